"""An OpenHTF plug and phase. Nothing else in the package imports this module, so only its users need OpenHTF."""

from typing import Any

import openhtf as htf
from openhtf.core.measurements import Outcome
from openhtf.core.test_state import TestState
from openhtf.util import configuration, units, validators

from .errors import RunFailed
from .results import Row, SuiteResult
from .station import Station

ADDRESS = configuration.CONF.declare("ecgtester_address", default_value="127.0.0.1",
                                     description="The host, host:port or VISA resource of the ecgtester.")

# OpenHTF's own default of three minutes is shorter than most suites.
PHASE_TIMEOUT_SECONDS = 3600

STANDARD_UNITS = {"V": units.VOLT, "V/s": units.VOLT_PER_SECOND, "A": units.AMPERE, "Ohm": units.OHM, "Hz": units.HERTZ,
                  "s": units.SECOND, "dB": units.DECIBEL, "%": units.PERCENT, "bpm": units.BEATS_PER_MINUTE,
                  "\N{DEGREE SIGN}": units.DEGREE_UNIT_OF_ANGLE, "": units.NO_DIMENSION}


class EcgTesterPlug(htf.BasePlug):
    """One connection for each test of a unit. `tester` is the package's whole client, for phases of your own."""

    def __init__(self, address: str | None = None) -> None:
        self.tester = Station(address or ADDRESS.value)

    def test_unit(self, state: TestState, suite: str, **options: Any) -> SuiteResult:
        """Runs a suite with the DUT id as the serial number, and records its report in the phase that is running.

        The rows depend on the suite and the device, so they cannot be declared beforehand. Adding them takes the
        `state` that OpenHTF gives a phase with requires_state=True. The options are those of Station.test_unit().

        A unit that fails makes the phase fail. If the tester cannot tell, this raises, and OpenHTF reports an ERROR.
        """
        serial = state.test_record.dut_id
        if not serial:
            raise ValueError("the test has no DUT id to use as the serial number; set one in test_start")
        result = self.tester.test_unit(suite, str(serial), **options)

        phase = state.running_phase_state
        phase.attach(f"report-{result.id}.html", self.tester.report("HTML", result.id), "text/html")
        phase.attach(f"report-{result.id}.json", self.tester.report("JSON", result.id), "application/json")
        for row in result.rows:
            measurement = _measurement_of(row, _unused_name(row.name, phase.measurements))
            phase.measurements[measurement.name] = measurement
        verdict = _verdict_of(result, _unused_name("Verdict", phase.measurements))
        phase.measurements[verdict.name] = verdict

        if result.verdict == "INCOMPLETE":
            reason = result.report.get("stop_reason") or f"these tests were not run: {', '.join(result.not_passed)}"
            raise RunFailed(f"report {result.id} is INCOMPLETE; {reason}")
        return result

    def tearDown(self) -> None:
        try:
            self.tester.abort_own()
        finally:
            self.tester.close()


def suite_phase(suite: str, *, timeout_s: float = PHASE_TIMEOUT_SECONDS, plug: type[EcgTesterPlug] = EcgTesterPlug,
                **options: Any) -> htf.PhaseDescriptor:
    """A phase that tests the unit with this suite. The options are those of Station.test_unit()."""

    def run_suite(state: TestState, ecgtester: EcgTesterPlug) -> None:
        ecgtester.test_unit(state, suite, **options)

    with_options = htf.PhaseOptions(name=f"ecgtester {suite}", requires_state=True, timeout_s=timeout_s)
    return with_options(htf.plug(ecgtester=plug)(run_suite))


class _RowLimits(validators.RangeValidatorBase):
    """Shows OpenHTF a row's limits, but leaves the decision to the tester, which also weighs bounds and uncertainty."""

    marginal_minimum = marginal_maximum = None

    def __init__(self, row: Row) -> None:
        self._row = row

    @property
    def minimum(self) -> float | None:
        return self._row.min

    @property
    def maximum(self) -> float | None:
        return self._row.max

    def __call__(self, value: object) -> bool:
        return self._row.passed

    def is_marginal(self, value: object) -> bool:
        return self._row.marginal

    def __str__(self) -> str:
        if self.minimum is None and self.maximum is None:
            return "no limits"
        return " <= ".join(str(part) for part in (self.minimum, "x", self.maximum) if part is not None)


def _measurement_of(row: Row, name: str) -> htf.Measurement:
    """A row that was not run stays UNSET."""
    unit = STANDARD_UNITS.get(row.unit) or units.UnitDescriptor(name=row.unit, code=None, suffix=row.unit)
    measurement = htf.Measurement(name).with_units(unit).with_validator(_RowLimits(row)).doc(_description_of(row))
    if row.result == "NOT NEEDED":
        measurement.outcome = Outcome.SKIPPED
    elif row.result != "NOT RUN":
        _set(measurement, row.value)
    return measurement


def _description_of(row: Row) -> str:
    """What the row says and a measurement has no field for."""
    sentences = []
    if row.channel:
        sentences.append(f"The channel is {row.channel}.")
    if row.bound:
        sentences.append(f"The true value is {row.bound.replace('_', ' ')} {row.value:.4g} {row.unit}".rstrip() + ".")
    if row.uncertainty:
        sentences.append(f"The uncertainty is {row.uncertainty:.2g} {row.unit}".rstrip() + ".")
    if row.note:
        sentences.append(f"The report notes: {row.note}")
    return " ".join(sentences)


def _verdict_of(result: SuiteResult, name: str) -> htf.Measurement:
    board = "a simulated board" if result.report["board"]["simulated"] else "a physical board"
    measurement = htf.Measurement(name).equals("PASS").doc(f"The verdict of report {result.id}, made on {board}.")
    _set(measurement, result.verdict)
    return measurement


def _set(measurement: htf.Measurement, value: object) -> None:
    measurement.measured_value.set(value)
    measurement.validate()


def _unused_name(wanted: str, measurements: dict[str, htf.Measurement]) -> str:
    """A second row of one name is "<name> #2", as it is over SCPI."""
    name, copies = wanted, 1
    while name in measurements:
        copies += 1
        name = f"{wanted} #{copies}"
    return name
