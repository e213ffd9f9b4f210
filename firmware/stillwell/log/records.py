"""The log format, version 1: samples and events, each in whole cells of six bytes (docs/log-format.md)."""

import json
import struct

from stillwell.compat import TYPE_CHECKING, const
from stillwell.crc import crc16
from stillwell.detection.flags import MISSING
from stillwell.detection.limits import LEVEL_LIMIT_MM

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

FORMAT_VERSION = const(1)
CELL_BYTES = const(6)
# "Good, for reason 15" cannot be a verdict, so it stands for none.
NO_VERDICT = const(15)

# First bytes that no level within the limit has.
_EVENT = const(0x7E)
_WIDE = const(0x7F)
_ABSENT = const(0x80)


class Sample:
    """One reading. `reason` is an index into REASONS, and `place` is where it was read from in the log."""

    def __init__(
        self, time_s: int, interval_s: int, trusted: bool, level_mm: "int | None", flag: int, place: int = 0
    ) -> None:
        self.time_s = time_s
        self.interval_s = interval_s
        self.level_mm = level_mm
        self.trusted = trusted
        self.flag = MISSING if level_mm is None else flag
        self.reason = 0
        self.provisional = level_mm is not None
        self.place = place

    def settle(self, verdict: int) -> bool:
        """Take a final flag, unless there already is one."""
        if verdict == NO_VERDICT or not self.provisional:
            return False
        self.flag = (verdict >> 4) + 1
        self.reason = verdict & 15
        self.provisional = False
        return True


def encode_verdict(flag: int, reason: int) -> int:
    return NO_VERDICT if flag == MISSING else flag - 1 << 4 | reason


def encode_sample(slot: int, level_mm: "int | None", provisional_flag: int, verdict: int) -> bytes:
    """`slot` is the time divided by the interval. `verdict` is for the sample `delay` slots earlier."""
    flags = (provisional_flag - 1 & 3) << 6 | verdict
    if level_mm is None:
        body = bytes((_ABSENT, 0, 0, flags))
    elif abs(level_mm) > LEVEL_LIMIT_MM:
        body = struct.pack(">BqB", _WIDE, level_mm, flags)
    else:
        body = struct.pack(">hBB", level_mm >> 8, level_mm & 255, flags)
    return _sealed(body, slot)


