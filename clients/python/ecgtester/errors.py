"""The instrument's error queue as exceptions and warnings."""

import inspect
import re
import warnings

DATA_QUESTIONABLE = -231


class InstrumentError(Exception):
    """What a message queued. `code` is the first error's, and `errors` has the code and the text of each."""

    def __init__(self, errors: list[tuple[int, str]]) -> None:
        super().__init__(errors)
        self.errors = errors
        self.code = errors[0][0]

    def __str__(self) -> str:
        return "\n".join(f"{code}, {text}" for code, text in self.errors)


class RunFailed(Exception):
    """A run ended before its time. What it recorded is in the log."""


class QuestionableData(UserWarning):
    """A reply came with a remark: it is only a bound, does not exist, or is of a job that was cut short, or that
    another connection disturbed."""


def _depth_in_package() -> int:
    """The stack level of the user's own call."""
    frame, depth = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, depth = frame.f_back, depth + 1
    return depth


def check_queue(queue: str) -> None:
    """Takes the reply to SYSTem:ERRor:ALL?"""
    entries = [(int(code), text.replace('""', '"')) for code, text in re.findall(r'(-?\d+),"((?:[^"]|"")*)"', queue)]
    for code, text in entries:
        if code == DATA_QUESTIONABLE:
            warnings.warn(text, QuestionableData, stacklevel=_depth_in_package())
    if errors := [entry for entry in entries if entry[0] not in (0, DATA_QUESTIONABLE)]:
        raise InstrumentError(errors)
