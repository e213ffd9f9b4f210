"""The default detector."""

from stillwell.detection import flags
from stillwell.detection.base import StreamingDetector
from stillwell.detection.limits import LEVEL_LIMIT_MM, checked
from stillwell.detection.ring import Ring

_ABSENT = 1 << 28


class Detector(StreamingDetector):
    """Flags a sample that stands out from both of its neighbours."""

    SETTINGS = ("floor_mm",)
    STATE = ("_levels", "_waiting")

    def __init__(self, *, floor_mm: int = 60) -> None:
        super().__init__(4)
        self._floor_mm = checked("floor_mm", floor_mm, 1, 10000)
        self._levels = Ring(6, _ABSENT)
        self._waiting = self.delay

    def push(self, level_mm: "int | None") -> "int | None":
        levels = self._levels
        levels.push(_ABSENT if level_mm is None else max(-_ABSENT + 1, min(_ABSENT - 1, level_mm)))
        self.provisional = flags.MISSING if level_mm is None else flags.NOT_EVALUATED
        if self._waiting:
            self._waiting -= 1
            return None
        before, level, after = levels.get(5), levels.get(4), levels.get(3)
        self.level_mm = self.clean_mm = None if level == _ABSENT else level
        self.reason = ""
        if level == _ABSENT:
            return flags.MISSING
        if abs(level) > LEVEL_LIMIT_MM:
            self.reason = flags.OUT_OF_RANGE
            return flags.FAIL
        if before == _ABSENT or after == _ABSENT:
            self.reason = flags.NO_CONTEXT
            return flags.NOT_EVALUATED
        if level - max(before, after) > self._floor_mm or min(before, after) - level > self._floor_mm:
            self.clean_mm = (before + after) >> 1
            self.reason = flags.SPIKE
            return flags.FAIL
        return flags.GOOD
