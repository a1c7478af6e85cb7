"""The steps that test one unit on a production line, for any test framework to call."""

from typing import Any

from .errors import RunFailed
from .results import SuiteResult
from .tester import ConnectCallback, Tester

NO_ERROR = '0,"No error"'


class Station(Tester):
    """A Tester that gives a unit's result only if nothing went wrong while the unit was tested."""

    _complaints: tuple[str, ...] = ()  # what the error queue has held since the present unit's test began

    def test_unit(self, suite: str, serial: str, *, connect: ConnectCallback | None = None,
                  **options: Any) -> SuiteResult:
        """Takes the lock, lets any earlier job finish, resets the instrument, and runs the suite.

        `connect` is as for wait_suite(), and the options are those of start_suite(). A warning from the instrument
        raises RunFailed, whatever Python's warning filters say. After any exception the suite is aborted, so that it
        logs no PASS for a unit that has left the bench.
        """
        one_line_serial = serial.replace("\n", " ")  # A line feed would end the SCPI message.
        with self.lock():
            try:
                self.write("*WAI")
                self.reset()
                self._complaints = ()
                report = self.start_suite(suite, one_line_serial, **options)
                self._require_no_complaint()
                result = self.wait_suite(report=report, connect=connect)
                self._require_no_complaint()
            except BaseException:
                self._abandon_own_job()
                raise
        return result

    def _require_no_complaint(self) -> None:
        if self._complaints:
            raise RunFailed(f"the unit has no result, because the tester warned: {','.join(self._complaints)}")

    def _converse(self, line: str, block: bytes | None = None, patience: float | None = None) -> list[str | bytes]:
        """Watches the error queue itself. Python's warning filters are shared by all threads, so any may undo one."""
        replies = super()._converse(line, block, patience)
        if line.endswith("SYST:ERR:ALL?") and replies and replies[-1] != NO_ERROR:
            self._complaints += (str(replies[-1]),)
        return replies
