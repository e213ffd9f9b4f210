"""Turning the times on a file's clock into UTC."""

import re
import unicodedata
import zoneinfo
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo

from stillwell_host.reading.remarks import Remarks, UnreadableError, quote, quote_all

# Where an abbreviation has several meanings, the North American one, as USGS uses it.
_OFFSET_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6,
    "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9, "SST": -11,
    "CHST": 10, "BST": 1, "CET": 1, "CEST": 2, "JST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11,
    "NZST": 12, "NZDT": 13,
}  # fmt: skip
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])\s*(\d\d?)(?::?([0-5]\d))?")
_STATED = re.compile(
    r"""(?<![A-Z]) (?: (?:UTC|GMT)[-+_.\s]*\d[\d:._]*(?<![._]) | [-+]\d\d:\d\d
    | (?:AFRICA|AMERICA|ASIA|ATLANTIC|AUSTRALIA|EUROPE|INDIAN|PACIFIC|US|CANADA|ETC)/[-+\w/]+
    | [A-Z]{1,2}ST\s*[/_]\s*[A-Z]{1,2}DT | GMT\s*/\s*BST | CET\s*/\s*CEST | LOCAL | UTC | GMT | CES?T | [A-Z][SD]T
    | (?:A[KWCE]|NZ|CH)[SD]T ) (?![A-Z])""",
    re.VERBOSE,
)
# Recognised only so that they do not pass for UTC.
_UNPLACED = re.compile(
    r"""(?<=[(\[]) (?!TEXT|INT) (?: [A-Z]{1,3}T | MES?Z | MSK | WIB | WITA ) (?=[)\]])
    | \b (?: EASTERN | CENTRAL | MOUNTAIN | PACIFIC | ATLANTIC | ALASKA | HAWAII | STANDARD | DAYLIGHT | SUMMER ) \b""",
    re.VERBOSE,
)
_UNIVERSAL = re.compile(r"\b(?:UT|ZULU|UNIVERSAL TIME|GREENWICH MEAN TIME)\b")
_LOCAL_STANDARD = "LST"
_EPOCH = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)
_QUARTER_HOUR_S = 900  # clocks change only on a quarter hour


def parse_offset_s(text: str) -> int | None:
    """Read "-04:00", "GMT+2" or "PST" as seconds ahead of UTC."""
    if text in _OFFSET_HOURS:
        return round(_OFFSET_HOURS[text] * 3600)
    match = _OFFSET.fullmatch(text)
    if match is None or int(match[2]) > 14:
        return None
    return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def named_zone(name: str) -> tzinfo | None:
    """Find a zone such as America/Chicago, in any letter case."""
    known = next((known for known in zoneinfo.available_timezones() if known.lower() == name.lower()), None)
    return zoneinfo.ZoneInfo(known) if known else None


def stated_zone(heading: str) -> str:
    """Return the zone that a heading names, or ""."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z]{3}|Utc|Gmt|Lst|Local)", " ", unicodedata.normalize("NFKC", heading))
    text = _UNIVERSAL.sub("UTC", spaced.upper().replace("\u2212", "-").replace("LOCAL STANDARD", _LOCAL_STANDARD))
    match = _STATED.search(text) or _UNPLACED.search(text)
    return match[0] if match else ""


def to_utc(
    times_s: list[int], row_zones: list[str], lines: Sequence[int], stated: str, given: tzinfo | None, remarks: Remarks
) -> None:
    """Convert `times_s` in place. A row's own zone comes first, then the header's, then the user's, then UTC."""
    offsets_s = {text: parse_offset_s(text) for text in dict.fromkeys(row_zones)}
    own = [text for text, offset_s in offsets_s.items() if offset_s is not None]
    unknown = [text for text, offset_s in offsets_s.items() if offset_s is None]
    if any(offsets_s.values()):
        for row, text in enumerate(row_zones):
            times_s[row] -= offsets_s[text] or 0
    described = [f"{', '.join(_describe(text) for text in own[:4])}, from the times themselves"] if own else []
    if unknown:
        if len(set(unknown) - {""}) > 1 and isinstance(given, timezone):
            raise UnreadableError(f"its times are in several zones ({quote_all(unknown)}); use --timezone")
        stated = max(unknown) or stated
        zone, source = _choose_zone(stated, given, remarks)
        rows = [row for row, text in enumerate(row_zones) if offsets_s[text] is None] if own else range(len(times_s))
        if stated.endswith("DT") and len(stated) > 4 and isinstance(zone, timezone):
            _warn_if_clocks_change(times_s, stated, remarks)
        skipped = _apply_zone(times_s, rows, zone, standard_only=stated == _LOCAL_STANDARD)
        remarks.warn(
            [lines[row] for row in skipped],
            f"clocks in {zone} skipped this time; if the logger ignores daylight saving, use --utc-offset instead",
        )
        described.append(f"{zone} standard time, {source}" if stated == _LOCAL_STANDARD else f"{zone}, {source}")
    elif given and set(offsets_s.values()) != {_fixed_offset_s(given)}:
        remarks.warnings.append(f"every time states its own zone, so {given} was not used")
    remarks.say("Time zone", "; otherwise ".join(described))


