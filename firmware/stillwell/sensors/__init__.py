"""Level sensors. Each module here has OPTIONS, UART (baud, bits, parity) and a class Sensor with `read_mm()`."""

from stillwell import drivers
from stillwell.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

TYPES = ("sdi12", "maxbotix", "simulated")
TENTHS_OF_MM = {"m": 10000, "cm": 100, "mm": 10, "ft": 3048, "in": 254}


class SensorError(Exception):
    """There is no reading this time; the text says why."""


def check(section: "dict[str, Any]") -> "dict[str, Any]":
    """Return the "sensor" section with its defaults, or raise ValueError naming the key."""
    return drivers.check("sensor", "sensors", TYPES, section)


def uart_settings(section: "dict[str, Any]") -> "dict[str, Any] | None":
    return drivers.uart_settings(drivers.load("sensors", TYPES, section), section)


def build(section: "dict[str, Any]", port: "Any", timer: "Any", drive_pin: "Any" = None) -> "Any":
    """`read_mm()` gives the water's height above the sensor's zero, so a range comes out negative: add the datum.

    `drive_pin` is called like a machine.Pin: with 0 to drive the SDI-12 wire, and with 1 to release it.
    """
    return drivers.load("sensors", TYPES, section).Sensor(check(section), port, timer, drive_pin)


def to_mm(digits: int, decimals: int, units: str) -> int:
    """Convert digits / 10**decimals, rounding halves away from zero."""
    divisor: int = 10 ** (decimals + 1)
    size_mm = (abs(digits) * TENTHS_OF_MM[units] + divisor // 2) // divisor
    return -size_mm if digits < 0 else size_mm
