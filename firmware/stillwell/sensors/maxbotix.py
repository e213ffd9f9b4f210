"""A free-running MaxBotix range finder, which sends "R", the digits of the range and CR several times a second."""

from stillwell.compat import TYPE_CHECKING, const
from stillwell.line import Line
from stillwell.sensors import SensorError, to_mm

if TYPE_CHECKING:
    from typing import Any

_BAUD = const(9600)
_FRAME_TIMEOUT_MS = const(1500)
# Lines allowed beyond the burst: the one cut by emptying the port, and the banner after a power-up.
_SPARE_LINES = const(10)


def _check_min_range(value: object, options: "dict[str, Any]") -> "str | None":
    if type(value) is int and 0 <= value < options["max_range_mm"]:
        return None
    return "a whole number from 0 to below max_range_mm"


UART = (_BAUD, 8, None)
OPTIONS = {
    "burst": (15, range(1, 100)),
    "digits": (4, (3, 4)),
    "invert": (False, (True, False)),
    "max_range_mm": (4999, range(1, 100000)),
    "min_range_mm": (300, _check_min_range),
    "units": ("mm", ("mm", "cm", "in")),
}


class Sensor:
    def __init__(self, options: "dict[str, Any]", port: "Any", timer: "Any", drive_pin: "Any") -> None:
        self._options = options
        self._line = Line(port, timer, _BAUD)

    def read_mm(self) -> int:
        options = self._options
        frames_mm = self._read_burst()
        if not frames_mm:
            raise SensorError("range finder sent no frames")
        # The ends of the scale are codes for "too close" and "no target". They would pass for steady water.
        ranges_mm = sorted([mm for mm in frames_mm if options["min_range_mm"] < mm < options["max_range_mm"]])
        if 3 * len(ranges_mm) < options["burst"]:
            raise SensorError("range finder saw a target in %d of %d frames" % (len(ranges_mm), options["burst"]))
        return -ranges_mm[len(ranges_mm) // 2]

    def _read_burst(self) -> "list[int]":
        options = self._options
        frames_mm = []
        self._line.begin()  # what is waiting was measured minutes ago
        for _ in range(options["burst"] + _SPARE_LINES):
            frame = self._line.read_until(b"\r", _FRAME_TIMEOUT_MS)
            if frame is None:
                break
            if len(frame) == 1 + options["digits"] and frame[:1] == b"R" and frame[1:].isdigit():
                frames_mm.append(to_mm(int(frame[1:].decode()), 0, options["units"]))
                if len(frames_mm) == options["burst"]:
                    break
        return frames_mm
