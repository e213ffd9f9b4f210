"""What lets one source run on MicroPython and on CPython."""

# MicroPython has no typing module; imports that only annotations need go under this name.
TYPE_CHECKING = False


def const(value: int) -> int:
    """Mark a constant. MicroPython's compiler knows the name and inlines the value."""
    return value
