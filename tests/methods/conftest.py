import pytest

from pushing import ON_MICROPYTHON, push_cases
from stillwell_host.timestamps import format_time


@pytest.fixture(params=["CPython", "MicroPython"])
def push(request):
    """`push_cases`, on each interpreter in turn."""
    if request.param == "CPython":
        return push_cases
    micropython = request.getfixturevalue("micropython")
    return lambda cases: micropython(ON_MICROPYTHON, cases)


@pytest.fixture
def levels_file(tmp_path):
    def write(levels_mm, name="levels.csv", interval_s=360):
        rows = (
            f"{format_time(1_600_000_200 + interval_s * index)},{'' if level_mm is None else level_mm}\n"
            for index, level_mm in enumerate(levels_mm)
        )
        (tmp_path / name).write_text("time,level_mm\n" + "".join(rows))
        return tmp_path / name

    return write
