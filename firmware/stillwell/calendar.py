"""Whole UTC seconds since 1970 to dates and back, the same whichever epoch a board's `time` module counts from."""

from stillwell.compat import const

# Years start in March here, which puts the leap day last. This many days lie between 0000-03-01 and 1970-01-01.
_DAYS_TO_1970 = const(719468)
_DAY_S = const(86400)


def to_seconds(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0) -> int:
    """Raises ValueError for a date or a time that does not exist."""
    days = _days_before(year - (month < 3)) + (153 * ((month + 9) % 12) + 2) // 5 + day - 1 - _DAYS_TO_1970
    utc_s = days * _DAY_S + hour * 3600 + minute * 60 + second
    fields = (year, month, day, hour, minute, second)
    if to_date(utc_s) != fields:
        raise ValueError("there is no %d-%02d-%02d %02d:%02d:%02d" % fields)
    return utc_s


def to_date(utc_s: int) -> "tuple[int, int, int, int, int, int]":
    """Return (year, month, day, hour, minute, second)."""
    days = utc_s // _DAY_S + _DAYS_TO_1970
    year = (days + 2) * 400 // 146097
    if _days_before(year) > days:
        year -= 1
    days -= _days_before(year)
    month = (5 * days + 2) // 153
    day = days - (153 * month + 2) // 5 + 1
    second = utc_s % _DAY_S
    return year + (month > 9), (month + 2) % 12 + 1, day, second // 3600, second // 60 % 60, second % 60


def _days_before(year: int) -> int:
    return 365 * year + year // 4 - year // 100 + year // 400
