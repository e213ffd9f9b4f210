"""An SDI-12 sensor. Sections (§) are those of version 1.3 of the standard."""

from stillwell.compat import TYPE_CHECKING, const
from stillwell.crc import crc16
from stillwell.line import Line
from stillwell.sensors import SensorError, to_mm

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BAUD = const(1200)
# UART.sendbreak() lasts 10.8 ms, short of the 12 ms in §5. A zero byte in 8E1 at 700 baud is 14.3 ms of
# spacing, and every board's UART can go that slow.
_BREAK_BAUD = const(700)
_BREAK_MS = const(18)
_MARKING_MS = const(9)
# A reply starts within 15 ms. A retry must come within 87 ms, and the third over 100 ms after the break (§5.2).
_QUIET_MS = const(45)
_REPLY_MS = const(1000)
_TRIES = const(3)
_DRIVE = const(0)
_RELEASE = const(1)


def _check_address(value: object, _: object) -> "str | None":
    if isinstance(value, str) and len(value.encode()) == 1 and (value.isdigit() or value.isalpha()):
        return None
    return 'one digit or letter in quotes, such as "0"'


def _check_error_value(value: object, _: object) -> "str | None":
    if value is None or (isinstance(value, str) and len(_parse_values(_signed(value)) or ()) == 1):
        return None
    return 'null, or the number that the sensor sends for no reading, in quotes, such as "-9999"'


UART = (_BAUD, 7, 0)
OPTIONS = {
    "address": ("0", _check_address),
    "crc": (True, (True, False)),
    "error_value": (None, _check_error_value),
    "measurement": (0, range(10)),
    "reports": ("level", ("level", "range")),
    "timeout_s": (240, range(1, 1000)),
    "units": ("m", ("m", "cm", "mm", "ft", "in")),
    "value": (1, range(1, 10)),
}


class Sensor:
    def __init__(self, options: "dict[str, Any]", port: "Any", timer: "Any", drive_pin: "Any") -> None:
        self._options = options
        self._address = options["address"].encode()
        self._port = port
        self._timer = timer
        self._line = Line(port, timer, _BAUD)
        self._drive_pin = drive_pin or (lambda level: None)
        self._drive_pin(_RELEASE)

    def read_mm(self) -> int:
        options = self._options
        started_ms = self._timer.ticks_ms()
        value = self._measure(started_ms) or self._measure(started_ms)  # an aborted measurement is made again
        if not value:
            raise SensorError("SDI-12 sensor gave no value within sensor.timeout_s")
        if options["error_value"] and [value] == _parse_values(_signed(options["error_value"])):
            raise SensorError("SDI-12 sensor sent its error value")
        size_mm = to_mm(value[0], value[1], options["units"])
        return -size_mm if options["reports"] == "range" else size_mm

    def _measure(self, started_ms: int) -> "tuple[int, int] | None":
        options = self._options
        wanted: int = options["value"]
        reply = self._ask("M%s%s" % ("C" if options["crc"] else "", options["measurement"] or ""), _parse_promise)
        wait_s, count = reply
        if count < wanted:
            raise SensorError("SDI-12 sensor has %d values, and sensor.value is %d" % (count, wanted))
        if wait_s:
            self._await_service_request(wait_s * 1000, started_ms)
        values: list[tuple[int, int]] = []
        for page in range(wanted):
            more = self._ask("D%d" % page, _parse_checked_values if options["crc"] else _parse_data)
            if not more:
                break
            values += more
            if len(values) >= wanted:
                return values[wanted - 1]
        return None

    def _await_service_request(self, wait_ms: int, started_ms: int) -> None:
        """Noise must not end the wait: a break now would abort the measurement (§4.4.5.1)."""
        timer = self._timer
        left_ms = self._options["timeout_s"] * 1000 - timer.ticks_diff(timer.ticks_ms(), started_ms)
        self._line.read_until(self._address + b"\r\n", min(wait_ms + _QUIET_MS, left_ms))

    def _ask(self, command: str, parse: "Callable[[bytes], Any]") -> "Any":
        """Send a command until `parse` accepts the reply: three times after each of three breaks (§5.2)."""
        problem = "no reply"
        for attempt in range(_TRIES * _TRIES):
            self._send(self._address + command.encode() + b"!", attempt % _TRIES == 0)
            reply = self._line.read_until(b"\r\n", _REPLY_MS, _QUIET_MS)
            if reply is not None:
                reply = reply[reply.rfind(b"!") + 1 :]  # on one wire we hear our own command
                parsed = parse(reply) if reply[:1] == self._address else None
                if parsed is not None:
                    return parsed
                problem = "a bad reply"
        raise SensorError("SDI-12 sensor gave %s to %s%s!" % (problem, self._options["address"], command))

    def _send(self, command: bytes, with_break: bool) -> None:
        port = self._port
        sleep_ms = self._timer.sleep_ms
        sleep_ms(_MARKING_MS)  # a sensor may hold the wire for 7.5 ms after its last byte
        self._drive_pin(_DRIVE)
        try:
            if with_break:
                port.init(baudrate=_BREAK_BAUD, bits=8, parity=0, stop=1)
                port.write(b"\0")
                sleep_ms(_BREAK_MS)
                port.init(baudrate=_BAUD, bits=7, parity=0, stop=1)
                sleep_ms(_MARKING_MS)
            self._line.discard()
            self._line.write(command)
        finally:
            self._drive_pin(_RELEASE)


def _parse_promise(reply: bytes) -> "tuple[int, int] | None":
    """Read "atttn": the seconds to wait, and the number of values."""
    return divmod(int(reply[1:].decode()), 10) if len(reply) == 5 and reply[1:].isdigit() else None


def _parse_checked_values(reply: bytes) -> "list[tuple[int, int]] | None":
    crc = crc16(reply[:-3])
    expected = bytes((0x40 | crc >> 12, 0x40 | crc >> 6 & 63, 0x40 | crc & 63))
    return _parse_data(reply[:-3]) if reply[-3:] == expected else None


def _parse_data(reply: bytes) -> "list[tuple[int, int]] | None":
    return _parse_values(reply[1:])


def _parse_values(text: bytes) -> "list[tuple[int, int]] | None":
    """Read "+1.50-2" as (digits, decimals) without trailing zeros: [(15, 1), (-2, 0)]. None if it is anything else."""
    fields = text.replace(b"-", b"+-").split(b"+")
    if fields[0] or b"+-" in text:
        return None
    values = []
    for field in fields[1:]:
        sign = -1 if field[:1] == b"-" else 1
        whole, fraction = (field[sign < 0 :].split(b".", 1) + [b""])[:2]
        if not (whole + fraction).isdigit() or len(whole + fraction) > 7:
            return None
        fraction = fraction.rstrip(b"0")
        values.append((sign * int((b"0" + whole + fraction).decode()), len(fraction)))
    return values


def _signed(number: str) -> bytes:
    return (number if number[:1] in ("+", "-") else "+" + number).encode()
