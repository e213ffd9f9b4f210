"""Writing a series as SHEF .E, the US National Weather Service's text for evenly spaced values."""

import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from stillwell.calendar import to_date
from stillwell.detection.flags import FAIL, GOOD, NOT_EVALUATED, SUSPECT
from stillwell_host.errors import StillwellError
from stillwell_host.ground.series import Row

# Of the height codes, HI is a trend and HZ is in kilometres; the rest are in metres.
HEIGHT_PARAMETER = re.compile(r"H[A-HJ-Y][A-Z0-9]{0,5}")
_STATION_ID = re.compile(r"[A-Z0-9_]{3,8}")
_VALUES_PER_LINE = 10
_FINAL_QUALIFIERS = {GOOD: "V", NOT_EVALUATED: "Z", SUSPECT: "Q", FAIL: "R"}
_PROVISIONAL_QUALIFIERS = {GOOD: "S", NOT_EVALUATED: "Z", SUSPECT: "Q", FAIL: "Q"}
_STEP_UNITS = (("H", 3600), ("N", 60), ("S", 1))


def write_shef(stream: TextIO, rows: list[Row], parameter: str) -> None:
    """Each line stands alone, with its own date, so that a lost line shifts no time."""
    for station in sorted({row.station for row in rows}):
        if not _STATION_ID.fullmatch(station.upper()):
            option = f"{station}=TIDE1" if station else "TIDE1"
            raise StillwellError(
                f"a SHEF station is 3 to 8 letters and digits, and {station!r} is not; "
                f"give it one, as in --station {option}"
            )
    for run in _runs(rows):
        date = "{:04}{:02}{:02} Z DH{:02}{:02}{:02}".format(*to_date(run[0].sample.time_s))
        step = _step(run[0].interval_s) or "DIH01"  # a lone value needs a step too, though it takes none
        values = "/".join(_value(row) for row in run)
        stream.write(f".E {run[0].station.upper()} {date}/DUS/{parameter}/{step}/{values}\n")


def _runs(rows: Iterable[Row]) -> Iterator[list[Row]]:
    run: list[Row] = []
    for row in rows:
        if run and not (
            len(run) < _VALUES_PER_LINE
            and row.station == run[0].station
            and row.sample.time_s == run[-1].sample.time_s + run[0].interval_s
            and _step(run[0].interval_s)
        ):
            yield run
            run = []
        run.append(row)
    if run:
        yield run


def _step(interval_s: int) -> str | None:
    for letter, unit_s in _STEP_UNITS:
        if interval_s % unit_s == 0 and interval_s // unit_s < 100:
            return f"DI{letter}{interval_s // unit_s:02}"
    return None


def _value(row: Row) -> str:
    _, level_mm, flag, provisional, _ = row.sample
    qualifiers = _PROVISIONAL_QUALIFIERS if provisional else _FINAL_QUALIFIERS
    if level_mm is None or flag not in qualifiers:
        return "M"
    return f"{level_mm / 1000:.3f}{qualifiers[SUSPECT if row.disputed and flag != FAIL else flag]}"
