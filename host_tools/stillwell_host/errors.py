"""The error that the command line shows without a traceback, and its milder sibling."""

import sys


class StillwellError(Exception):
    """Something that the user can put right. The message names the cause and the cure."""


def warn(message: str) -> None:
    print(f"stillwell: warning: {message}", file=sys.stderr)
