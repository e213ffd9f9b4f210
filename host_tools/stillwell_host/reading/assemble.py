"""The steps from a file to a Record."""

import argparse
from array import array
from collections.abc import Sequence
from itertools import compress, pairwise
from pathlib import Path

from stillwell_host.errors import StillwellError, warn
from stillwell_host.reading import grid
from stillwell_host.reading.containers import load_pages
from stillwell_host.reading.date_order import resolve_dates
from stillwell_host.reading.extract import ROW_LIMIT, Extract, extract
from stillwell_host.reading.levels import read_levels
from stillwell_host.reading.options import Options
from stillwell_host.reading.record import Record
from stillwell_host.reading.remarks import Remarks, UnreadableError, counted, quote
from stillwell_host.reading.series import choose_series
from stillwell_host.reading.table import Table, find_table
from stillwell_host.reading.zones import to_utc
from stillwell_host.textfile import display_name
from stillwell_host.timestamps import DAY_S, format_time

ABSENT_SLOT_LIMIT = 1_000_000
_SUITED_INTERVALS_S = range(180, 721)
_FEWEST_GUIDE_ROWS = 10
_MOST_UNTIMED_ROWS = 3
_MOST_UNTIMED_SHARE = 0.2
_ASIDE_EXPLANATIONS = {
    grid.REPEATED: "the time is repeated",
    grid.BACKWARD: "the time runs backwards",
    grid.OFF_GRID: "the time falls between the usual sample times",
    grid.STRAY: "the time is far from its neighbours' (mistyped?)",
}


def read_record(path: str | Path, args: argparse.Namespace | None = None) -> Record:
    """Read a file of water levels, with the options of `add_reading_options`. Warnings go to standard error."""
    name, options, remarks = display_name(path), Options.from_args(args), Remarks()
    try:
        table = _first_table(path, remarks)
        series = choose_series(table, options.column, remarks)
        found = extract(table, series, options.site, remarks)
        times_s = _read_times(table, found, options, remarks)
        levels_mm = read_levels(table, series, found, options, remarks)
        lines, verbatim = found.lines, table.dialect.verbatim
        del table, found  # the file's text is the largest thing held
        record = _on_grid(name, times_s, levels_mm, lines, verbatim, remarks)
    except UnreadableError as error:
        raise StillwellError(f"{name}: {error}") from error
    for warning in remarks.warnings:
        warn(f"{name}: {warning}")
    return record


def _first_table(path: str | Path, remarks: Remarks) -> Table:
    failures = []
    for page in load_pages(path):
        try:
            table = find_table(page)
        except UnreadableError as failure:
            failures.append(failure)
            continue
        remarks.place = page.place
        remarks.say("Format", table.dialect.name + f" ({page.container})" * bool(page.container))
        return table
    raise failures[0] if failures else UnreadableError("no data: the workbook has no visible sheet")


def _read_times(table: Table, found: Extract, options: Options, remarks: Remarks) -> list[int]:
    """Return each row's time in UTC, after dropping from `found` the rows whose date does not exist."""
    midnights_s = resolve_dates(found.dates, options.date_order, remarks)
    impossible = next((text for text, midnight_s in midnights_s.items() if midnight_s is None), None)
    if impossible:
        keep = [midnights_s[text] is not None for text in found.dates]
        dropped = [line for line, kept in zip(found.lines, keep, strict=True) if not kept]
        found.untimed_lines = sorted(found.untimed_lines + dropped)
        found.untimed_example = found.untimed_example or impossible
        found.lines = array("i", compress(found.lines, keep))
        found.dates, found.levels = list(compress(found.dates, keep)), list(compress(found.levels, keep))
        found.clocks = list(compress(found.clocks, keep))
    untimed = f"the time cannot be read ({quote(found.untimed_example)})"
    if len(found.untimed_lines) > (
        max(_MOST_UNTIMED_ROWS, _MOST_UNTIMED_SHARE * len(found.lines)) if found.lines else 0
    ):
        raise UnreadableError(f"{remarks.at(found.untimed_lines)}: {untimed}; write the times as 2024-01-31 18:00")
    if not found.lines:
        raise UnreadableError("no data: no row has a time")
    remarks.warn(found.untimed_lines, f"{untimed}; left out")
    if found.other_lines:
        remarks.say("Skipped", f"{remarks.at(found.other_lines)}: no time or level ({quote(found.other_example)})")
    if (
        2 * len(midnights_s) < len(found.dates)
        and not any(clock_s for clock_s, _ in found.clocks)
        and len(found.dates) > 3
    ):
        raise UnreadableError(
            "many rows share each date, and none has a time of day; save the file with times such as 2024-01-31 18:00"
        )
    times_s = [(midnights_s[text] or 0) + clock[0] for text, clock in zip(found.dates, found.clocks, strict=True)]
    to_utc(times_s, [zone for _, zone in found.clocks], found.lines, table.zone, options.zone, remarks)
    return times_s


