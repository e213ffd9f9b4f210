"""The log's files: appending, reading back, and making room."""

import os

from stillwell.compat import TYPE_CHECKING, const
from stillwell.log import records

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

_BLOCK_BYTES = const(4096)
# Exactly four littlefs blocks, less the pointers that chain them.
FILE_BYTES = const(16368)
# For the folder's own entries, the two notes, and the copy of its last block that every append makes.
_OVERHEAD_BYTES = const(10 * 4096)
# A place in the log is a file's number times this, plus an offset.
PLACES_IN_FILE = const(32768)
_QUEUE_LIMIT = const(160)
_ENOSPC = const(28)


class Log:
    """Records are queued, and `flush` writes them in one append. What the store refuses stays queued for next time."""

    def __init__(self, folder: str, limit_bytes: int, feed_watchdog: "Callable[[], object]") -> None:
        self._folder = folder
        self.limit_bytes = limit_bytes
        self._feed_watchdog = feed_watchdog
        # What each new file's header says, but for the format and the count. The station fills it in.
        self.header: dict[str, Any] = {}
        self.queue: list[tuple[Any, ...]] = []
        self.count = self.unlogged = 0
        self._number = 0
        self._size: int | None = None  # None when the next record must start a file
        self._cursor: tuple[int, bool] | None = None  # the time and trust that a reader will give the next sample
        self._may_discard = True
        self._loss_untold = False

    def add_sample(self, sample: records.Sample, provisional_flag: int, verdict: int) -> None:
        self._add((None, sample.time_s, sample.trusted, (sample.level_mm, provisional_flag, verdict)))

    def add_event(self, kind: str, time_s: int, trusted: bool, detail: object) -> None:
        self._add((kind, time_s, trusted, detail))

    def flush(self) -> None:
        try:
            self._write_queue()
        except OSError as error:
            # One file only, until a write succeeds: a store that is always "full" must not cost the whole record.
            if error.errno != _ENOSPC or not self._may_discard or len(self.files()) < 2:
                raise
            self._may_discard = False
            self._discard_oldest("the store is full")
            self._write_queue()
        if self._loss_untold and self._cursor:
            self._loss_untold = False
            self.add_event(
                "loss", *self._cursor, detail={"cause": "the store failed", "unlogged_samples": self.unlogged}
            )

    def resume(self, reader: records.Reader) -> None:
        """Carry on after the files that `reader` has read; in the last one, if it is whole and has today's header."""
        self.count = reader.count
        self._number = self.files()[-1][0]
        if reader.header and all(reader.header.get(key) == self.header[key] for key in self.header):
            self._size = reader.clean_bytes
            self._cursor = (reader.next_s, reader.trusted)

    def end_place(self) -> int:
        return self._number * PLACES_IN_FILE + (self._size or 0)

    def files(self) -> "list[tuple[int, int]]":
        """(number, size) of each file that holds anything, oldest first."""
        try:
            os.mkdir(self._folder)
        except OSError:
            pass  # it is there already, or listing it will say why not
        files = []
        # A board's listing has the sizes. A stat for each file would search the whole folder again.
        entries: Any = os.ilistdir(self._folder) if hasattr(os, "ilistdir") else zip(os.listdir(self._folder))
        for entry in entries:
            self._feed_watchdog()
            name = entry[0]
            if name[:8].isdigit() and name[8:] == ".log":
                files.append((int(name[:8]), entry[3] if len(entry) > 3 else os.stat(self.path(name))[6]))
        return sorted([file for file in files if file[1]])

    def path(self, name: "str | int") -> str:
        return self._folder + "/" + (name if isinstance(name, str) else file_name(name))

    def samples(self, reader: records.Reader, files: "list[tuple[int, int]]") -> "Iterator[records.Sample]":
        for number, size in files:
            with open(self.path(number), "rb") as stream:
                for sample in reader.read(stream, size, number * PLACES_IN_FILE):
                    self._feed_watchdog()
                    yield sample
            self._feed_watchdog()
        yield from reader.waiting

    def first_event(self, name: "str | int") -> "Any":
        """A file's header, or a note. None if it is absent or damaged."""
        self._feed_watchdog()
        try:
            with open(self.path(name), "rb") as stream:
                return records.read_event(stream)
        except OSError:
            return None

    def write_note(self, name: str, note: "list[Any]") -> None:
        """Replace a small file beside the log. It has an event's check, and losing it loses no reading."""
        data = records.encode_event(note)
        with open(self.path(name), "wb") as stream:
            stream.write(data)

    def end_header(self, newest: bool) -> "Any":
        """The oldest or the newest header that can be read, or None."""
        files = self.files()
        for number, _ in reversed(files) if newest else files:
            event = self.first_event(number)
            if event and event[0] == "file":
                return event[3]
        return None

    def _add(self, record: "tuple[Any, ...]") -> None:
        self.queue.append(record)
        if len(self.queue) > _QUEUE_LIMIT and self.queue.pop(0)[0] is None:
            self.unlogged += 1
            self._loss_untold = True

    def _write_queue(self) -> None:
        if not self.queue:
            return
        if self._size is not None:
            data, cursor = self._encode_queue(self._cursor)
            if self._size + len(data) > FILE_BYTES or not self._append(data, self._size):
                self._size = None
        if self._size is None:
            files = self.files()
            while len(files) > 1 and used_bytes(files) + FILE_BYTES + _OVERHEAD_BYTES > self.limit_bytes:
                self._discard_oldest("the log is full")
                files.pop(0)
            # A flag looks back into the file before, and a header's time must not.
            _, time_s, trusted, _ = ([each for each in self.queue if each[0] != "flag"] or self.queue)[0]
            header = dict(self.header, format=records.FORMAT_VERSION, samples_before=self.count)
            data, cursor = self._encode_queue(None)
            self._number = files[-1][0] + 1 if files else 1
            self._append(records.encode_event(("file", time_s, int(trusted), header)) + data, 0)
        self._cursor = cursor
        self.count += sum(record[0] is None for record in self.queue)
        self.queue = []
        self._may_discard = True

    def _append(self, data: bytes, offset: int) -> bool:
        """False if the file does not end where it should, as after a torn write."""
        self._feed_watchdog()
        with open(self.path(self._number), "ab") as stream:
            if stream.seek(0, 2) != offset:
                return False
            stream.write(data)
        self._size = offset + len(data)
        return True

    def _encode_queue(self, cursor: "tuple[int, bool] | None") -> "tuple[bytes, tuple[int, bool] | None]":
        interval_s = self.header["settings"]["interval_s"]
        data = b""
        for kind, time_s, trusted, detail in self.queue:
            if kind:
                data += records.encode_event((kind, time_s, int(trusted), detail))
                continue
            if cursor != (time_s, trusted):
                data += records.encode_event(("time", time_s, int(trusted), (interval_s, self.header["delay"])))
            data += records.encode_sample(time_s // interval_s, *detail)
            cursor = (time_s + interval_s, trusted)
        return data, cursor

    def _discard_oldest(self, cause: str) -> None:
        number = self.files()[0][0]
        os.remove(self.path(number))
        _, time_s, trusted, _ = self.queue[-1]
        detail = {"cause": cause, "file": file_name(number), "discarded_samples": self.discarded()}
        self.add_event("loss", time_s, trusted, detail)

    def discarded(self) -> int:
        """How many samples have ever gone to make room. The headers count them, so no restart can lose the figure."""
        header = self.end_header(False)
        return header["samples_before"] if header else 0


def file_name(number: int) -> str:
    return "%08d.log" % number


def used_bytes(files: "list[tuple[int, int]]") -> int:
    return sum((size + _BLOCK_BYTES - 5) // (_BLOCK_BYTES - 4) * _BLOCK_BYTES for _, size in files)
