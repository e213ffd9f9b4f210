"""No link, for a station that only logs."""

from stillwell.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

UART = None
OPTIONS: "dict[str, Any]" = {}
LEAD_S = 0
MESSAGE_BYTES = (500, 1000)


class Link:
    def __init__(self, options: "dict[str, Any]", station_name: str, port: "Any", timer: "Any") -> None:
        pass

    def send(self, message: bytes) -> None:
        pass
