"""The message format, version 1 (docs/message-format.md).

    "B1" age  samples  mark "1" time interval battery ["+" offset] check    then any number of blocks:
              samples  mark     time                               check

The ground's parser is built from the names here. It lives with the host tools, so that a board need not hold it.
"""

from stillwell.compat import TYPE_CHECKING, const
from stillwell.crc import crc24
from stillwell.detection.flags import MISSING

if TYPE_CHECKING:
    from collections.abc import Sequence

    # (level_mm, status) for each slot, newest first.
    Samples = Sequence[tuple[int | None, int]]

# A sample's status is its QARTOD flag plus any of these.
PROVISIONAL = const(16)
UNTRUSTED = const(32)
FLAG_MASK = const(15)

START = b"B1"
VERSION = b"1"
LAST_MARK = b":"
MORE_MARK = b";"  # a block follows, so the ground can tell when one was cut off
OFFSET_MARK = b"+"
NAME_MARK = b"*"
ABSENT = b"/"

# Widths, in characters of six bits.
LEVEL_WIDTH = const(3)
DAY_WIDTH = const(3)
SECONDS_WIDTH = const(3)
BATTERY_WIDTH = const(2)
OFFSET_WIDTH = const(4)
CHECK_WIDTH = const(4)

BATTERY_STEP_MV = const(10)
DAY_S = const(86400)
SAMPLE_BYTES = const(LEVEL_WIDTH + 1)
BLOCK_BYTES = const(1 + DAY_WIDTH + SECONDS_WIDTH + CHECK_WIDTH)  # besides its samples


def encode(
    time_s: int,
    interval_s: int,
    samples: "Samples",
    slot_s: int,
    battery_mv: "int | None" = None,
    offset_mm: int = 0,
    backlog: "Sequence[tuple[int, Samples]]" = (),
) -> bytes:
    """Build the message that goes on the air at `slot_s`. `time_s` dates samples[0], the newest.

    Each backlog block is (time_s, samples) likewise. `offset_mm` is taken off every level, and travels in the trailer.
    """
    if not 0 < interval_s <= DAY_S or not -0x800000 <= offset_mm < 0x800000:
        raise ValueError("a message cannot hold an interval of %d s with an offset of %d mm" % (interval_s, offset_mm))
    text = START + _unsigned(int(slot_s // 60 - time_s // 60), 1) + _pack_samples(samples, offset_mm)
    text += (MORE_MARK if backlog else LAST_MARK) + VERSION + _pack_time(time_s) + _pack(interval_s, SECONDS_WIDTH)
    text += _unsigned(-1 if battery_mv is None else (battery_mv + 5) // BATTERY_STEP_MV, BATTERY_WIDTH)
    if offset_mm:
        text += OFFSET_MARK + _pack(offset_mm, OFFSET_WIDTH)
    # Every check covers all that comes before it but the other checks, so a block is good only in its own message.
    crc = crc24(text)
    text += _pack(crc, CHECK_WIDTH)
    for number, (block_s, block_samples) in enumerate(backlog):
        mark = MORE_MARK if number + 1 < len(backlog) else LAST_MARK
        block = _pack_samples(block_samples, offset_mm) + mark + _pack_time(block_s)
        crc = crc24(block, crc)
        text += block + _pack(crc, CHECK_WIDTH)
    return text


def size_bytes(sample_count: int, offset_mm: int = 0) -> int:
    """The length of a message with no backlog. A block adds BLOCK_BYTES, and SAMPLE_BYTES for each sample."""
    return len(encode(0, 1, (), 0, None, offset_mm)) + SAMPLE_BYTES * sample_count


def name_label(station_name: str) -> bytes:
    """What goes before a message on a link that does not itself say who sent it."""
    name = station_name.encode()
    return name + NAME_MARK + _pack(crc24(name), CHECK_WIDTH) + b" "


def _pack_samples(samples: "Samples", offset_mm: int) -> bytes:
    text = b""
    for level_mm, status in samples:
        if level_mm is not None and -0x20000 <= level_mm - offset_mm < 0x20000:
            text += _pack(level_mm - offset_mm, LEVEL_WIDTH) + _pack(status, 1)
        else:
            text += ABSENT * LEVEL_WIDTH + _pack(status & ~FLAG_MASK | MISSING, 1)
    return text


def _pack_time(time_s: int) -> bytes:
    # In two parts, because a Sutron logger's times are floats, and it may have no integers of over 30 bits.
    return _pack(int(time_s // DAY_S), DAY_WIDTH) + _pack(int(time_s % DAY_S), SECONDS_WIDTH)


def _unsigned(value: int, width: int) -> bytes:
    return _pack(value, width) if 0 <= value < 1 << 6 * width else ABSENT * width


def _pack(value: int, width: int) -> bytes:
    """Pseudobinary: six bits a character, plus 64; but 63 stays "?", because 127 is not printable."""
    groups = [value >> 6 * place & 63 for place in range(width - 1, -1, -1)]
    return bytes([group if group == 63 else group + 64 for group in groups])
