"""The bounds that keep every intermediate below 2**30, and the check that settings obey theirs."""

from stillwell.compat import const

# A reading beyond this fails unseen by any filter.
LEVEL_LIMIT_MM = const(8000000)
# Filters work on differences between levels, saturated here.
DIFFERENCE_LIMIT_MM = const(32000)


def checked(name: str, value: object, lowest: int, highest: int) -> int:
    """Return a setting, or raise ValueError with its name, its value and the cure."""
    if isinstance(value, bool) or not isinstance(value, int) or not lowest <= value <= highest:
        raise ValueError("%s is %r; use a whole number from %d to %d" % (name, value, lowest, highest))
    return value
