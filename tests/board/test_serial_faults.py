import time

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from board.cable import Cable, every
from board.rig import ask, evaluate
from stillwell_host.board import ports, repl
from stillwell_host.errors import StillwellError

DAMAGE = {"flipped bit": lambda byte: bytes([byte ^ 1]), "lost byte": lambda _: b"", "noise": lambda _: b"\xff\n>"}


@pytest.fixture
def commands(levels_file, tmp_path):
    return {
        "bench": ["bench", levels_file],
        "flash": ["flash", "--board", "pico"],
        "status": ["status", "--timeout", "0.5"],
        "measure": ["measure", "--timeout", "0.5"],
        "set-clock": ["set-clock", "--timeout", "0.5"],
        "pull": ["pull", "--timeout", "0.5", "-o", tmp_path / "log.csv"],
    }


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("direction", ["to_board", "to_host"])
def test_damaged_lines_are_repeated(stillwell, levels_file, bare, monkeypatch, direction, damage):
    monkeypatch.setattr(repl, "_REPLY_LIMIT_S", 1.0)
    with Cable(bare.port, **{direction: every(17_001, DAMAGE[damage])}) as cable:
        done = stillwell("bench", levels_file, "--port", cable.port)
    assert done.status == 0, done.err
    assert "exchanges were repeated" in done.out


def test_a_repeated_write_is_done_once(stillwell, bare):
    spoiled = []

    def spoil_an_answer(data):
        if b"[20, null" in data and not spoiled:
            spoiled.append(data)
            return data.replace(b"[20, null", b"[21, null")
        return data

    with Cable(bare.port, to_host=spoil_an_answer) as cable:
        done = stillwell("flash", "--board", "pico", "--port", cable.port)
    assert spoiled
    assert done.status == 0, done.err


def test_a_hopeless_line_is_given_up(stillwell, levels_file, bare):
    with Cable(bare.port, to_board=lambda data: data.replace(b"def", b"dof")) as cable:
        done = stillwell("bench", levels_file, "--port", cable.port)
    assert done.status == 1
    assert f"the replies from {cable.port} were damaged 5 times" in done.err


@pytest.mark.parametrize("command", ["bench", "flash"])
def test_a_board_that_restarts_when_opened_is_waited_for(stillwell, commands, bare, command):
    opened_s = []

    def deaf_at_first(data):
        if not opened_s:
            opened_s.append(time.monotonic())
            cable.say(b"\x00\xfeets Jul 29 2019 12:21:46\r\nrst:0x1 (POWERON_RESET)\r\nMicroPython\r\n>>> ")
        return data if time.monotonic() > opened_s[0] + 2 else b""

    with Cable(bare.port, to_board=deaf_at_first) as cable:
        done = stillwell(*commands[command], "--port", cable.port)
    assert done.status == 0, done.err


@pytest.mark.parametrize(
    ("command", "chatter", "step"),
    [
        ("bench", b"", "connecting"),
        ("bench", b"$GPGGA,123519,4807.038,N\r\n", "connecting"),
        ("flash", b"", "connecting"),
        ("status", b"", "asking for its status"),
        ("status", b"\xff" * 50, "asking for its status"),
        ("measure", b"", "reading its sensor"),
        ("set-clock", b"", "setting the clock"),
        ("pull", b"", "downloading the log"),
    ],
)
def test_a_port_that_never_answers_is_named_with_the_step(stillwell, commands, impatient, command, chatter, step):
    with Cable(chatter=chatter) as cable:
        done = stillwell(*commands[command], "--port", cable.port)
    assert (done.status, done.out) == (1, "")
    assert cable.port in done.err
    assert f"while {step}" in done.err


def test_a_silent_board_may_lack_micropython(stillwell, impatient):
    with Cable() as cable:
        assert "esptool" in stillwell("flash", "--board", "esp32", "--port", cable.port).err


def test_a_port_that_cannot_be_opened_is_explained(stillwell, levels_file, tmp_path):
    assert "no such port" in stillwell("status", "--port", tmp_path / "absent").err
    assert "not a working serial port" in stillwell("status", "--port", levels_file).err
    with Cable() as cable, serial.Serial(cable.port, exclusive=True):
        assert f"cannot open {cable.port}: it is busy" in stillwell("status", "--port", cable.port).err


@pytest.mark.parametrize(
    ("command", "trigger", "step"),
    [("bench", b'"push_levels', "streaming the levels"), ("pull", b'"read"', "downloading the log")],
)
def test_an_unplugged_board_is_reported(stillwell, commands, station, tmp_path, command, trigger, step):
    ask(station, "ticks")
    with Cable(station.port, to_board=lambda data: None if trigger in data else data) as cable:
        done = stillwell(*commands[command], "--port", cable.port)
    assert done.status == 1
    assert f"lost {cable.port} while {step}" in done.err
    assert not (tmp_path / "log.csv").exists()


def test_a_board_that_restarts_midway_is_reported(bare, monkeypatch):
    monkeypatch.setattr(repl, "_REPLY_LIMIT_S", 1.0)
    with pytest.raises(StillwellError, match="restarted while"):
        evaluate(bare, "machine.reset()")


def usb_port(device, usb_id):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid = (int(part, 16) for part in usb_id.split(":")) if usb_id else (None, None)
    return port


def test_the_one_board_is_found_among_other_ports(stillwell, station, monkeypatch):
    found = [usb_port("built-in", None), usb_port("adapter", "0403:6001"), usb_port(station.port, "2e8a:0005")]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: found)
    assert f"DESK on {station.port}" in stillwell("status").out


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        ([("built-in", None)], ["found no board on USB", "BOOTSEL"]),
        ([("adapter", "0403:6001")], ["no USB port looks like", "adapter", "BOOTSEL"]),
        ([("first", "2e8a:0005"), ("second", "2e8a:0005")], ["several boards", "first", "second"]),
    ],
)
def test_otherwise_the_candidates_are_listed(stillwell, monkeypatch, found, expected):
    monkeypatch.setattr(ports.list_ports, "comports", lambda: [usb_port(*port) for port in found])
    done = stillwell("flash", "--board", "pico")
    assert done.status == 1
    assert [text for text in expected if text not in done.err] == []
