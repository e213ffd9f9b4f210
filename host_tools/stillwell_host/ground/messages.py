"""Finding and checking messages in a line of text. stillwell.telemetry.message defines the format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from stillwell.crc import crc24
from stillwell.detection import flags
from stillwell.telemetry import message as layout

_DIGIT = rb"[?-~]"
_FLAGS = (flags.GOOD, flags.NOT_EVALUATED, flags.SUSPECT, flags.FAIL, flags.MISSING)
_LONGEST_NAME = 32
_MOST_SAMPLES = 4096  # far more than any link carries; it bounds the memory that a line of other text can take


class Sample(NamedTuple):
    time_s: int
    level_mm: int | None
    flag: int
    provisional: bool
    time_trusted: bool


@dataclass
class Message:
    """The parts of a message that passed their checks."""

    station: str  # empty unless a name label came before it
    interval_s: int
    battery_mv: int | None
    samples: list[Sample] = field(default_factory=list)  # the fresh ones, newest first, then the backlog


def _field(name: str, width: int, may_be_absent: bool = False) -> bytes:
    absent = b"|" + layout.ABSENT * width if may_be_absent else b""
    return b"(?P<%s>%s{%d}%s)" % (name.encode(), _DIGIT, width, absent)


_LEVEL = b"(?:%s{%d}|%s)" % (_DIGIT, layout.LEVEL_WIDTH, layout.ABSENT * layout.LEVEL_WIDTH)
_SAMPLES = b"(?P<samples>(?:%s%s){0,%d})" % (_LEVEL, _DIGIT, _MOST_SAMPLES)
_MARK = b"(?P<mark>[%s%s])" % (layout.LAST_MARK, layout.MORE_MARK)
_TIME = _field("day", layout.DAY_WIDTH) + _field("second", layout.SECONDS_WIDTH)
_CHECK = _field("check", layout.CHECK_WIDTH)
_OPENING = layout.START + _field("age", 1, True) + _SAMPLES + _MARK
_TRAILER = (
    _TIME
    + _field("interval", layout.SECONDS_WIDTH)
    + _field("battery", layout.BATTERY_WIDTH, True)
    + b"(?:%s%s)?" % (re.escape(layout.OFFSET_MARK), _field("offset", layout.OFFSET_WIDTH))
)
_MESSAGE = re.compile(_OPENING + layout.VERSION + _TRAILER + _CHECK)
_LATER_VERSION = re.compile(_OPENING + b"(?P<version>[2-9])")
_BLOCK = re.compile(_SAMPLES + _MARK + _TIME + _CHECK)
_LABEL_END = re.compile(re.escape(layout.NAME_MARK) + _CHECK + b" $")


class _Damaged(Exception):
    pass


def find_messages(line: bytes) -> Iterator[Message | str]:
    """Yield each sound message in a line, and a description of each damage. Other text is passed over."""
    done = 0
    for match in _MESSAGE.finditer(line):
        try:
            station = _labelled_name(line[done : match.start()])
            interval_s = _unsigned(match["interval"])
            offset_mm = _signed(match["offset"]) if match["offset"] else 0
            absent = match["battery"].startswith(layout.ABSENT)
            battery_mv = None if absent else _unsigned(match["battery"]) * layout.BATTERY_STEP_MV
            message = Message(station, interval_s, battery_mv)
            message.samples += _checked_samples(match, crc24(_covered(match)), interval_s, offset_mm)
        except _Damaged as damage:
            yield f"{damage}; the message is left out"
            done = match.end()
            continue
        try:
            while match["mark"] == layout.MORE_MARK:
                block = _BLOCK.match(line, match.end())
                if block is None:
                    raise _Damaged("it is cut short, or holds a character that no message has")
                crc = crc24(_covered(block), _unsigned(match["check"]))
                message.samples += _checked_samples(block, crc, interval_s, offset_mm)
                match = block
        except _Damaged as damage:
            yield f"{damage}, after the trailer; the samples before the damage are kept"
        done = match.end()
        yield message
    if later := _LATER_VERSION.search(line, done):
        yield f"it is damaged, or in format version {later['version'].decode()}, which needs a newer stillwell"
    elif not done:
        yield "it is cut short or damaged" if layout.START in line else "it holds no stillwell message"


def _covered(match: re.Match[bytes]) -> bytes:
    return match[0][: -layout.CHECK_WIDTH]


def _checked_samples(match: re.Match[bytes], crc: int, interval_s: int, offset_mm: int) -> list[Sample]:
    if crc != _unsigned(match["check"]):
        raise _Damaged("it fails its check")
    time_s = _unsigned(match["day"]) * layout.DAY_S + _unsigned(match["second"])
    text = match["samples"]
    samples = []
    for start in range(0, len(text), layout.SAMPLE_BYTES):
        level = text[start : start + layout.LEVEL_WIDTH]
        level_mm = None if level.startswith(layout.ABSENT) else _signed(level) + offset_mm
        status = text[start + layout.LEVEL_WIDTH] & 63
        flag = status & layout.FLAG_MASK
        if flag not in _FLAGS or not interval_s or time_s < 0:
            raise _Damaged("it holds an impossible flag or time")
        samples.append(Sample(time_s, level_mm, flag, bool(status & layout.PROVISIONAL), not status & layout.UNTRUSTED))
        time_s -= interval_s
    return samples


def _labelled_name(before: bytes) -> str:
    """A modem may put its own text straight before the name, so the name's check also says where it starts."""
    label = _LABEL_END.search(before)
    if label is None:
        return ""
    for length in range(1, min(label.start(), _LONGEST_NAME) + 1):
        name = before[label.start() - length : label.start()]
        if crc24(name) == _unsigned(label["check"]):
            return name.decode(errors="replace")
    raise _Damaged("the station's name fails its check")


def _unsigned(text: bytes) -> int:
    value = 0
    for byte in text:
        value = value << 6 | byte & 63
    return value


def _signed(text: bytes) -> int:
    sign_bit = 1 << 6 * len(text) - 1
    return (_unsigned(text) ^ sign_bit) - sign_bit