def _describe(text: str) -> str:
    name = str(timezone((parse_offset_s(text) or 0) * _SECOND))
    return f"{text} ({name})" if text.isalpha() and name != "UTC" else name


def _fixed_offset_s(zone: tzinfo) -> int | None:
    offset = zone.utcoffset(None)
    return None if offset is None else offset // _SECOND


def _choose_zone(stated: str, given: tzinfo | None, remarks: Remarks) -> tuple[tzinfo, str]:
    offset_s = parse_offset_s(stated)
    # An abbreviation such as CST means different things in different countries, so the user may overrule it.
    if offset_s is not None and not (given and offset_s and stated.isalpha()):
        zone = timezone(offset_s * _SECOND)
        if given and _fixed_offset_s(given) != offset_s:
            remarks.warnings.append(f"the file states that its times are {zone}, so {given} was not used")
        return zone, f"from the header ({stated})"
    if given:
        return given, "as given"
    if not stated:
        return timezone.utc, "assumed (--utc-offset or --timezone changes it)"
    named = named_zone(stated) if "/" in stated else None
    if named is None:
        raise UnreadableError(
            f"its times are {quote(stated)}, which does not say how far they are from UTC; "
            "add --timezone (such as America/New_York) or --utc-offset"
        )
    return named, "from the header"


def _apply_zone(times_s: list[int], rows: Sequence[int], zone: tzinfo, standard_only: bool) -> list[int]:
    """Convert the rows, and return those whose time the zone skipped in spring."""
    fixed_s = _fixed_offset_s(zone)
    if fixed_s is not None:
        for row in rows if fixed_s else ():
            times_s[row] -= fixed_s
        return []
    skipped = []
    quarter = previous_s = None
    before_s = after_s = 0
    for row in rows if times_s[rows[0]] <= times_s[rows[-1]] else reversed(rows):
        wall_s = times_s[row]
        if wall_s // _QUARTER_HOUR_S != quarter:
            quarter = wall_s // _QUARTER_HOUR_S
            before_s, after_s = (_offset_s(zone, wall_s, fold, standard_only) for fold in (0, 1))
        if before_s < after_s:
            skipped.append(row)
        # The hour that comes twice in autumn is the first one until the clock is seen to go back.
        first_pass = before_s > after_s and (previous_s is None or wall_s - before_s > previous_s)
        times_s[row] = previous_s = wall_s - (before_s if first_pass else after_s)
    return sorted(skipped)


def _offset_s(zone: tzinfo, wall_s: int, fold: int = 0, standard_only: bool = False) -> int:
    wall = (_EPOCH + wall_s * _SECOND).replace(fold=fold)
    if standard_only:  # the lesser of winter's and summer's, in either hemisphere
        return min((zone.utcoffset(datetime(wall.year, month, 1)) or timedelta()) // _SECOND for month in (1, 7))
    return (zone.utcoffset(wall) or timedelta()) // _SECOND


def _warn_if_clocks_change(times_s: list[int], stated: str, remarks: Remarks) -> None:
    zone = zoneinfo.ZoneInfo("America/New_York")  # every zone that NOAA labels so changes on the same days
    if len({_offset_s(zone, wall_s) for wall_s in (*times_s[:: len(times_s) // 1000 + 1], times_s[-1])}) > 1:
        remarks.warnings.append(
            f"its {stated} times cross a daylight-saving change, so one --utc-offset leaves some an hour out; "
            "use --timezone"
        )
