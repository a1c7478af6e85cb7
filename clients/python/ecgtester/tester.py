"""The instrument's main jobs as methods. Everything else is one write() or query() away."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .connection import Connection, quote
from .errors import RunFailed

Quantity = Literal["DIFF", "CM", "RE1", "RE2", "CE1", "CE2", "LOFF1", "LOFF2"]
ExportFormat = Literal["WAV", "CSV", "EDF", "JSON", "HTML"]
ReportFormat = Literal["JSON", "HTML", "JUNIT"]
HistoryFormat = Literal["CSV", "JSON", "HTML"]

SAMPLES_AT_A_TIME = 4_000_000


@dataclass(frozen=True, eq=False)
class Recording:
    """The device's output in one logged run."""

    id: int
    rate: int
    simulated: bool
    volts: NDArray[np.float64]

    @property
    def seconds(self) -> NDArray[np.float64]:
        return np.arange(len(self.volts), dtype=np.float64) / self.rate


@dataclass(frozen=True)
class SuiteResult:
    """`report` is the whole JSON report."""

    verdict: Literal["PASS", "FAIL", "INCOMPLETE"]
    report: dict[str, Any]

    @property
    def passed(self) -> bool:
        return self.verdict == "PASS"

    @property
    def not_passed(self) -> list[str]:
        return [test["name"] for test in self.report["tests"] if test["result"] != "PASS"]

    @property
    def id(self) -> int:
        return int(self.report["id"])

    @property
    def marginal(self) -> list[str]:
        """The tests that have a limit within their uncertainty."""
        return [test["name"] for test in self.report["tests"] if test["marginal"]]


class Tester(Connection):
    __test__ = False  # pytest would collect it by its name

    @property
    def simulated(self) -> bool:
        return self.query("*IDN?").split(",")[2] == "SIM"

    def reset(self) -> None:
        self.write("*RST;*CLS")

    def run(self, seconds: float | None = None, rate: int | None = None) -> Recording:
        """Plays a run to its end. FETCh queries then analyse it."""
        if rate is not None:
            self.write(f"ACQ:SRAT {rate}")
        if seconds is not None:
            self.write(f"ACQ:TIME {seconds}")
        run = int(self.query("INIT;:LOG:LAST?"))
        if (state := self.query(f"*WAI;:LOG:STAT? {run}")) != "COMP":
            reason = "it was aborted" if state == "ABOR" else self.query(f"LOG:REAS? {run}")
            raise RunFailed(f"run {run} did not complete: {reason}")
        return self.recording(run)

    def recording(self, run: int) -> Recording:
        """A logged run, as far as it has come. It becomes the one that FETCh queries analyse."""
        rate, samples, simulated = self._recall(run)
        return Recording(run, rate, simulated, self._samples("WAV? ", samples))

    def stimulus(self, run: int, quantity: Quantity = "DIFF") -> NDArray[np.float64]:
        """What was applied at each sample of a logged run, which is recalled as by recording()."""
        return self._samples(f"STIM? {quantity},", self._recall(run)[1])

    def runs(self) -> list[int]:
        return [int(run) for run in self.query_numbers("LOG:CAT?")]

    def export(self, run: int, form: ExportFormat = "WAV") -> bytes:
        return self.query_block(f"LOG:EXP? {run},{form}")

    def upload(self, path: str | PathLike[str], name: str | None = None) -> None:
        self.write(f"MMEM:DATA {quote(name or Path(path).name)},", Path(path).read_bytes())

    def run_suite(self, name: str, serial: str | None = None, operator: str | None = None,
                  nominal_gain: float | None = None) -> SuiteResult:
        """What is given holds for this suite alone. The rest is as SUITe:UNIT, :OPERator and :GAIN have it."""
        texts = ",".join("DEF" if text is None else quote(text) for text in (name, serial, operator))
        self.write(f"SUIT:RUN {texts},{'DEF' if nominal_gain is None else float(nominal_gain)}")
        report = json.loads(self.report("JSON", int(self.query("SUIT:ID?"))))
        return SuiteResult(report["verdict"], report)

    def report(self, form: ReportFormat = "HTML", report: int | None = None) -> bytes:
        """The one with this id, or else the latest, once its suite has ended."""
        return self.query_block(f"SUIT:REP? {form},{'DEF' if report is None else report}")

    def reports(self) -> list[int]:
        return [int(report) for report in self.query_numbers("SUIT:REP:CAT?")]

    def history(self, form: HistoryFormat = "CSV", first: int = 1, last: int | None = None) -> bytes:
        """The reports with these ids and those between, side by side."""
        return self.query_block(f"SUIT:HIST? {form},{first},{'DEF' if last is None else last}")

    def _recall(self, run: int) -> tuple[int, int, bool]:
        _, _, _, rate, samples, _, simulated, _ = self.query(f"LOG:REC {run};SUMM? {run}").split(",", 7)
        return int(rate), int(samples), simulated == "1"

    def _samples(self, query: str, total: int) -> NDArray[np.float64]:
        values = np.empty(total)
        for first in range(0, total, SAMPLES_AT_A_TIME):
            count = min(SAMPLES_AT_A_TIME, total - first)
            block = self.query_block(f"FORM REAL,64;:FORM:BORD NORM;:FETC:{query}{first},{count};:FORM ASC")
            values[first:first + count] = np.frombuffer(block, ">f8")
        return values
