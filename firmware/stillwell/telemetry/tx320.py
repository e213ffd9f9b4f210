"""GOES through a Campbell Scientific TX320 or TX312."""

from stillwell.compat import TYPE_CHECKING, const
from stillwell.line import Line
from stillwell.telemetry import LinkError

if TYPE_CHECKING:
    from typing import Any

_BAUD = const(9600)
_PROMPT = b">"  # never in a message, so never in the echo
_REPLY_MS = const(2000)
_SETTLE_MS = const(200)
_TRIES = const(4)

UART = (_BAUD, 8, None)
OPTIONS: "dict[str, Any]" = {}
LEAD_S = 90  # it takes its buffer a minute before the slot
MESSAGE_BYTES = (115, 528)  # a 5 s window with a second to spare, and all of a 15 s window


class Link:
    def __init__(self, options: "dict[str, Any]", station_name: str, port: "Any", timer: "Any") -> None:
        self._timer = timer
        self._line = Line(port, timer, _BAUD)

    def send(self, message: bytes) -> None:
        self._line.begin()
        for _ in range(_TRIES):
            # ESC and CR wake it, and delete any half of a command that a reset left behind.
            reply = self._ask(b"\x1b")
            if reply is None:
                continue
            self._timer.sleep_ms(_SETTLE_MS)  # waking may bring a second prompt
            reply = self._ask(b"TDT=" + message.replace(b"~", b"~~"))
            # The echo shows what it stored. The manual does not say how an escaped "~" is echoed.
            if reply and reply.endswith(b"OK\r\n") and message.replace(b"~", b"") in reply.replace(b"~", b""):
                return
        raise LinkError("TX320 gave no reply" if reply is None else "TX320 replied %r" % reply[-40:])

    def _ask(self, command: bytes) -> "bytes | None":
        self._line.discard()
        self._line.write(command + b"\r")
        return self._line.read_until(_PROMPT, _REPLY_MS, 0, len(command) + 64)
