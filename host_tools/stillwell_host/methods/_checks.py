"""Refusing settings and records that make no sense."""

import sys
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stillwell_host.errors import StillwellError

Floats = NDArray[np.float64]


class SettingError(StillwellError, ValueError):
    """A ValueError in a notebook, and one line on the command line."""


def whole_number(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise SettingError(f"{name} is {value!r}; use a whole number from {lowest:,} to {highest:,}")
    return int(value)


def number(name: str, value: object, lowest: float, highest: float = sys.float_info.max) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not lowest <= float(value) <= highest:
        allowed = f"of {lowest:g} or more" if highest == sys.float_info.max else f"from {lowest:g} to {highest:g}"
        raise SettingError(f"{name} is {value!r}; use a number {allowed}")
    return float(value)


def as_levels(levels: ArrayLike) -> Floats:
    """Return a copy in floats, with NaN for None and for whatever is masked or infinite."""
    masked: Any = np.ma  # it has no types in the NumPy of Python 3.10
    try:
        values: Floats = np.array(masked.asarray(levels, dtype=float).filled(np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise SettingError(f"levels must be numbers, with NaN or None for a missing one: {error}") from error
    if values.ndim != 1:
        raise SettingError(f"levels has the shape {values.shape}; pass one series, as a one-dimensional array")
    values[np.isinf(values)] = np.nan
    return values


def require_length(levels: Floats, needed: int, setting: str) -> None:
    if len(levels) < needed:
        raise SettingError(
            f"{setting} needs {needed} samples, but the record has {len(levels)}; "
            "use a longer record or a shorter filter"
        )
