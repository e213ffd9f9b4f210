"""Rewrite the reference outputs from R's pracma and from SciPy (`make golden`). No stillwell code takes part."""

import json
import math
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy
from scipy import signal

HERE = Path(__file__).parent
LENGTH = 100
HAMPEL_SETTINGS = [(1, 0), (1, 300), (2, 1), (3, 150), (5, 0), (5, 100), (5, 300), (7, 225), (12, 300), (30, 67)]
SAVGOL_SETTINGS = [(2, 2, 0), (5, 4, 0), (5, 4, 1), (5, 4, 2), (7, 3, 3), (12, 0, 0), (12, 6, 1)]


def make_inputs():
    draw = random.Random(2005)

    def spiked(level_at, size_mm):
        return [round(level_at(i)) + (draw.random() < 0.08) * draw.randint(-size_mm, size_mm) for i in range(LENGTH)]

    return {
        "tide across zero": spiked(lambda i: 400 * math.sin(i / 20) + draw.gauss(0, 6), 350),
        "flat stretches": spiked(lambda i: 1200 + 10 * (i // 30), 20),
        "ties": spiked(lambda i: draw.randint(-2, 2), 9),
        "negative": spiked(lambda i: -2500 - 3 * i + draw.gauss(0, 15), 300),
        "whole range": spiked(lambda i: draw.randint(-1_000_000, 1_000_000), 7_000_000),
    }


def ask_pracma(questions):
    if not shutil.which("Rscript"):
        sys.exit("the golden files need R and pracma; on Debian, `apt-get install r-cran-pracma`")
    text = "".join(" ".join(map(str, question)) + "\n" for question in questions)
    done = subprocess.run(["Rscript", HERE / "pracma.R"], input=text, stdout=subprocess.PIPE, text=True, check=True)
    version, *answers = done.stdout.splitlines()
    return version, [[float(word) for word in answer.split()] for answer in answers]


def write(name, made_by, cases):
    lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
    (HERE / f"{name}.json").write_text(f'{{"version":1,"made_by":"{made_by}","cases":[\n{lines}\n]}}\n')


def write_pracma(inputs):
    settings = [(name, k, t) for name in inputs for k, t in HAMPEL_SETTINGS]
    version, answers = ask_pracma(["hampel", k, t / 100, *inputs[name]] for name, k, t in settings)
    cases = [
        {
            "input": name,
            "half_window": k,
            "threshold_hundredths": t,
            "indexes": [int(index) - 1 for index in answer[::2]],
            "medians_mm": [int(median) for median in answer[1::2]],
        }
        for (name, k, t), answer in zip(settings, answers, strict=True)
    ]
    write("pracma_hampel", version, cases)

    name = "tide across zero"
    version, answers = ask_pracma(["chain", 5, derivative, *inputs[name]] for derivative in range(3))
    write("pracma_chain", version, [{"input": name, "derivative": d, "output": y} for d, y in enumerate(answers)])


def write_scipy(inputs):
    version = f"SciPy {scipy.__version__}"
    name = "tide across zero"
    cases = []
    for k, order, derivative in SAVGOL_SETTINGS:
        output = signal.savgol_filter(np.array(inputs[name], float), 2 * k + 1, order, deriv=derivative)[k:-k]
        settings = {"half_window": k, "order": order, "derivative": derivative}
        cases.append({"input": name, "settings": settings, "inner_output": output.round(7).tolist()})
    write("scipy_savgol", version, cases)

    taps = signal.remez(10, [0, 0.3, 0.45, 0.5], [0, 1], type="hilbert", fs=1)
    cases = [
        {"input": name, "inner_output": signal.filtfilt(taps, 1, levels)[9:-9].round(7).tolist()}
        for name, levels in inputs.items()
        if name != "whole range"
    ]
    write("scipy_fir", version, cases)


if __name__ == "__main__":
    generated = make_inputs()
    write_pracma(generated)
    write_scipy(generated)
    write("inputs", "regenerate.py", [{"name": name, "levels_mm": levels} for name, levels in generated.items()])
