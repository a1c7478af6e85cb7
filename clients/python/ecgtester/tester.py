"""The instrument's main jobs as methods. Its settings and other commands come from commands.py."""

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .commands import Commands
from .connection import RUNNING, quote
from .errors import InstrumentError, RunFailed
from .results import SuiteResult

Quantity = Literal["DIFF", "CM", "RE1", "RE2", "CE1", "CE2", "LOFF1", "LOFF2"]
ExportFormat = Literal["WAV", "CSV", "EDF", "JSON", "HTML"]
ReportFormat = Literal["JSON", "HTML", "JUNIT"]
HistoryFormat = Literal["CSV", "JSON", "HTML"]
ProgressCallback = Callable[[float], object]
ConnectCallback = Callable[[str], object]

SAMPLES_AT_A_TIME = 4_000_000
ALREADY_PLAYING = -213
SAMPLES_IN_A_FEED = 2000
LONGEST_PAUSE = 0.1  # seconds between two looks at a run or a suite


@dataclass(frozen=True, eq=False)
class Recording:
    """The device's output in one logged run. A digital device's has its nominal rate, and NaN for each lost sample."""

    id: int
    rate: float
    simulated: bool
    volts: NDArray[np.float64]

    @property
    def seconds(self) -> NDArray[np.float64]:
        return np.arange(len(self.volts), dtype=np.float64) / self.rate


