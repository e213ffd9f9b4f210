"""What every detector shows to its caller."""

from stillwell.detection.flags import NOT_EVALUATED


class StreamingDetector:
    """Takes one reading at a time, and gives each its final flag `delay` readings later.

    After a push, `level_mm`, `clean_mm` and `reason` describe the sample whose flag was returned,
    and `provisional` is the flag of the sample just pushed, judged from the past alone.
    """

    # The attributes that change as samples pass (integers, arrays and rings): all that a restart must carry over.
    STATE: "tuple[str, ...]" = ()
    # How many past samples, pushed into a new detector, rebuild it where `save` was not used.
    history_samples = 0

    def __init__(self, delay: int) -> None:
        self.delay = delay
        self.level_mm: int | None = None
        self.clean_mm: int | None = None
        self.reason = ""
        self.provisional: int = NOT_EVALUATED

    def push(self, level_mm: "int | None") -> "int | None":
        """Take a reading (None if missing). Return the flag of the one `delay` pushes ago, or None before that."""
        raise NotImplementedError

    def save(self) -> "list[int]":
        """Return the state as integers, for `restore` on a detector with the same settings."""
        from stillwell.detection import state  # loaded only by those who need it

        return state.save(self)

    def restore(self, saved: "list[int]") -> None:
        """Carry on from `save`. Raises ValueError, and changes nothing, if it does not fit this detector."""
        from stillwell.detection import state

        state.restore(self, saved)
