"""Messages on the USB console, for the desk."""

from stillwell.compat import TYPE_CHECKING
from stillwell.telemetry.message import name_label

if TYPE_CHECKING:
    from typing import Any

UART = None
OPTIONS: "dict[str, Any]" = {}
LEAD_S = 0
MESSAGE_BYTES = (500, 1000)


class Link:
    def __init__(self, options: "dict[str, Any]", station_name: str, port: "Any", timer: "Any") -> None:
        self._label = name_label(station_name)

    def send(self, message: bytes) -> None:
        print((self._label + message).decode())
