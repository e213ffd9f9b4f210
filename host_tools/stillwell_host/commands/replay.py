"""Flag the spikes in a file of water levels, exactly as a station would."""

import argparse

from stillwell import Detector
from stillwell_host.output import check_outputs, text_output
from stillwell_host.reading import add_reading_options, read_record
from stillwell_host.timestamps import format_time
from stillwell_host.verdicts import run_detector


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("-o", "--output", default="-")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    check_outputs([args.output], [args.file])
    record = read_record(args.file, args)
    verdicts = run_detector(Detector(), record.slot_levels_mm)
    with text_output(args.output) as stream:
        stream.write("time,level_mm,flag,reason,clean_mm,provisional\n")
        for time_s, level_mm, slot in zip(record.row_times_s, record.row_levels_mm, record.row_slots, strict=True):
            assert slot is not None
            cells = (
                format_time(time_s),
                level_mm,
                verdicts.flags[slot],
                verdicts.reasons[slot],
                verdicts.clean_mm[slot],
                verdicts.provisional[slot],
            )
            stream.write(",".join("" if cell is None else str(cell) for cell in cells) + "\n")
