"""How the Hampel and FIR detectors carry a missing or out-of-range reading through their windows."""

from stillwell.compat import const
from stillwell.detection import flags
from stillwell.detection.base import StreamingDetector

# Codes that stand in a window in place of a level. All sort above LEVEL_LIMIT_MM.
BEFORE_START = const(9000000)
_MISSING = const(9000001)
_OUT_OF_RANGE = const(9000002)  # plus the reading's place in _out_of_range_mm


class CodingDetector(StreamingDetector):
    """A detector whose window holds only small integers, yet which gives every raw reading back."""

    STATE: "tuple[str, ...]" = ("_out_of_range_mm", "_next_place")

    def __init__(self, delay: int) -> None:
        super().__init__(delay)
        # A list, because an array would wrap a huge reading.
        self._out_of_range_mm = [0] * (delay + 1)
        self._next_place = 0

    def _encode(self, level_mm: "int | None") -> int:
        """Give an unusable reading its provisional flag, and return its code."""
        if level_mm is None:
            self.provisional = flags.MISSING
            return _MISSING
        self.provisional = flags.FAIL
        place = self._next_place
        self._out_of_range_mm[place] = level_mm
        self._next_place = (place + 1) % (self.delay + 1)
        return _OUT_OF_RANGE + place

    def _report_code(self, code: int, estimate_mm: "int | None") -> "int | None":
        """Give the final verdict on a coded reading."""
        if code >= _OUT_OF_RANGE:
            self.level_mm = self._out_of_range_mm[code - _OUT_OF_RANGE]
            self.clean_mm = estimate_mm
            self.reason = flags.OUT_OF_RANGE
            return flags.FAIL
        self.level_mm = self.clean_mm = None
        self.reason = ""
        return None if code == BEFORE_START else flags.MISSING
