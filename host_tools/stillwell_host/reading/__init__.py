"""Reading water levels from the files that people have."""

import argparse
from collections import Counter
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from stillwell_host.reading.record import Record
from stillwell_host.textfile import display_name, read_text

__all__ = ["Record", "add_reading_options", "read_record"]


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--units", choices=["mm"])


def read_record(path: str | Path, args: argparse.Namespace | None = None) -> Record:
    rows = [line.split(",") for line in read_text(path, 200_000_000).splitlines()[1:]]
    times_s = [int(datetime.fromisoformat(row[0].replace("Z", "+00:00")).timestamp()) for row in rows]
    levels_mm = [int(row[1]) if row[1] else None for row in rows]
    interval_s = Counter(b - a for a, b in pairwise(times_s)).most_common(1)[0][0]
    slots = [(time_s - times_s[0]) // interval_s for time_s in times_s]
    grid: list[int | None] = [None] * (slots[-1] + 1)
    for slot, level_mm in zip(slots, levels_mm, strict=True):
        grid[slot] = level_mm
    return Record(display_name(path), times_s[0], interval_s, grid, times_s, levels_mm, list(slots), {}, [])
