"""GOES through the external buffer of a Sutron SatLink."""

from stillwell.compat import TYPE_CHECKING, const
from stillwell.line import Line
from stillwell.telemetry import BAUD_RATES, LinkError

if TYPE_CHECKING:
    from typing import Any

_ETX = b"\x03"
_REPLY_MS = const(2000)
_SETTLE_MS = const(200)
_TRIES = const(3)

UART = (9600, 8, None)
OPTIONS = {"baud": (9600, BAUD_RATES), "transmission": (1, range(1, 10))}
LEAD_S = 90
MESSAGE_BYTES = (115, 528)  # a 5 s window with a second to spare, and all of a 15 s window


class Link:
    def __init__(self, options: "dict[str, Any]", station_name: str, port: "Any", timer: "Any") -> None:
        self._command = "!TX%d EXTBUF INSERT %%d\r\n" % options["transmission"]
        self._timer = timer
        self._line = Line(port, timer, options["baud"])

    def send(self, message: bytes) -> None:
        self._line.begin()
        for _ in range(_TRIES):
            reply = self._insert(len(message))
            if reply is not None and b"ERROR" not in reply:
                self._line.write(message)
                reply = self._line.read_until(_ETX, _REPLY_MS)
                if reply and ("OK %d bytes" % len(message)).encode() in reply:
                    return
            self._empty_buffer(len(message))
        raise LinkError("SatLink gave no reply" if reply is None else "SatLink replied %r" % reply[-40:])

    def _insert(self, count: int) -> "bytes | None":
        self._line.discard()
        self._line.write((self._command % count).encode())
        return self._line.read_until(_ETX, _REPLY_MS)

    def _empty_buffer(self, count: int) -> None:
        """After an error a SatLink transmits whatever part it has."""
        # It may still be counting data bytes, and would take a command for more of them.
        self._line.write(b" " * count + b"\r\n")
        self._timer.sleep_ms(_SETTLE_MS)
        self._insert(0)
        self._timer.sleep_ms(_SETTLE_MS)
