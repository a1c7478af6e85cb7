"""Clocks that a test turns by hand, so that it need not race the computer's."""

import mmap
import os
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from support.daemon import PATIENCE, wait_until

SECOND = 10 ** 9
NO_LIMIT = 2 ** 63 - 1


def clock_path(tty):
    return Path(os.environ["ECGTESTER_CLOCKS"]) / str(os.stat(tty).st_rdev)


class LineClock:
    """The clock that the two ends of a pty share, as transport/shared_clock.hpp describes it. It counts nanoseconds."""

    def __init__(self, tty):
        self.path = clock_path(tty)
        with self.path.open("r+b") as file:
            self._words = memoryview(mmap.mmap(file.fileno(), 0)).cast("q")

    @property
    def now(self):
        return self._words[0]

    @property
    def limit(self):
        return self._words[1]

    def allow(self, seconds):
        """As a host does, lets the board run this much further. Returns the time at which it will stop."""
        self._words[1] = end = self.now + round(seconds * SECOND)
        return end

    def leave(self):
        """As a host does when it closes the port."""
        self._words[1] = NO_LIMIT

    def advance(self, end):
        """As a board does, moves the time towards `end` as far as the host allows. Returns whether it got there."""
        self._words[0] = max(self.now, min(end, self.limit))
        return self.now >= end


class KeptClock(LineClock):
    """For a pty whose device the test plays. Its time passes by itself, except inside `with clock.held:`."""

    TICK = 0.005

    def __init__(self, tty):
        clock_path(tty).write_bytes(bytes(16))
        super().__init__(tty)
        self.leave()
        self.held = threading.RLock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._tick, daemon=True)
        self._thread.start()

    def _tick(self):
        while not self._closing.wait(self.TICK):
            with self.held:
                self.advance(self.now + round(self.TICK * SECOND))

    def reach(self, end):
        wait_until(lambda: self.advance(end))

    def close(self):
        self._closing.set()
        self._thread.join()
        self.path.unlink()


@contextmanager
def timeouts_passing(condition, then=lambda: None, times=30):
    """Stands in for the Python package's clock, which then moves only while `condition()` holds.

    Each time that the package looks at it, more than a whole timeout has passed. After so many times, `then` is called,
    and the clock stands still.
    """
    leaps = 0

    def monotonic():
        nonlocal leaps
        if leaps <= times and condition():
            leaps += 1
            if leaps > times:
                then()
        return 2 * PATIENCE * min(leaps, times)

    with pytest.MonkeyPatch.context() as patch:
        for name, module in list(sys.modules.items()):
            if name.startswith("ecgtester.") and hasattr(module, "time") and module.time is time:
                patch.setattr(module, "time", SimpleNamespace(**{**vars(time), "monotonic": monotonic}))
        yield
