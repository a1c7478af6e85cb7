"""A suite's report as typed values."""

from dataclasses import dataclass, fields
from typing import Any, Literal


@dataclass(frozen=True)
class Row:
    """One test of a report. The numbers are in `unit`, and one that does not exist is None.

    If `bound` is set, the true value is at most or at least `value`, and there is no uncertainty.
    """

    name: str
    method: str
    result: Literal["PASS", "FAIL", "NOT RUN", "NOT NEEDED"]
    value: float | None
    uncertainty: float | None
    bound: Literal["at_most", "at_least"] | None
    unit: str
    min: float | None
    max: float | None
    marginal: bool
    note: str
    channel: str = ""  # Its label, if the device has several.

    @property
    def passed(self) -> bool:
        return self.result == "PASS"


@dataclass(frozen=True)
class Finding:
    """Something in a recording that a linear, steady device would not have put there.

    `start` and `end` are seconds of the recording, and None if it has no place. Only a tone has `hertz`.
    """

    kind: str
    text: str
    start: float | None
    end: float | None
    hertz: float | None
    channel: str = ""


@dataclass(frozen=True)
class SuiteResult:
    """`report` is the whole JSON report."""

    verdict: Literal["PASS", "FAIL", "INCOMPLETE"]
    report: dict[str, Any]

    @property
    def passed(self) -> bool:
        return self.verdict == "PASS"

    def __bool__(self) -> bool:
        return self.passed

    @property
    def rows(self) -> list[Row]:
        return [Row(**{field.name: test.get(field.name, "") for field in fields(Row)}) for test in self.report["tests"]]

    @property
    def findings(self) -> list[Finding]:
        return [Finding(each["kind"], each["text"], each.get("from"), each.get("to"), each.get("hertz"),
                        each.get("channel", ""))
                for each in self.report.get("findings", [])]

    def row(self, name: str) -> Row:
        """Raises KeyError unless exactly one row has this name."""
        found = [row for row in self.rows if row.name == name]
        if len(found) != 1:
            raise KeyError(f"{len(found)} rows are named {name!r}; the rows are {[row.name for row in self.rows]}")
        return found[0]

    @property
    def not_passed(self) -> list[str]:
        return [row.name for row in self.rows if row.result in ("FAIL", "NOT RUN")]

    @property
    def id(self) -> int:
        return int(self.report["id"])

    @property
    def marginal(self) -> list[str]:
        """The tests that have a limit within their uncertainty."""
        return [row.name for row in self.rows if row.marginal]
