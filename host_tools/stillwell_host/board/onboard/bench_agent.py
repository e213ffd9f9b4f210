"""The board's half of a bench run."""

import gc
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .launcher import mount_pack  # the host has already defined it, in the same namespace

_received: "list[bytes]" = []
_detector: "Any" = None


def receive(data: bytes) -> None:
    _received.append(data)


def mount_received() -> None:
    mount_pack(b"".join(_received))
    _received.clear()


def start_detector(settings: "dict[str, Any]") -> "tuple[int, int, int]":
    """Return the detector's delay, the heap that its code and state take, and the heap left."""
    global _detector
    _detector = None
    for name in list(sys.modules):
        if name.split(".")[0] == "stillwell":
            del sys.modules[name]
    gc.collect()
    before = gc.mem_alloc()
    _detector = __import__("stillwell").make_detector(**settings)
    gc.collect()
    return _detector.delay, gc.mem_alloc() - before, gc.mem_free()


def push_levels(levels_mm: "list[int | None]") -> "tuple[list[list[Any]], int, int]":
    """Return what the detector said after each push, the microseconds inside it, and the bytes that it allocated."""
    detector, ticks_us, ticks_diff = _detector, time.ticks_us, time.ticks_diff
    push = detector.push
    columns: list[list[Any]] = [[None] * len(levels_mm) for _ in range(4)]
    flags, reasons, clean_mm, provisional = columns
    spent_us = 0
    gc.collect()  # so that no collection in the loop hides an allocation
    before = gc.mem_alloc()
    for index in range(len(levels_mm)):
        level_mm = levels_mm[index]
        started_us = ticks_us()
        flag = push(level_mm)
        spent_us += ticks_diff(ticks_us(), started_us)
        flags[index] = flag
        reasons[index] = detector.reason
        clean_mm[index] = detector.clean_mm
        provisional[index] = detector.provisional
    allocated_bytes = gc.mem_alloc() - before
    return columns, spent_us, allocated_bytes