def encode_event(event: "Any") -> bytes:
    text = json.dumps(event, separators=(",", ":")).encode()
    text += b" " * (-(len(text) + 5) % CELL_BYTES)
    return _sealed(struct.pack(">BH", _EVENT, (len(text) + 5) // CELL_BYTES) + text, 0)


def read_event(stream: "Any") -> "Any":
    """Return the event that comes next, or None if there is no whole one."""
    return _event(_read_record(stream))


def _sealed(body: bytes, slot: int) -> bytes:
    # The slot is folded into the check, so a sample's time is verified, and can be recovered, at no cost in space.
    return body + struct.pack(">H", crc16(body, 0xFFFF) ^ slot & 0xFFFF)


def _seal(record: bytes) -> int:
    """The low 16 bits of the slot that the record's check stands for."""
    return crc16(memoryview(record)[:-2], 0xFFFF) ^ (record[-2] << 8 | record[-1])


def _read_record(stream: "Any") -> bytes:
    """Empty if the record is cut short."""
    record: bytes = stream.read(CELL_BYTES)
    size = CELL_BYTES
    if len(record) == size:
        if record[0] == _WIDE:
            size += size
        elif record[0] == _EVENT and record[1] < 16 and record[3:4] == b"[":  # damage must not ask for a huge read
            size *= record[1] << 8 | record[2]
        if size > CELL_BYTES:
            record += stream.read(size - CELL_BYTES)
    return record if len(record) == size else b""


def _event(record: bytes) -> "Any":
    try:
        return json.loads(record[3:-2]) if record and record[0] == _EVENT and not _seal(record) else None
    except ValueError:
        return None


class Reader:
    """Reads files in order, and gives each sample with its final flag. Events go to `on_event`."""

    def __init__(self, on_event: "Callable[[Any], object]" = lambda event: None) -> None:
        self._on_event = on_event
        self.header: Any = None
        self.interval_s = self._delay = self.count = self.damaged_bytes = 0
        # The next sample's time and trust; and the size of the last file, if it ended with a good record.
        self.next_s = 0
        self.trusted = False
        self.clean_bytes: int | None = None
        # Samples whose final flag may still come, oldest first. Those left after the last file stay provisional.
        self.waiting: list[Sample] = []

    def read(self, stream: "Any", size: int, first_place: int = 0) -> "Iterator[Sample]":
        waiting = self.waiting
        offset = skipped = 0
        self.clean_bytes = None
        while offset < size:
            record = _read_record(stream)
            event = _event(record)
            if event:
                done = self._take_event(event)
            elif record and record[0] != _EVENT and self.interval_s and self._is_next(record, stream, skipped):
                done = self._take_sample(record, first_place + offset)
            else:
                self.damaged_bytes += min(CELL_BYTES, size - offset)
                self.next_s += self.interval_s
                self.clean_bytes = None
                offset += CELL_BYTES
                skipped += 1
                stream.seek(offset)
                continue
            self.clean_bytes = offset = offset + len(record)
            skipped = 0
            for _ in range(done):
                yield waiting.pop(0)

    def _is_next(self, record: bytes, stream: "Any", skipped: int) -> bool:
        seal = _seal(record)
        ahead = (seal - self.next_s // self.interval_s + 0x8000 & 0xFFFF) - 0x8000
        # Among the many cells of a spoiled block one may pass its check by chance, so there it takes two in a row.
        if ahead or skipped > 1:
            following = _read_record(stream)
            if not following or _seal(following) != seal + 1 & 0xFFFF:
                return False
            stream.seek(-len(following), 1)
            self.next_s += ahead * self.interval_s
            self.trusted = self.trusted and not ahead  # a change of clock may have been lost in the damage
        return True

    def _take_sample(self, record: bytes, place: int) -> int:
        level_mm = None
        if record[0] == _WIDE:
            level_mm = struct.unpack(">q", record[1:9])[0]
        elif record[0] != _ABSENT:
            level_mm = (record[0] ^ 0x80) - 0x80 << 16 | record[1] << 8 | record[2]
        time_s = self.next_s
        self.waiting.append(Sample(time_s, self.interval_s, self.trusted, level_mm, (record[-3] >> 6) + 1, place))
        self.next_s += self.interval_s
        self.count += 1
        return self._settle(time_s - self._delay * self.interval_s, record[-3] & 63)

    def _take_event(self, event: "Any") -> int:
        """Like `_settle`, return how many of the waiting samples are done with."""
        kind, time_s, trusted, detail = event
        if kind == "flag":
            return self._settle(time_s, detail)
        if kind == "file":
            if detail["format"] != FORMAT_VERSION:
                raise ValueError("the log is in format %r; upgrade stillwell to read it" % detail["format"])
            self.header = detail
            self.count = detail["samples_before"]
            self.interval_s, self._delay = detail["settings"]["interval_s"], detail["delay"]
        elif kind == "time":
            self.interval_s, self._delay = detail
        self._on_event(event)
        if kind not in ("file", "time"):
            return 0
        self.next_s, self.trusted = time_s, bool(trusted)
        # Once time has gone back, no final flag can follow for the samples before.
        return len(self.waiting) if kind == "time" and self.waiting and time_s <= self.waiting[-1].time_s else 0

    def _settle(self, time_s: int, verdict: int) -> int:
        done = 0
        for sample in self.waiting:
            if sample.time_s > time_s:
                break
            if sample.time_s == time_s:
                sample.settle(verdict)
            done += 1
        return done
