"""Simulated sensors and transmitters, which stand where a UART would. They run on MicroPython too.

Each is written from its manual, apart from the driver that talks to it, and ignores what its manual does not allow.
"""

from stillwell.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def build_sensor(section: "dict[str, Any]", timer: "Any", reading: "Callable[[], int | None]") -> "Any":
    """The device for a checked "sensor" section, or None if it needs no port.

    `reading()` gives what the driver's `read_mm()` should return at this moment, or None for no reading.
    """
    if section["type"] == "sdi12":
        from stillwell_host.peripherals.sdi12 import Sdi12Sensor

        return Sdi12Sensor(section, timer, reading)
    if section["type"] == "maxbotix":
        from stillwell_host.peripherals.maxbotix import RangeFinder

        return RangeFinder(section, timer, reading)
    return None


def build_transmitter(section: "dict[str, Any]", timer: "Any") -> "Any":
    """The device for a checked "link" section, or None if it needs no port.

    Call its `transmit(slot_s, late_ms)` at each transmit slot, or `late_ms` after, for the lines that the ground gets.
    """
    if section["type"] == "satlink":
        from stillwell_host.peripherals.satlink import SatLink

        return SatLink(section, timer)
    if section["type"] == "tx320":
        from stillwell_host.peripherals.tx320 import Tx320

        return Tx320(timer)
    if section["type"] in ("kiss", "serial"):
        from stillwell_host.peripherals.radio import Modem, Tnc

        return (Tnc if section["type"] == "kiss" else Modem)(section, timer)
    return None
