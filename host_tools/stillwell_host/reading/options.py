"""The options that settle what a file does not say."""

import argparse
from dataclasses import dataclass, fields
from datetime import timedelta, timezone, tzinfo
from decimal import Decimal

from stillwell_host.reading.numbers import MM_PER_UNIT, parse_number
from stillwell_host.reading.zones import named_zone, parse_offset_s


@dataclass(frozen=True)
class Options:
    column: str | None = None
    site: str | None = None
    units: str | None = None
    missing: list[Decimal] | None = None
    zone: tzinfo | None = None
    date_order: str | None = None

    @classmethod
    def from_args(cls, args: argparse.Namespace | None) -> "Options":
        return cls(**{field.name: getattr(args, field.name, None) for field in fields(cls)})


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (needed only where it does not say)")
    group.add_argument("--column", metavar="NAME", help="the level's column (name or number), or its label in a log")
    group.add_argument("--site", metavar="NAME", help="the station to read, in a file that holds several")
    group.add_argument("--units", type=str.lower, choices=MM_PER_UNIT, help="the units of the level")
    group.add_argument(
        "--missing", metavar="CODE", type=_code, action="append", help="a number that means no reading; may be repeated"
    )
    zone = group.add_mutually_exclusive_group()
    zone.add_argument(
        "--utc-offset",
        dest="zone",
        metavar="HOURS",
        type=_fixed_zone,
        help="the clock's fixed offset from UTC, such as -6 or 5.5 (default: 0)",
    )
    zone.add_argument(
        "--timezone",
        dest="zone",
        metavar="NAME",
        type=_named_zone,
        help="the zone of a clock that follows daylight saving, such as America/Chicago",
    )
    order = group.add_mutually_exclusive_group()
    for first, meaning in (("day", "1 February 2003"), ("month", "2 January 2003"), ("year", "3 February 2001")):
        order.add_argument(
            f"--{first}-first", dest="date_order", action="store_const", const=first, help=f"01/02/03 is {meaning}"
        )


def _code(text: str) -> Decimal:
    code = parse_number(text)
    if code is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number; words are always read as missing")
    return code


def _fixed_zone(text: str) -> tzinfo:
    hours = parse_number(text)
    offset_s = parse_offset_s(f"+{text}" if text[:1].isdigit() else text) if hours is None else float(hours * 3600)
    if offset_s is None or abs(offset_s) > 14 * 3600 or offset_s % 900:
        raise argparse.ArgumentTypeError(f"{text!r} is not an offset; give hours from -14 to 14, such as -6 or 5.75")
    return timezone(timedelta(seconds=int(offset_s)))


def _named_zone(name: str) -> tzinfo:
    zone = named_zone(name)
    if zone is None:
        raise argparse.ArgumentTypeError(
            f"there is no time zone {name!r}; use a name such as America/Chicago, or --utc-offset"
        )
    return zone