class Tester(Commands):
    """A connection to an ecgtester. Its settings are attributes, as in `tester.ecg.rate = 80`, and its other commands
    are methods, as in `tester.measure.bandwidth()`."""

    __test__ = False  # pytest would collect it by its name
    _started_run: int | None = None
    _started_suite: int | None = None  # if that came after the run
    _failed_starts: frozenset[str] = frozenset()  # "run" or "suite", if the latest start of that kind raised
    _next_fed = 0
    _fed_channels = 1

    @property
    def simulated(self) -> bool:
        return self.query("*IDN?").split(",")[2] == "SIM"

    def reset(self) -> None:
        self.write("*RST;*CLS")

    def run(self, seconds: float | None = None, rate: int | None = None, *,
            progress: ProgressCallback | None = None) -> Recording:
        """Plays a run to its end, as start() and wait() do. FETCh queries then analyse it."""
        with self._aborting_on_interrupt():
            return self.wait(run=self.start(seconds, rate), progress=progress)

    def start(self, seconds: float | None = None, rate: int | None = None) -> int:
        """Starts a run, and returns its id at once."""
        with self._starting("run"):
            if rate is not None:
                self.write(f"ACQ:SRAT {rate}")
            if seconds is not None:
                self.write(f"ACQ:TIME {seconds}")
            run = int(self.query("INIT;:LOG:ID?"))
            self._started_run, self._started_suite = run, None
        return run

    def wait(self, timeout: float | None = None, *, run: int | None = None,
             progress: ProgressCallback | None = None) -> Recording:
        """Waits for a run, and raises RunFailed unless it completes.

        By default that is the run of start(), or else the one that LOG:ID? gives. After `timeout` seconds it raises
        TimeoutError, and the run goes on. `progress` is called from 0 to 1.
        """
        if not run:
            self._require_started("run")
        run = run or self._started_run or self.log.id()
        self._poll(lambda: self._run_progress(run), timeout, progress)
        if (state := self.log.state(run)) != "COMP":
            reason = "it was aborted" if state == "ABOR" else self.log.reason(run)
            raise RunFailed(f"run {run} did not complete: {reason}")
        return self.recording(run)

    def progress(self) -> float:
        """How far the run of start() or the suite of start_suite() has come, from 0 to 1; else that of LOG:ID?."""
        if (suite := self._started_suite) is not None:
            return self._suite_progress(suite)[0]
        return self._run_progress(self._started_run)[0]

    def recording(self, run: int) -> Recording:
        """A logged run, as far as it has come. It becomes the one that FETCh queries analyse."""
        with self._turn:
            rate, samples, simulated = self._recall(run)
            return Recording(run, rate, simulated, self._samples("WAV? ", samples))

    def channels(self, run: int) -> dict[str, Recording]:
        """Every channel of a logged run, by its label. The label of a run with one channel may be empty."""
        with self._turn:
            self.log.recall(run)
            chosen = self.fetch.channel
            recordings = {}
            try:
                for label in self.fetch.channel_catalog() or [""]:
                    self.fetch.channel = label
                    recordings[label] = self.recording(run)
            finally:
                self.fetch.channel = chosen
            return recordings

    def stimulus(self, run: int, quantity: Quantity = "DIFF") -> NDArray[np.float64]:
        """What was applied at each sample of a logged run, which is recalled as by recording()."""
        with self._turn:
            return self._samples(f"STIM? {quantity},", self._recall(run)[1])

    def start_feed(self, rate: float, scale: float = 0, channels: Sequence[str] = ()) -> None:
        """Makes a digital device's samples the input, as a new stream.

        `rate` is its nominal one, and `scale` the volts in one of its units, or 0 if that is not known. `channels`
        has the labels of a device with several, such as ["I", "II", "V1"].
        """
        labels = ",".join(map(quote, channels or [""]))
        with self._turn:
            self.write(f"INP:SRAT {float(rate)};:INP:SCAL {float(scale)};:INP:CHAN {labels};:INP:SOUR EXT")
            self._fed_channels = max(len(channels), 1)
            self._next_fed = 0

    def feed(self, samples: ArrayLike, first: int | None = None) -> int:
        """Pushes the device's next samples, and returns the index that follows them.

        `first` is the first one's index, by default that which follows the last. A jump in it is a gap, and so is a
        NaN. Several channels are the columns of an array. A measurement holds up its connection, so feed through a
        Tester of its own.
        """
        values = np.asarray(samples, dtype=np.float64)
        channels = self._fed_channels
        if values.ndim == 0 or values.shape[1:] != ((channels,) if channels > 1 else ()) or np.isinf(values).any():
            raise ValueError("feed() takes the samples of one channel, or a column for each channel that start_feed() "
                             "named, each finite or NaN")
        lost = np.isnan(values).reshape(len(values), channels).any(axis=1)
        edges = np.flatnonzero(np.diff(~lost, prepend=False, append=False))
        with self._turn:
            first = self._next_fed if first is None else int(first)
            for start, end in edges.reshape(-1, 2).tolist():
                for at in range(start, end, SAMPLES_IN_A_FEED):
                    piece = values[at:min(at + SAMPLES_IN_A_FEED, end)]
                    self.write(f"INP:DATA {first + at}," + ",".join(map(repr, piece.ravel().tolist())))
            self._next_fed = first + len(values)
            return self._next_fed

    def runs(self) -> list[int]:
        return [int(run) for run in self.query_numbers("LOG:CAT?")]

    def export(self, run: int, form: ExportFormat = "WAV") -> bytes:
        return self.query_block(f"LOG:EXP? {run},{form}")

    def upload(self, path: str | PathLike[str], name: str | None = None) -> None:
        self.write(f"MMEM:DATA {quote(name or Path(path).name)},", Path(path).read_bytes())

    def run_suite(self, name: str, serial: str | None = None, operator: str | None = None,
                  nominal_gain: float | None = None, *, progress: ProgressCallback | None = None,
                  wiring: str | None = None, connect: ConnectCallback | None = None, lot: str | None = None,
                  station: str | None = None, notes: Mapping[str, object] | None = None) -> SuiteResult:
        """Runs a suite to its end, as start_suite() and wait_suite() do."""
        with self._aborting_on_interrupt():
            report = self.start_suite(name, serial, operator, nominal_gain, wiring=wiring, lot=lot, station=station,
                                      notes=notes)
            return self.wait_suite(report=report, progress=progress, connect=connect)

    def start_suite(self, name: str, serial: str | None = None, operator: str | None = None,
                    nominal_gain: float | None = None, *, wiring: str | None = None, lot: str | None = None,
                    station: str | None = None, notes: Mapping[str, object] | None = None) -> int:
        """Starts a suite, and returns its report's id at once.

        What is given holds for this suite alone. The rest is as the settings under SUITe and ROUTe:WIRing have it.
        """
        with self._starting("suite"):
            if any("=" in key for key in notes or {}):
                raise ValueError("the key of a note cannot hold '='")
            gain = None if nominal_gain is None else float(nominal_gain)
            self.suite.next(lot, station, None if notes is None else [f"{key}={notes[key]}" for key in notes])
            self.suite.run(name, serial, operator, gain, wiring)
            self._started_suite = report = self.suite.id()
        return report

    def wait_suite(self, timeout: float | None = None, *, report: int | None = None,
                   progress: ProgressCallback | None = None, connect: ConnectCallback | None = None) -> SuiteResult:
        """As wait(), for the suite that this connection last started. One that was aborted is INCOMPLETE.

        If the suite needs another wiring, `connect` gets the instructions and returns when they have been followed, as
        `input` does. Without it the suite is aborted, and RunFailed is raised.
        """
        if not report:
            self._require_started("suite")
        awaited = report or self.suite.id()

        def look() -> tuple[float, bool]:
            share, ended = self._suite_progress(awaited)
            if not ended:
                self._pass_on_prompt(connect)
            return share, ended

        self._poll(look, timeout, progress)
        contents = json.loads(self.report("JSON", awaited))
        return SuiteResult(contents["verdict"], contents)

    def report(self, form: ReportFormat = "HTML", report: int | None = None) -> bytes:
        """The one with this id, or else that of this connection's latest suite, once the suite has ended."""
        return self.query_block(f"SUIT:REP? {form},{'DEF' if report is None else report}")

    def reports(self) -> list[int]:
        return [int(report) for report in self.query_numbers("SUIT:REP:CAT?")]

    def history(self, form: HistoryFormat = "CSV", first: int = 1, last: int | None = None, *,
                serial: str | None = None, lot: str | None = None, since: str | None = None) -> bytes:
        """The reports with these ids and those between, side by side. `since` is a day in UTC, as "2026-03-31"."""
        return self.suite.history(form, first, last, serial, lot, since)

    @contextmanager
    def _starting(self, kind: str) -> Iterator[None]:
        """A start may fail before the instrument hears of it. The earlier result must not then pass for its own."""
        with self._turn:
            try:
                yield
            except Exception as failure:
                if not (isinstance(failure, InstrumentError) and failure.code == ALREADY_PLAYING):
                    self._failed_starts |= {kind}
                raise
            self._failed_starts -= {kind}

    def _require_started(self, kind: str) -> None:
        if kind in self._failed_starts:
            raise RunFailed(f"the latest {kind} did not start, so it has no result")

    @contextmanager
    def _aborting_on_interrupt(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self._abandon_own_job()
            raise

    def _poll(self, look: Callable[[], tuple[float, bool]], timeout: float | None,
              progress: ProgressCallback | None) -> None:
        """`look` gives how far it has come, and whether it has ended. Other threads have their turns in between."""
        began = active = time.monotonic()
        shown = None
        with self._aborting_on_interrupt():
            while True:
                playing = self.status.operation.condition() & RUNNING
                share, ended = look()
                now = time.monotonic()
                if playing or share != shown:
                    active = now
                if progress is not None and share != shown:
                    progress(share)
                shown = share
                if ended:
                    return
                if timeout is not None and now >= began + timeout:
                    raise TimeoutError(f"it has come {share:.0%} of the way in {timeout:g} s, and goes on")
                if timeout is None and now >= active + self.timeout:
                    raise TimeoutError(f"{self.resource_name} is not playing the run, which may wait for its trigger")
                time.sleep(min((now - began) / 4, LONGEST_PAUSE))

    def _run_progress(self, run: int | None) -> tuple[float, bool]:
        state, counts = self.query(f"LOG:STAT? {run or 'DEF'};PROG? {run or 'DEF'}").split(";")
        samples, planned = map(int, counts.split(","))
        return samples / planned, state != "RUNN"

    def _suite_progress(self, report: int) -> tuple[float, bool]:
        percent = self.suite.progress(report)
        return percent / 100, percent == 100

    def _pass_on_prompt(self, connect: ConnectCallback | None) -> None:
        if not (instructions := self.suite.prompt()):
            return
        if connect is None:
            self._abandon_own_job()
            raise RunFailed(f"the suite needs a person to change the wiring, so give it connect=input: {instructions}")
        connect(instructions)
        self.write("SUIT:CONT")

    def _recall(self, run: int) -> tuple[float, int, bool]:
        self.log.recall(run)
        summary = self.log.summary(run)
        return summary.rate, summary.samples, summary.simulated

    def _samples(self, query: str, total: int) -> NDArray[np.float64]:
        values = np.empty(total)
        for first in range(0, total, SAMPLES_AT_A_TIME):
            count = min(SAMPLES_AT_A_TIME, total - first)
            values[first:first + count] = self.query_array(f"FETC:{query}{first},{count}")
        return values
