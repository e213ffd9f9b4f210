"""Pushing levels through a detector, in code that runs on CPython and on MicroPython."""

from stillwell import make_detector

ON_MICROPYTHON = "from pushing import push_cases\nresult = push_cases(given)"


def push_cases(cases):
    """For each (method, settings, levels), return a row a sample: flag, level, estimate, reason, provisional flag."""
    return [_rows(make_detector(method, **settings), levels_mm) for method, settings, levels_mm in cases]


def _rows(detector, levels_mm):
    finals, provisionals = [], []
    for level_mm in levels_mm + [None] * detector.delay:
        flag = detector.push(level_mm)
        provisionals.append(detector.provisional)
        if flag is not None:
            finals.append([flag, detector.level_mm, detector.clean_mm, detector.reason])
    return [final + provisionals[index : index + 1] for index, final in enumerate(finals)]
