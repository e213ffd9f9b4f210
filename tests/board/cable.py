"""A serial cable with faults, between a pty of its own and a board's."""

import os
import select
import threading
import tty


class Cable:
    """`to_board` and `to_host` may change the bytes that pass; one that returns None pulls the plug."""

    def __init__(self, board_port=None, to_board=bytes, to_host=bytes, chatter=b""):
        self._host, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._host, False)
        self.port = os.ttyname(self._far)
        self._board = os.open(board_port, os.O_RDWR | os.O_NOCTTY) if board_port else None
        self._filters = {self._host: to_board, self._board: to_host}
        self._chatter = chatter
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._stopping.set()
        self._thread.join()

    def say(self, data):
        if select.select([], [self._host], [], 0.5)[1]:
            os.write(self._host, data)

    def _carry(self):
        ends = [end for end in (self._host, self._board) if end is not None]
        while not self._stopping.is_set():
            if self._chatter:
                self.say(self._chatter)
            for end in select.select(ends, [], [], 0.02)[0]:
                data = self._filters[end](os.read(end, 1024))
                if data is None:
                    self._stopping.set()
                elif end == self._board:
                    self.say(data)
                elif self._board is not None:
                    os.write(self._board, data)
        for end in (*ends, self._far):
            os.close(end)


def every(spacing, damage):
    """Return a filter that replaces one byte in each `spacing` with `damage(byte)`."""
    passed = 0

    def spoil(data):
        nonlocal passed
        at = spacing - 1 - passed % spacing
        passed += len(data)
        return data if at >= len(data) else data[:at] + damage(data[at]) + data[at + 1 :]

    return spoil
