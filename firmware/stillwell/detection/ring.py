"""A fixed-size ring buffer of integers."""

from array import array


class Ring:
    """The last `size` integers pushed, each within 32 bits.

    Every value is stored twice, `size` apart, so `values[newest - age]` needs no modulo and no call.
    """

    def __init__(self, size: int, fill: int = 0) -> None:
        self.size = size
        self.values = array("i", [fill] * (2 * size))
        self.newest = size

    def push(self, value: int) -> None:
        size = self.size
        newest = self.newest + 1
        if newest == size + size:
            newest = size
        self.newest = newest
        values = self.values
        values[newest] = value
        values[newest - size] = value

    def get(self, age: int) -> int:
        """Return the value pushed `age` pushes ago; 0 is the newest."""
        return self.values[self.newest - age]

    def set(self, age: int, value: int) -> None:
        index = self.newest - age
        self.values[index] = value
        self.values[index - self.size if index >= self.size else index + self.size] = value
