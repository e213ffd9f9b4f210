"""A made-up tide with an occasional spike, for trying a bare board on a desk. Each reading is six minutes on."""

from stillwell.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_HALF_TIDE_READINGS = const(62)
_AMPLITUDE_MM = const(500)
_SPIKE_MM = const(700)

UART = None
OPTIONS = {"spike_every": (50, range(100000))}


class Sensor:
    def __init__(self, options: "dict[str, Any]", port: "Any", timer: "Any", drive_pin: "Any") -> None:
        self._spike_every: int = options["spike_every"]
        self._count = 0
        self._random = 1

    def read_mm(self) -> int:
        self._count += 1
        self._random = self._random * 75 % 65537
        half, step = divmod(self._count, _HALF_TIDE_READINGS)
        # Bhaskara's approximation of a sine needs no floats.
        arch = step * (_HALF_TIDE_READINGS - step)
        tide_mm = 16 * _AMPLITUDE_MM * arch // (5 * _HALF_TIDE_READINGS * _HALF_TIDE_READINGS - 4 * arch)
        level_mm = (-tide_mm if half & 1 else tide_mm) + self._random % 7 - 3
        if self._spike_every and self._count % self._spike_every == 0:
            level_mm += _SPIKE_MM
        return level_mm
