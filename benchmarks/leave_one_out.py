"""Fit the detector on all stations but one, score it on that one, and pool the scores."""

import argparse

from stillwell_host.evaluation.scoring import Score
from stillwell_host.evaluation.trials import INJECTIONS, Trial
from stillwell_host.evaluation.tuning import fit, measure
from stillwell_host.reading import read_record


def _line(name: str, result: Score) -> str:
    caught = " / ".join(f"{result.caught_percent(size):.1f}" for size in INJECTIONS["spikes"])
    return f"{name}: caught {caught} %, {result.false_per_month:.1f} false a month"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help="one record for each station")
    parser.add_argument("--false-per-month", type=float, required=True, metavar="N")
    args = parser.parse_args()
    waters = [Trial(record.name, record.slot_levels_mm, record.interval_s) for record in map(read_record, args.files)]
    pooled = Score()
    for water in waters:
        settings = fit([other for other in waters if other is not water], args.false_per_month, 0, lambda step: None)
        result = measure([water] * 5, settings, "spikes", seed=1)
        pooled += result
        print(_line(water.name, result), settings, flush=True)
    print(_line("pooled", pooled))


if __name__ == "__main__":
    main()
