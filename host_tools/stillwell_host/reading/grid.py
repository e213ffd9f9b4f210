"""Placing rows on an even grid of times, and setting aside those that do not fit."""

from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, pairwise

from stillwell_host.timestamps import DAY_S

REPEATED = "repeated time"
BACKWARD = "backward time"
OFF_GRID = "off grid"
STRAY = "stray time"

_USUAL_INTERVAL_S = 360
_JITTER_SHARE = 60  # a step may be out by a sixtieth of the interval
_STEADY_ROWS = 10  # this many rows in step are a logger that restarted on another minute, and not strays
# Rows at either end are strays when parted from the rest by more than both of these.
_STRAY_GAP_S = 30 * DAY_S
_STRAY_SLOTS_PER_ROW = 1000


@dataclass
class Grid:
    interval_s: int
    newest_first: bool
    placed_rows: Sequence[int]  # in order of time
    row_slots: list[int | None]
    aside_reasons: dict[int, str]
    slot_count: int

    @property
    def absent_count(self) -> int:
        return self.slot_count - len(self.placed_rows)


def place_rows(times_s: list[int], guide_times_s: list[int]) -> Grid:
    """Give each row a slot or a reason. The interval and its phase are those of `guide_times_s`."""
    interval_s = _find_interval(guide_times_s)
    backward_steps = sum(later < earlier for earlier, later in pairwise(times_s))
    newest_first = backward_steps >= 3 and backward_steps > 0.75 * len(times_s) - 1
    rows = range(len(times_s))[:: -1 if newest_first else 1]
    phase_s = Counter(time_s % interval_s for time_s in guide_times_s).most_common(1)[0][0]
    in_step = _in_step(times_s, rows, interval_s, phase_s)
    candidates = rows if all(in_step) else array("i", compress(range(len(times_s)), in_step))[:: rows.step]
    placed = _without_far_ends(_longest_rise(candidates, times_s), times_s, interval_s)

    row_slots: list[int | None] = [None] * len(times_s)
    slot, last_s = -1, times_s[placed[0]] - interval_s
    for row in placed:
        steps = (times_s[row] - last_s + interval_s // 2) // interval_s
        if steps:
            row_slots[row] = slot = slot + steps
            last_s = times_s[row]
        else:
            in_step[row] = False
    reasons = _reasons(times_s, rows, row_slots, in_step) if None in row_slots else {}
    if reasons:
        placed = array("i", (row for row in placed if row not in reasons))
    return Grid(interval_s, newest_first, placed, row_slots, reasons, slot + 1)


def _reasons(times_s: list[int], rows: range, row_slots: list[int | None], in_step: list[bool]) -> dict[int, str]:
    reasons = {}
    latest_s = None
    for row in rows:
        time_s = times_s[row]
        if row_slots[row] is not None:
            latest_s = time_s
        elif latest_s is not None and time_s <= latest_s:
            reasons[row] = REPEATED if time_s == latest_s else BACKWARD
        else:
            reasons[row] = STRAY if in_step[row] else OFF_GRID
    return reasons


def _find_interval(times_s: list[int]) -> int:
    """The commonest step, or a smaller one that divides it and is nearly as common."""
    counts: Counter[int] = Counter()
    for step_s, count in Counter(abs(later - earlier) for earlier, later in pairwise(times_s)).items():
        rounded_s = 60 * round(step_s / 60)
        counts[rounded_s if abs(step_s - rounded_s) <= rounded_s // _JITTER_SHARE else step_s] += count
    del counts[0]
    if not counts:
        return _USUAL_INTERVAL_S
    commonest_s = max(counts, key=lambda step_s: (counts[step_s], step_s == _USUAL_INTERVAL_S, -step_s))
    # One row off the grid makes two odd steps, so it takes three to show an interval, unless it is the usual one.
    credible_s = (step_s for step_s, count in counts.items() if count >= 3 or step_s == _USUAL_INTERVAL_S)
    rivals_s = (step_s for step_s in credible_s if 2 * counts[step_s] >= counts[commonest_s])
    return min((step_s for step_s in rivals_s if commonest_s % step_s == 0), default=commonest_s)


def _in_step(times_s: list[int], rows: range, interval_s: int, phase_s: int) -> list[bool]:
    in_step = [time_s % interval_s == phase_s for time_s in times_s]
    if all(in_step):
        return in_step
    jitter_s = interval_s // _JITTER_SHARE
    run: list[int] = []
    for row in rows:
        if run and abs(times_s[row] - times_s[run[-1]] - interval_s) > 2 * jitter_s:
            run = []
        run.append(row)
        if len(run) >= _STEADY_ROWS:
            for member in run if len(run) == _STEADY_ROWS else (row,):
                in_step[member] = True
        elif (times_s[row] - phase_s + jitter_s) % interval_s <= 2 * jitter_s:
            in_step[row] = True
    return in_step


def _longest_rise(rows: Sequence[int], times_s: list[int]) -> Sequence[int]:
    """Keep as many rows as can be in order of time, and the earlier rows where there is a choice.

    Keeping simply each row that is later than the last would let one mistyped year set aside all that follow it.
    """
    if all(times_s[earlier] < times_s[later] for earlier, later in pairwise(rows)):
        return rows
    # best_starts[n] is minus the latest time at which a rise of n + 1 rows can start.
    best_starts, lengths, kept = array("q"), array("i"), array("i")
    for row in reversed(rows):
        length = bisect_left(best_starts, -times_s[row])
        if length == len(best_starts):
            best_starts.append(0)
        best_starts[length] = -times_s[row]
        lengths.append(length + 1)
    wanted = len(best_starts)
    for row, length in zip(rows, reversed(lengths), strict=True):
        if length == wanted and (not kept or times_s[row] > times_s[kept[-1]]):
            kept.append(row)
            wanted -= 1
    return kept


def _without_far_ends(rows: Sequence[int], times_s: list[int], interval_s: int) -> Sequence[int]:
    """Drop a mistyped year, or a clock's power-on date, from the start or the end, where it is still in order."""
    start, end = 0, len(rows)
    for before, (earlier, later) in enumerate(pairwise(rows), 1):
        gap_s = times_s[later] - times_s[earlier]
        if gap_s > _STRAY_GAP_S:
            after = len(rows) - before
            if gap_s > min(before, after) * _STRAY_SLOTS_PER_ROW * interval_s:
                start, end = (before, end) if before < after else (start, min(end, before))
    return rows[start:end]
