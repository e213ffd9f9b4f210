"""QARTOD's gross-range, rate-of-change and flat-line tests, each off until its limit is set."""

from stillwell.compat import const
from stillwell.detection.limits import LEVEL_LIMIT_MM

# Findings, mildest first. The last two fail a sample, and the others make it suspect.
TOO_FAST = const(1)
UNUSUAL = const(2)
MAYBE_STUCK = const(3)
STUCK = const(4)
IMPOSSIBLE = const(5)

MOST_STUCK_SAMPLES = const(240)


class QartodTests:
    """Holds each reading to the operator's limits. A reading exactly on a limit passes."""

    STATE = ("_last_mm", "_flat_mm", "_flat_samples")

    def __init__(self, limits: "tuple[int | None, ...]") -> None:
        """Take the limits in the order of Detector's settings, from fail_below_mm on."""
        self._limits = limits
        self._last_mm = self._flat_mm = LEVEL_LIMIT_MM + 1
        self._flat_samples = 0

    def push(self, level_mm: int) -> int:
        """Return the worst finding, or 0. A level beyond LEVEL_LIMIT_MM stands for a slot with no usable reading."""
        lowest_mm, highest_mm, low_mm, high_mm, step_mm, maybe_samples, stuck_samples, tolerance_mm = self._limits
        last_mm = self._last_mm
        self._last_mm = level_mm
        if level_mm > LEVEL_LIMIT_MM:
            return 0
        if (lowest_mm is not None and level_mm < lowest_mm) or (highest_mm is not None and level_mm > highest_mm):
            self._last_mm = LEVEL_LIMIT_MM + 1
            return IMPOSSIBLE
        if abs(level_mm - self._flat_mm) > (tolerance_mm or 0):
            self._flat_mm = level_mm
            self._flat_samples = 0
        self._flat_samples = min(self._flat_samples + 1, MOST_STUCK_SAMPLES)
        if stuck_samples is not None and self._flat_samples >= stuck_samples:
            return STUCK
        if maybe_samples is not None and self._flat_samples >= maybe_samples:
            return MAYBE_STUCK
        if (low_mm is not None and level_mm < low_mm) or (high_mm is not None and level_mm > high_mm):
            return UNUSUAL
        if step_mm is not None and last_mm <= LEVEL_LIMIT_MM and abs(level_mm - last_mm) > step_mm:
            return TOO_FAST
        return 0