def _on_grid(
    name: str, times_s: list[int], levels_mm: list[int | None], lines: Sequence[int], verbatim: bool, remarks: Remarks
) -> Record:
    # A table may have rows for other instruments, which are sampled at other times.
    guide_s = times_s if verbatim else [t for t, level in zip(times_s, levels_mm, strict=True) if level is not None]
    placed = grid.place_rows(times_s, guide_s if len(guide_s) >= _FEWEST_GUIDE_ROWS else times_s)
    first, last = placed.placed_rows[0], placed.placed_rows[-1]
    slots = (placed.row_slots[last] or 0) + 1
    absent = slots - len(placed.placed_rows)
    if absent > ABSENT_SLOT_LIMIT or slots > ROW_LIMIT:
        before, after = max(pairwise(placed.placed_rows), key=lambda pair: times_s[pair[1]] - times_s[pair[0]])
        raise UnreadableError(
            f"its span is {slots:,} samples, {absent:,} of them absent (the limits are {ROW_LIMIT:,} and "
            f"{ABSENT_SLOT_LIMIT:,}); the longest gap is from {format_time(times_s[before])} to "
            f"{format_time(times_s[after])} at {remarks.at([lines[after]])}: correct the date, or split the file there"
        )
    slot_levels_mm: list[int | None] = [None] * slots
    for slot, level_mm in zip(placed.row_slots, levels_mm, strict=True):
        if slot is not None:
            slot_levels_mm[slot] = level_mm

    for reason, explanation in _ASIDE_EXPLANATIONS.items():
        # An empty row between the sample times holds nothing to be concerned about.
        rows = [
            r
            for r, why in placed.aside_reasons.items()
            if why == reason and (why != grid.OFF_GRID or levels_mm[r] is not None)
        ]
        remarks.warn(sorted(lines[row] for row in rows), f"{explanation}; kept in place, but not evaluated")
    interval = _spell_interval(placed.interval_s)
    if placed.interval_s not in _SUITED_INTERVALS_S:
        remarks.warnings.append(
            f"the interval is {interval}, but the default settings were made for six minutes; check the flags on a plot"
        )
    remarks.say("Interval", interval + ", newest first" * placed.newest_first)
    remarks.say("Span", f"{format_time(times_s[first])} to {format_time(times_s[last])}")
    remarks.say(
        "Rows",
        f"{len(times_s):,}, of which {levels_mm.count(None):,} missing"
        + f"; {counted(absent, 'more reading')} absent from the file" * bool(absent),
    )
    return Record(
        name,
        times_s[first],
        placed.interval_s,
        slot_levels_mm,
        times_s,
        levels_mm,
        placed.row_slots,
        placed.aside_reasons,
        remarks.summary,
    )


def _spell_interval(interval_s: int) -> str:
    units = ((DAY_S, "day"), (3600, "hour"), (60, "minute"), (1, "second"))
    return next(counted(interval_s // unit_s, unit) for unit_s, unit in units if interval_s % unit_s == 0)
