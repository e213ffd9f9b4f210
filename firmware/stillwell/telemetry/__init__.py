"""Links to the ground. Each module but `message` has OPTIONS, UART, LEAD_S, MESSAGE_BYTES and a class Link."""

from stillwell import drivers
from stillwell.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

TYPES = ("satlink", "tx320", "kiss", "serial", "console", "none")
BAUD_RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)


class LinkError(Exception):
    """The transmitter did not take the message; the text says why."""


def check(section: "dict[str, Any]") -> "dict[str, Any]":
    """Return the "link" section with its defaults, or raise ValueError naming the key."""
    return drivers.check("link", "telemetry", TYPES, section)


def driver(section: "dict[str, Any]") -> "Any":
    """The link's module.

    Its LEAD_S is how long before the transmit slot `send` must be called, and MESSAGE_BYTES is (usual, largest).
    """
    return drivers.load("telemetry", TYPES, section)


def uart_settings(section: "dict[str, Any]") -> "dict[str, Any] | None":
    return drivers.uart_settings(driver(section), section)


def build(section: "dict[str, Any]", station_name: str, port: "Any", timer: "Any") -> "Any":
    """`send(message)` returns once the transmitter has the message, which is no proof that it was delivered."""
    return driver(section).Link(check(section), station_name, port, timer)
