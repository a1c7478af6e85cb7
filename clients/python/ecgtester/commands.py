"""Every setting and command of the instrument, typed.

Written by `./run.sh docs` from the daemon's command table. Change that, or clients/python/generator/, not this file.
"""

from typing import Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from . import values as _values
from .connection import Connection

FunctionChoice = Literal[
    "ECG", "FILE", "SIN", "SINUSOID", "SQU", "SQUARE", "TRI", "TRIANGLE", "PULS", "PULSE", "TPUL", "TPULSE", "HAV",
    "HAVERSINE", "EXP", "EXPONENTIAL", "OFF",
]
FrequencyModeChoice = Literal["FIX", "FIXED", "CW", "SWE", "SWEEP"]
SweepSpacingChoice = Literal["LIN", "LINEAR", "LOG", "LOGARITHMIC"]
EcgRhythmChoice = Literal[
    "NSR", "SARR", "SARRHYTHMIA", "AFIB", "AFL", "AFLUTTER", "SVT", "PAC", "PVC", "BIG", "BIGEMINY", "TRIG",
    "TRIGEMINY", "COUP", "COUPLET", "VTAC", "VTACH", "TORS", "TORSADES", "VFIB", "ASYS", "ASYSTOLE", "MISS", "MISSED",
    "BLOCK1", "BLOCK2", "BLOCK3", "LBBB", "RBBB",
]
EcgShapeChoice = Literal["NAT", "NATURAL", "TRI", "TRIANGLE"]
EcgLeadChoice = Literal[
    "DEF", "DEFAULT", "I", "II", "III", "AVR", "AVL", "AVF", "V1", "V2", "V3", "V4", "V5", "V6", "ALL",
]
PaceModeChoice = Literal["OFF", "ATR", "ATRIAL", "VENT", "VENTRICULAR", "DUAL", "ASYN", "ASYNCHRONOUS"]
PaceQrsChoice = Literal["WIDE", "UNCH", "UNCHANGED"]
CmCouplingChoice = Literal["AUTO", "CAP", "CAPACITIVE"]
ImpedanceReVariationChoice = Literal[
    "CONS", "CONSTANT", "SQU", "SQUARE", "RAMP", "NRAM", "NRAMP", "TRI", "TRIANGLE", "SIN", "SINUSOID", "FILE",
]
ImpedanceCeModeChoice = Literal["CAP", "CAPACITANCE", "VOLT", "VOLTAGE"]
TriggerSourceChoice = Literal["IMM", "IMMEDIATE", "EXT", "EXTERNAL", "BUS"]
TriggerSlopeChoice = Literal["POS", "POSITIVE", "NEG", "NEGATIVE"]
InputSourceChoice = Literal["ADC", "EXT", "EXTERNAL"]
FetchStimulusQuantityChoice = Literal["DIFF", "DIFFERENTIAL", "CM", "RE1", "RE2", "CE1", "CE2", "LOFF1", "LOFF2"]
FormatDataChoice = Literal["ASC", "ASCII", "REAL,32", "REAL,64", "INT,16", "INTEGER,16"]
FormatBorderChoice = Literal["NORM", "NORMAL", "SWAP", "SWAPPED"]
MeasureCmrrBalanceChoice = Literal["BAL", "BALANCED", "IMB", "IMBALANCED"]
MeasureRecoveryDisturbanceChoice = Literal["POS", "POSITIVE", "NEG", "NEGATIVE", "STEP"]
SuiteStimulusChoiceChoice = Literal["WAV", "CSV", "EDF", "JSON"]
SuiteReportFormChoice = Literal["JSON", "HTML", "JUN", "JUNIT"]
SuiteHistoryFormChoice = Literal["CSV", "JSON", "HTML"]
LogExportFormChoice = Literal["WAV", "CSV", "EDF", "JSON", "HTML"]
SimulateAnalogChoice = Literal["STOC", "STOCK", "BARE", "REF", "REFERENCE"]


class Bandwidth(NamedTuple):
    low_hertz: float
    high_hertz: float


class BoardStatus(NamedTuple):
    state: str
    firmware: str
    port: str
    max_rate: int
    frames_sent: int
    frames_received: int
    damaged_at_host: int
    damaged_at_board: int
    retransmissions: int
    problem: str


class CalibrationProgress(NamedTuple):
    percent: int
    seconds_left: float
    step: str


class Channel(NamedTuple):
    number: int
    label: str


class Date(NamedTuple):
    year: int
    month: int
    day: int


class Identity(NamedTuple):
    manufacturer: str
    model: str
    serial: str
    version: str


class Noise(NamedTuple):
    rms_volts: float
    peak_to_peak_volts: float


class QueuedError(NamedTuple):
    code: int
    text: str


class Range(NamedTuple):
    lowest_volts: float
    highest_volts: float


class ResponsePoint(NamedTuple):
    hertz: float
    gain: float
    degrees: float


class RowResult(NamedTuple):
    value: float
    uncertainty: float
    min: float
    max: float
    result: Literal["PASS", "FAIL", "NRUN"]


class RunFlags(NamedTuple):
    stimulus_clipped: bool
    adc_at_rail: bool


class RunProgress(NamedTuple):
    samples: int
    planned_samples: int


class RunSummary(NamedTuple):
    id: int
    state: Literal["RUNN", "COMP", "ABOR", "FAUL", "INT"]
    started: str
    rate: float
    samples: int
    planned_samples: int
    simulated: bool
    label: str


class RunTime(NamedTuple):
    unix_time: float
    uncertainty_seconds: float


class Statistics(NamedTuple):
    min_volts: float
    max_volts: float
    mean_volts: float
    rms_volts: float


class Step(NamedTuple):
    seconds: float
    settings: str


class TimeOfDay(NamedTuple):
    hour: int
    minute: int
    second: int


class Tone(NamedTuple):
    volts: float
    degrees: float


class TriggerPulses(NamedTuple):
    pulses: int
    latest_sample: int


class PulseGroup(_values.Group):
    """The commands under PULSE."""

    __slots__ = ()

    @property
    def width(self) -> float:
        """The base of PULSe, TPULse and HAVersine, and the time constant of EXPonential.

        0.001 to 2 s
        Default: 0.1
        SCPI: [SOURce:]PULSe:WIDTh
        """
        return _values.ask(self._link, float, "PULS:WIDT?")

    @width.setter
    def width(self, value: float) -> None:
        _values.send(self._link, "PULS:WIDT", _values.number(value))


class SweepGroup(_values.Group):
    """The commands under SWEEP."""

    __slots__ = ()

    @property
    def time(self) -> float:
        """How long one sweep takes.

        0.01 to 86400 s
        Default: 10
        SCPI: [SOURce:]SWEep:TIME
        """
        return _values.ask(self._link, float, "SWE:TIME?")

    @time.setter
    def time(self, value: float) -> None:
        _values.send(self._link, "SWE:TIME", _values.number(value))

    @property
    def spacing(self) -> SweepSpacingChoice:
        """Whether equal times cover equal hertz or equal octaves.

        LINear, LOGarithmic
        Default: LOG
        SCPI: [SOURce:]SWEep:SPACing
        """
        return cast(SweepSpacingChoice, _values.ask(self._link, str, "SWE:SPAC?"))

    @spacing.setter
    def spacing(self, value: SweepSpacingChoice) -> None:
        _values.send(self._link, "SWE:SPAC", _values.word(value))


class EcgGroup(_values.Group):
    """The commands under ECG."""

    __slots__ = ()

    @property
    def rhythm(self) -> EcgRhythmChoice:
        """The rhythm.

        NSR, SARRhythmia, AFIB, AFLutter, SVT, PAC, PVC, BIGeminy, TRIGeminy, COUPlet, VTACh, TORSades, VFIB, ASYStole,
        MISSed, BLOCK1, BLOCK2, BLOCK3, LBBB, RBBB
        Default: NSR
        SCPI: [SOURce:]ECG:RHYThm
        """
        return cast(EcgRhythmChoice, _values.ask(self._link, str, "ECG:RHYT?"))

    @rhythm.setter
    def rhythm(self, value: EcgRhythmChoice) -> None:
        _values.send(self._link, "ECG:RHYT", _values.word(value))

    @property
    def shape(self) -> EcgShapeChoice:
        """TRIangle is the standards' test signal: no P wave, a triangular QRS and a half-sine T.

        NATural, TRIangle
        Default: NAT
        SCPI: [SOURce:]ECG:SHAPe
        """
        return cast(EcgShapeChoice, _values.ask(self._link, str, "ECG:SHAP?"))

    @shape.setter
    def shape(self, value: EcgShapeChoice) -> None:
        _values.send(self._link, "ECG:SHAP", _values.word(value))

    @property
    def lead(self) -> EcgLeadChoice:
        """The lead of the 12-lead heart that plays. DEFault is a shape of its own. ALL plays every lead at once, on the
        reference board's ten electrodes.

        DEFault, I, II, III, AVR, AVL, AVF, V1, V2, V3, V4, V5, V6, ALL
        Default: DEF
        SCPI: [SOURce:]ECG:LEAD
        """
        return cast(EcgLeadChoice, _values.ask(self._link, str, "ECG:LEAD?"))

    @lead.setter
    def lead(self, value: EcgLeadChoice) -> None:
        _values.send(self._link, "ECG:LEAD", _values.word(value))

    @property
    def axis(self) -> float:
        """The frontal axis of the 12-lead heart's QRS, in degrees. The DEFault lead does not have one.

        -180 to 180
        Default: 60
        SCPI: [SOURce:]ECG:AXIS
        """
        return _values.ask(self._link, float, "ECG:AXIS?")

    @axis.setter
    def axis(self, value: float) -> None:
        _values.send(self._link, "ECG:AXIS", _values.number(value))

    @property
    def rate(self) -> float:
        """The heart rate.

        3 to 360 bpm
        Default: 60
        SCPI: [SOURce:]ECG:RATE
        """
        return _values.ask(self._link, float, "ECG:RATE?")

    @rate.setter
    def rate(self, value: float) -> None:
        _values.send(self._link, "ECG:RATE", _values.number(value))

    @property
    def qrs(self) -> float:
        """The width of the QRS complex.

        0.005 to 0.25 s
        Default: 0.08
        SCPI: [SOURce:]ECG:QRS
        """
        return _values.ask(self._link, float, "ECG:QRS?")

    @qrs.setter
    def qrs(self, value: float) -> None:
        _values.send(self._link, "ECG:QRS", _values.number(value))

    @property
    def qt(self) -> float:
        """From the start of the QRS to the end of the T wave; shortened to fit a fast rate.

        0.1 to 1 s
        Default: 0.35
        SCPI: [SOURce:]ECG:QT
        """
        return _values.ask(self._link, float, "ECG:QT?")

    @qt.setter
    def qt(self, value: float) -> None:
        _values.send(self._link, "ECG:QT", _values.number(value))

    @property
    def st(self) -> float:
        """The level of the ST segment.

        -0.002 to 0.002 V
        Default: 0
        SCPI: [SOURce:]ECG:ST
        """
        return _values.ask(self._link, float, "ECG:ST?")

    @st.setter
    def st(self, value: float) -> None:
        _values.send(self._link, "ECG:ST", _values.number(value))

    @property
    def twave(self) -> float:
        """The height of the T wave.

        -0.002 to 0.002 V
        Default: 0.00025
        SCPI: [SOURce:]ECG:TWAVe
        """
        return _values.ask(self._link, float, "ECG:TWAV?")

    @twave.setter
    def twave(self, value: float) -> None:
        _values.send(self._link, "ECG:TWAV", _values.number(value))


class PaceGroup(_values.Group):
    """The commands under PACE."""

    __slots__ = ()

    @property
    def mode(self) -> PaceModeChoice:
        """Pacer pulses at the start of each P wave, each QRS or both, or at their own rate.

        OFF, ATRial, VENTricular, DUAL, ASYNchronous
        Default: OFF
        SCPI: [SOURce:]PACE[:MODE]
        """
        return cast(PaceModeChoice, _values.ask(self._link, str, "PACE?"))

    @mode.setter
    def mode(self, value: PaceModeChoice) -> None:
        _values.send(self._link, "PACE", _values.word(value))

    @property
    def amplitude(self) -> float:
        """A pacer pulse's height.

        -0.002 to 0.002 V
        Default: 0.001
        SCPI: [SOURce:]PACE:AMPLitude
        """
        return _values.ask(self._link, float, "PACE:AMPL?")

    @amplitude.setter
    def amplitude(self, value: float) -> None:
        _values.send(self._link, "PACE:AMPL", _values.number(value))

    @property
    def width(self) -> float:
        """Its width, which is rounded to whole samples.

        0.0001 to 0.002 s
        Default: 0.002
        SCPI: [SOURce:]PACE:WIDTh
        """
        return _values.ask(self._link, float, "PACE:WIDT?")

    @width.setter
    def width(self, value: float) -> None:
        _values.send(self._link, "PACE:WIDT", _values.number(value))

    @property
    def rate(self) -> float:
        """The rate of ASYNchronous pulses.

        3 to 360 bpm
        Default: 80
        SCPI: [SOURce:]PACE:RATE
        """
        return _values.ask(self._link, float, "PACE:RATE?")

    @rate.setter
    def rate(self, value: float) -> None:
        _values.send(self._link, "PACE:RATE", _values.number(value))

    @property
    def qrs(self) -> PaceQrsChoice:
        """The QRS after a VENTricular or DUAL pulse: a wide paced one, or the rhythm's own.

        WIDE, UNCHanged
        Default: WIDE
        SCPI: [SOURce:]PACE:QRS
        """
        return cast(PaceQrsChoice, _values.ask(self._link, str, "PACE:QRS?"))

    @qrs.setter
    def qrs(self, value: PaceQrsChoice) -> None:
        _values.send(self._link, "PACE:QRS", _values.word(value))


class ArtifactGroup(_values.Group):
    """The commands under ARTIFACT."""

    __slots__ = ()

    @property
    def emg(self) -> float:
        """The peak of muscle noise, mostly from 20 to 150 Hz.

        0 to 0.002 V
        Default: 0
        SCPI: [SOURce:]ARTifact:EMG
        """
        return _values.ask(self._link, float, "ART:EMG?")

    @emg.setter
    def emg(self, value: float) -> None:
        _values.send(self._link, "ART:EMG", _values.number(value))

    @property
    def wander(self) -> float:
        """The peak of an irregular drift around 0.2 Hz.

        0 to 0.002 V
        Default: 0
        SCPI: [SOURce:]ARTifact:WANDer
        """
        return _values.ask(self._link, float, "ART:WAND?")

    @wander.setter
    def wander(self, value: float) -> None:
        _values.send(self._link, "ART:WAND", _values.number(value))

    @property
    def respiration(self) -> float:
        """The peak of a sine at 15 breaths a minute.

        0 to 0.002 V
        Default: 0
        SCPI: [SOURce:]ARTifact:RESPiration
        """
        return _values.ask(self._link, float, "ART:RESP?")

    @respiration.setter
    def respiration(self, value: float) -> None:
        _values.send(self._link, "ART:RESP", _values.number(value))

    @property
    def motion(self) -> float:
        """The peak of electrode jolts, one in every 2.5 s.

        0 to 0.002 V
        Default: 0
        SCPI: [SOURce:]ARTifact:MOTion
        """
        return _values.ask(self._link, float, "ART:MOT?")

    @motion.setter
    def motion(self, value: float) -> None:
        _values.send(self._link, "ART:MOT", _values.number(value))


class CmGroup(_values.Group):
    """The commands under CM."""

    __slots__ = ()

    @property
    def offset(self) -> float:
        """DC level of both electrodes, relative to where they rest: 2.5 V on the stock board, 1.65 V on a bare Due.

        -2.5 to 0.5 V
        Default: 0
        SCPI: [SOURce:]CM:OFFSet
        """
        return _values.ask(self._link, float, "CM:OFFS?")

    @offset.setter
    def offset(self, value: float) -> None:
        _values.send(self._link, "CM:OFFS", _values.number(value))

    @property
    def amplitude(self) -> float:
        """The peak of a sine on both electrodes.

        0 to 1 V
        Default: 0
        SCPI: [SOURce:]CM:AMPLitude
        """
        return _values.ask(self._link, float, "CM:AMPL?")

    @amplitude.setter
    def amplitude(self, value: float) -> None:
        _values.send(self._link, "CM:AMPL", _values.number(value))

    @property
    def frequency(self) -> float:
        """The frequency of the common-mode sine.

        0.02 to 500 Hz
        Default: 50
        SCPI: [SOURce:]CM:FREQuency
        """
        return _values.ask(self._link, float, "CM:FREQ?")

    @frequency.setter
    def frequency(self, value: float) -> None:
        _values.send(self._link, "CM:FREQ", _values.number(value))

    @property
    def coupling(self) -> CmCouplingChoice:
        """On the reference board, CAPacitive puts the common mode behind 200 pF. AUTO does so only beyond 4 V.

        AUTO, CAPacitive
        Default: AUTO
        SCPI: [SOURce:]CM:COUPling
        """
        return cast(CmCouplingChoice, _values.ask(self._link, str, "CM:COUP?"))

    @coupling.setter
    def coupling(self, value: CmCouplingChoice) -> None:
        _values.send(self._link, "CM:COUP", _values.word(value))


class DifferentialGroup(_values.Group):
    """The commands under DIFFERENTIAL."""

    __slots__ = ()

    @property
    def offset(self) -> float:
        """DC level between the electrodes.

        -0.0025 to 0.002 V
        Default: 0
        SCPI: [SOURce:]DIFFerential:OFFSet
        """
        return _values.ask(self._link, float, "DIFF:OFFS?")

    @offset.setter
    def offset(self, value: float) -> None:
        _values.send(self._link, "DIFF:OFFS", _values.number(value))

    @property
    def amplitude(self) -> float:
        """The peak of a sine between the electrodes, on top of the function.

        0 to 0.002 V
        Default: 0
        SCPI: [SOURce:]DIFFerential:AMPLitude
        """
        return _values.ask(self._link, float, "DIFF:AMPL?")

    @amplitude.setter
    def amplitude(self, value: float) -> None:
        _values.send(self._link, "DIFF:AMPL", _values.number(value))

    @property
    def frequency(self) -> float:
        """The frequency of the differential sine.

        0.02 to 500 Hz
        Default: 50
        SCPI: [SOURce:]DIFFerential:FREQuency
        """
        return _values.ask(self._link, float, "DIFF:FREQ?")

    @frequency.setter
    def frequency(self, value: float) -> None:
        _values.send(self._link, "DIFF:FREQ", _values.number(value))


class ImpedanceReGroup(_values.Group):
    """The commands under IMPEDANCE:RE<n>."""

    __slots__ = ()

    @property
    def level(self) -> float:
        """The resistance while it is constant.

        0 to 999000 Ohm
        Default: 100000
        SCPI: IMPedance:RE<n>[:LEVel]
        """
        return _values.ask(self._link, float, f"IMP:RE{self._n}?")

    @level.setter
    def level(self, value: float) -> None:
        _values.send(self._link, f"IMP:RE{self._n}", _values.number(value))

    @property
    def low(self) -> float:
        """The resistance at the bottom of its variation.

        0 to 999000 Ohm
        Default: 100000
        SCPI: IMPedance:RE<n>:LOW
        """
        return _values.ask(self._link, float, f"IMP:RE{self._n}:LOW?")

    @low.setter
    def low(self, value: float) -> None:
        _values.send(self._link, f"IMP:RE{self._n}:LOW", _values.number(value))

    @property
    def high(self) -> float:
        """The resistance at the top of its variation.

        0 to 999000 Ohm
        Default: 900000
        SCPI: IMPedance:RE<n>:HIGH
        """
        return _values.ask(self._link, float, f"IMP:RE{self._n}:HIGH?")

    @high.setter
    def high(self, value: float) -> None:
        _values.send(self._link, f"IMP:RE{self._n}:HIGH", _values.number(value))

    @property
    def variation(self) -> ImpedanceReVariationChoice:
        """How it moves between LOW and HIGH. SQUare and NRAMp start at HIGH, RAMP and TRIangle at LOW, SINusoid in the
        middle.

        CONStant, SQUare, RAMP, NRAMp, TRIangle, SINusoid, FILE
        Default: CONS
        SCPI: IMPedance:RE<n>:VARiation
        """
        return cast(ImpedanceReVariationChoice, _values.ask(self._link, str, f"IMP:RE{self._n}:VAR?"))

    @variation.setter
    def variation(self, value: ImpedanceReVariationChoice) -> None:
        _values.send(self._link, f"IMP:RE{self._n}:VAR", _values.word(value))

    @property
    def frequency(self) -> float:
        """How often the variation repeats.

        0.01 to 50 Hz
        Default: 0.1
        SCPI: IMPedance:RE<n>:FREQuency
        """
        return _values.ask(self._link, float, f"IMP:RE{self._n}:FREQ?")

    @frequency.setter
    def frequency(self, value: float) -> None:
        _values.send(self._link, f"IMP:RE{self._n}:FREQ", _values.number(value))

    @property
    def file(self) -> str:
        """Loads the shape for VARiation FILE, whose lowest value is LOW and highest HIGH. Without a sample rate it
        repeats at FREQuency.

        SCPI: IMPedance:RE<n>:FILE
        """
        return _values.ask(self._link, str, f"IMP:RE{self._n}:FILE?")

    @file.setter
    def file(self, value: str) -> None:
        _values.send(self._link, f"IMP:RE{self._n}:FILE", _values.text(value))

    def set_file(
        self, name: str, channel: int | str | None = None, rate: float | None = None,
        volts_per_unit: float | None = None,
    ) -> None:
        """Loads the shape for VARiation FILE, whose lowest value is LOW and highest HIGH. Without a sample rate it
        repeats at FREQuency.

        SCPI: IMPedance:RE<n>:FILE
        """
        _values.send(
            self._link, f"IMP:RE{self._n}:FILE", _values.text(name), _values.anything(channel), _values.number(rate),
            _values.number(volts_per_unit),
        )

    @property
    def undershoot(self) -> float:
        """How far below LOW the variation aims, as a share of HIGH - LOW. It is cut off at LOW.

        0 to 1
        Default: 0
        SCPI: IMPedance:RE<n>:UNDershoot
        """
        return _values.ask(self._link, float, f"IMP:RE{self._n}:UND?")

    @undershoot.setter
    def undershoot(self, value: float) -> None:
        _values.send(self._link, f"IMP:RE{self._n}:UND", _values.number(value))

    @property
    def overshoot(self) -> float:
        """The same above HIGH.

        0 to 1
        Default: 0
        SCPI: IMPedance:RE<n>:OVERshoot
        """
        return _values.ask(self._link, float, f"IMP:RE{self._n}:OVER?")

    @overshoot.setter
    def overshoot(self, value: float) -> None:
        _values.send(self._link, f"IMP:RE{self._n}:OVER", _values.number(value))


class ImpedanceCeVoltageGroup(_values.Group):
    """The commands under IMPEDANCE:CE<n>:VOLTAGE."""

    __slots__ = ()

    @property
    def level(self) -> float:
        """The capacitor's control voltage while it is constant.

        0 to 3 V
        Default: 1.5
        SCPI: IMPedance:CE<n>:VOLTage[:LEVel]
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}:VOLT?")

    @level.setter
    def level(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:VOLT", _values.number(value))

    @property
    def low(self) -> float:
        """The capacitor's control voltage at the bottom of its variation.

        0 to 3 V
        Default: 1.3
        SCPI: IMPedance:CE<n>:VOLTage:LOW
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}:VOLT:LOW?")

    @low.setter
    def low(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:VOLT:LOW", _values.number(value))

    @property
    def high(self) -> float:
        """The capacitor's control voltage at the top of its variation.

        0 to 3 V
        Default: 1.9
        SCPI: IMPedance:CE<n>:VOLTage:HIGH
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}:VOLT:HIGH?")

    @high.setter
    def high(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:VOLT:HIGH", _values.number(value))


class ImpedanceCeGroup(_values.Group):
    """The commands under IMPEDANCE:CE<n>."""

    __slots__ = ()

    @property
    def level(self) -> float:
        """The capacitance while it is constant.

        1.5e-09 to 1.2e-07 F
        Default: 1e-08
        SCPI: IMPedance:CE<n>[:LEVel]
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}?")

    @level.setter
    def level(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}", _values.number(value))

    @property
    def low(self) -> float:
        """The capacitance at the bottom of its variation.

        1.5e-09 to 1.2e-07 F
        Default: 1e-08
        SCPI: IMPedance:CE<n>:LOW
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}:LOW?")

    @low.setter
    def low(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:LOW", _values.number(value))

    @property
    def high(self) -> float:
        """The capacitance at the top of its variation.

        1.5e-09 to 1.2e-07 F
        Default: 5e-08
        SCPI: IMPedance:CE<n>:HIGH
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}:HIGH?")

    @high.setter
    def high(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:HIGH", _values.number(value))

    @property
    def voltage(self) -> ImpedanceCeVoltageGroup:
        """The commands under IMPEDANCE:CE<n>:VOLTAGE."""
        return ImpedanceCeVoltageGroup(self._link, self._n)

    @property
    def mode(self) -> ImpedanceCeModeChoice:
        """Whether the capacitances apply, through the calibration, or the control voltages.

        CAPacitance, VOLTage
        Default: CAP
        SCPI: IMPedance:CE<n>:MODE
        """
        return cast(ImpedanceCeModeChoice, _values.ask(self._link, str, f"IMP:CE{self._n}:MODE?"))

    @mode.setter
    def mode(self, value: ImpedanceCeModeChoice) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:MODE", _values.word(value))

    @property
    def variation(self) -> ImpedanceReVariationChoice:
        """How it moves between LOW and HIGH. SQUare and NRAMp start at HIGH, RAMP and TRIangle at LOW, SINusoid in the
        middle.

        CONStant, SQUare, RAMP, NRAMp, TRIangle, SINusoid, FILE
        Default: CONS
        SCPI: IMPedance:CE<n>:VARiation
        """
        return cast(ImpedanceReVariationChoice, _values.ask(self._link, str, f"IMP:CE{self._n}:VAR?"))

    @variation.setter
    def variation(self, value: ImpedanceReVariationChoice) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:VAR", _values.word(value))

    @property
    def frequency(self) -> float:
        """How often the variation repeats.

        0.01 to 50 Hz
        Default: 0.1
        SCPI: IMPedance:CE<n>:FREQuency
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}:FREQ?")

    @frequency.setter
    def frequency(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:FREQ", _values.number(value))

    @property
    def file(self) -> str:
        """Loads the shape for VARiation FILE, whose lowest value is LOW and highest HIGH. Without a sample rate it
        repeats at FREQuency.

        SCPI: IMPedance:CE<n>:FILE
        """
        return _values.ask(self._link, str, f"IMP:CE{self._n}:FILE?")

    @file.setter
    def file(self, value: str) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:FILE", _values.text(value))

    def set_file(
        self, name: str, channel: int | str | None = None, rate: float | None = None,
        volts_per_unit: float | None = None,
    ) -> None:
        """Loads the shape for VARiation FILE, whose lowest value is LOW and highest HIGH. Without a sample rate it
        repeats at FREQuency.

        SCPI: IMPedance:CE<n>:FILE
        """
        _values.send(
            self._link, f"IMP:CE{self._n}:FILE", _values.text(name), _values.anything(channel), _values.number(rate),
            _values.number(volts_per_unit),
        )

    @property
    def undershoot(self) -> float:
        """How far below LOW the variation aims, as a share of HIGH - LOW. It is cut off at LOW.

        0 to 1
        Default: 0
        SCPI: IMPedance:CE<n>:UNDershoot
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}:UND?")

    @undershoot.setter
    def undershoot(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:UND", _values.number(value))

    @property
    def overshoot(self) -> float:
        """The same above HIGH.

        0 to 1
        Default: 0
        SCPI: IMPedance:CE<n>:OVERshoot
        """
        return _values.ask(self._link, float, f"IMP:CE{self._n}:OVER?")

    @overshoot.setter
    def overshoot(self, value: float) -> None:
        _values.send(self._link, f"IMP:CE{self._n}:OVER", _values.number(value))


class ImpedanceGroup(_values.Group):
    """The commands under IMPEDANCE."""

    __slots__ = ()

    def available(self) -> bool:
        """Whether the board has Re, Ce and the lead switches. Without them these settings read as zero, and take
        nothing else.

        SCPI: IMPedance:AVAilable?
        """
        return _values.ask(self._link, bool, "IMP:AVA?")

    @property
    def re1(self) -> ImpedanceReGroup:
        """The commands under IMPEDANCE:RE<n>."""
        return ImpedanceReGroup(self._link, 1)

    @property
    def re2(self) -> ImpedanceReGroup:
        """The commands under IMPEDANCE:RE<n>."""
        return ImpedanceReGroup(self._link, 2)

    @property
    def ce1(self) -> ImpedanceCeGroup:
        """The commands under IMPEDANCE:CE<n>."""
        return ImpedanceCeGroup(self._link, 1)

    @property
    def ce2(self) -> ImpedanceCeGroup:
        """The commands under IMPEDANCE:CE<n>."""
        return ImpedanceCeGroup(self._link, 2)


class SequenceGroup(_values.Group):
    """The commands under SEQUENCE."""

    __slots__ = ()

    def add(self, seconds: float, settings: str) -> None:
        """Adds SOURce, IMPedance and LOFF settings that every run applies at this time of its recording, and puts back
        at its end.

        seconds: 0 to 604800 s
        SCPI: SEQuence:ADD
        """
        _values.send(self._link, "SEQ:ADD", _values.number(seconds), _values.text(settings))

    def clear(self) -> None:
        """Removes every step.

        SCPI: SEQuence:CLEar
        """
        _values.send(self._link, "SEQ:CLE")

    def count(self) -> int:
        """How many steps there are.

        SCPI: SEQuence:COUNt?
        """
        return _values.ask(self._link, int, "SEQ:COUN?")

    def step(self, number: int) -> Step:
        """A step's time and settings, counting from 1 in order of time.

        number: 1 to 100000
        SCPI: SEQuence:STEP?
        """
        return _values.ask(self._link, Step, "SEQ:STEP?", _values.number(number))

    def load(self, name: str) -> None:
        """Replaces the stimulus, the sequence, ACQuire:TIME and ACQuire:SRATe with those of a .ect file; all or
        nothing.

        SCPI: SEQuence:LOAD
        """
        _values.send(self._link, "SEQ:LOAD", _values.text(name))

    def check(self, block: bytes) -> str:
        """Checks the text of a .ect file without storing it, and answers with the name of the waveform that it plays.

        SCPI: SEQuence:CHECk?
        """
        return _values.ask(self._link, str, "SEQ:CHEC?", block)


class AcquireGroup(_values.Group):
    """The commands under ACQUIRE."""

    __slots__ = ()

    @property
    def srate(self) -> int:
        """The sample rate of the stimulus and the recording.

        125 to 16000 Hz
        Default: 1000
        SCPI: ACQuire:SRATe
        """
        return _values.ask(self._link, int, "ACQ:SRAT?")

    @srate.setter
    def srate(self, value: int) -> None:
        _values.send(self._link, "ACQ:SRAT", _values.number(value))

    @property
    def time(self) -> float:
        """The length of the recording.

        0.01 to 604800 s
        Default: 10
        SCPI: ACQuire:TIME
        """
        return _values.ask(self._link, float, "ACQ:TIME?")

    @time.setter
    def time(self, value: float) -> None:
        _values.send(self._link, "ACQ:TIME", _values.number(value))

    @property
    def delay(self) -> float:
        """How long a run plays before it records.

        0 to 600 s
        Default: 0
        SCPI: ACQuire:DELay
        """
        return _values.ask(self._link, float, "ACQ:DEL?")

    @delay.setter
    def delay(self, value: float) -> None:
        _values.send(self._link, "ACQ:DEL", _values.number(value))

    def points(self) -> int:
        """How many samples the next run records.

        SCPI: ACQuire:POINts?
        """
        return _values.ask(self._link, int, "ACQ:POIN?")


class CommonGroup(_values.Group):
    """The common commands of IEEE 488.2."""

    __slots__ = ()

    def trg(self) -> None:
        """Starts the run that waits for a trigger.

        SCPI: *TRG
        """
        _values.send(self._link, "*TRG")

    def idn(self) -> Identity:
        """ecgtester,ECGT-1,<serial>,<version>. The serial is SIM for a simulated board and 0 for none.

        SCPI: *IDN?
        """
        return _values.ask(self._link, Identity, "*IDN?")

    def opt(self) -> str:
        """0, as the instrument has no options.

        SCPI: *OPT?
        """
        return _values.ask(self._link, str, "*OPT?")

    def rst(self) -> None:
        """Aborts any run and puts the settings to their defaults. The simulator, the log, the files and the status
        registers stay.

        SCPI: *RST
        """
        _values.send(self._link, "*RST")

    def sav(self, slot: int) -> None:
        """Keeps the output, stimulus, sequence and run settings on disk.

        slot: 0 to 9
        SCPI: *SAV
        """
        _values.send(self._link, "*SAV", _values.number(slot))

    def rcl(self, slot: int) -> None:
        """Restores what *SAV kept; all or nothing.

        slot: 0 to 9
        SCPI: *RCL
        """
        _values.send(self._link, "*RCL", _values.number(slot))

    def lrn(self) -> str:
        """The same settings, as a message that restores them.

        SCPI: *LRN?
        """
        return self._link.query("*LRN?")

    def opc(self) -> None:
        """Sets bit 0 of the event status register once no operation is pending.

        SCPI: *OPC
        """
        _values.send(self._link, "*OPC")

    def get_opc(self) -> int:
        """Answers 1 once no operation is pending.

        SCPI: *OPC?
        """
        return _values.ask(self._link, int, "*OPC?")

    def wai(self) -> None:
        """Holds up this connection until no operation is pending.

        SCPI: *WAI
        """
        _values.send(self._link, "*WAI")

    def cls(self) -> None:
        """Clears the event registers and the error queue.

        SCPI: *CLS
        """
        _values.send(self._link, "*CLS")

    @property
    def ese(self) -> int:
        """The events that set bit 5 of the status byte.

        0 to 255
        Default: 0
        SCPI: *ESE
        """
        return _values.ask(self._link, int, "*ESE?")

    @ese.setter
    def ese(self, value: int) -> None:
        _values.send(self._link, "*ESE", _values.number(value))

    def esr(self) -> int:
        """Reads and clears the events: 1 operation complete, 4 query, 8 device, 16 execution and 32 command error, 128
        power on.

        SCPI: *ESR?
        """
        return _values.ask(self._link, int, "*ESR?")

    @property
    def sre(self) -> int:
        """The bits of the status byte that set its bit 6.

        0 to 255
        Default: 0
        SCPI: *SRE
        """
        return _values.ask(self._link, int, "*SRE?")

    @sre.setter
    def sre(self, value: int) -> None:
        _values.send(self._link, "*SRE", _values.number(value))

    def stb(self) -> int:
        """The status byte: 4 error queued, 8 questionable, 16 reply waiting, 32 event, 64 service request, 128
        operation.

        SCPI: *STB?
        """
        return _values.ask(self._link, int, "*STB?")

    def tst(self) -> int:
        """Reads back the board's I2C parts. 0 if all is well; otherwise 1, and -330 names the part.

        SCPI: *TST?
        """
        return _values.ask(self._link, int, "*TST?")


class InputGroup(_values.Group):
    """The commands under INPUT."""

    __slots__ = ()

    @property
    def source(self) -> InputSourceChoice:
        """Whether runs record the board's ADC or the device's own samples. Setting it starts a new stream of those.
        *RST leaves INPut alone.

        ADC, EXTernal
        Default: ADC
        SCPI: INPut:SOURce
        """
        return cast(InputSourceChoice, _values.ask(self._link, str, "INP:SOUR?"))

    @source.setter
    def source(self, value: InputSourceChoice) -> None:
        _values.send(self._link, "INP:SOUR", _values.word(value))

    @property
    def srate(self) -> float:
        """The device's nominal sample rate. Its true one may be 2 % off.

        1 to 32000 Hz
        Default: 250
        SCPI: INPut:SRATe
        """
        return _values.ask(self._link, float, "INP:SRAT?")

    @srate.setter
    def srate(self, value: float) -> None:
        _values.send(self._link, "INP:SRAT", _values.number(value))

    @property
    def scale(self) -> float:
        """The volts that one unit of its samples is meant to be. With 0 they stay units, and gains are units a volt.

        0 to 1000 V
        Default: 0
        SCPI: INPut:SCALe
        """
        return _values.ask(self._link, float, "INP:SCAL?")

    @scale.setter
    def scale(self, value: float) -> None:
        _values.send(self._link, "INP:SCAL", _values.number(value))

    def simulated(self) -> bool:
        """Whether those samples come from the embedded simulator's device, and not from INPut:DATA.

        SCPI: INPut:SIMulated?
        """
        return _values.ask(self._link, bool, "INP:SIM?")

    def data(self, first_index: int, values: _values.Value) -> None:
        """The device's next samples, as numbers or as one block in the present FORMat. A jump in the index is a gap. No
        run or lock holds it up.

        first_index: 0 to 9007199254740992
        SCPI: INPut:DATA
        """
        _values.send(self._link, "INP:DATA", _values.number(first_index), _values.anything(values))

    def beat(self, index: int | None = None) -> None:
        """The device's own detector found a beat at this sample, or else at the latest that was pushed.

        index: 0 to 9007199254740992
        SCPI: INPut:BEAT
        """
        _values.send(self._link, "INP:BEAT", _values.number(index))

    def hrate(self, bpm: float, index: int | None = None) -> None:
        """The heart rate that the device shows at that sample; 0 while it shows none.

        bpm: 0 to 1000 bpm
        index: 0 to 9007199254740992
        SCPI: INPut:HRATe
        """
        _values.send(self._link, "INP:HRAT", _values.number(bpm), _values.number(index))

    @property
    def channels(self) -> list[str]:
        """The labels of the device's channels, each in quotes. INPut:DATA then takes their samples interleaved in this
        order, and its index counts each set of them once. An empty label is for a device with one channel.

        SCPI: INPut:CHANnels
        """
        return _values.ask(self._link, list[str], "INP:CHAN?")

    @channels.setter
    def channels(self, value: list[str]) -> None:
        _values.send(self._link, "INP:CHAN", _values.texts(value))


class RouteGroup(_values.Group):
    """The commands under ROUTE."""

    __slots__ = ()

    @property
    def wiring(self) -> str:
        """How the electrodes are joined to the signal: a shipped wiring or an uploaded <name>.json. A suite then grades
        every channel that it names. An empty name is for a device with one lead.

        SCPI: ROUTe:WIRing
        """
        return _values.ask(self._link, str, "ROUT:WIR?")

    @wiring.setter
    def wiring(self, value: str) -> None:
        _values.send(self._link, "ROUT:WIR", _values.text(value))

    def wiring_catalog(self) -> list[str]:
        """The names of the shipped wirings.

        SCPI: ROUTe:WIRing:CATalog?
        """
        return _values.ask(self._link, list[str], "ROUT:WIR:CAT?")


class FetchGroup(_values.Group):
    """The commands under FETCH."""

    __slots__ = ()

    @property
    def channel(self) -> str:
        """The channel that this connection's FETCh and MEASure read. An empty label is for the first.

        SCPI: FETCh:CHANnel
        """
        return _values.ask(self._link, str, "FETC:CHAN?")

    @channel.setter
    def channel(self, value: str) -> None:
        _values.send(self._link, "FETC:CHAN", _values.text(value))

    def channel_catalog(self) -> list[str]:
        """The labels of the channels of the run that FETCh reads.

        SCPI: FETCh:CHANnel:CATalog?
        """
        return _values.ask(self._link, list[str], "FETC:CHAN:CAT?")

    def waveform(self, start: int | None = None, count: int | None = None) -> NDArray[np.float64]:
        """The device's output in volts, from this connection's latest run or the recalled one. <start> counts from 0.
        Waits until those samples exist. A digital device's lost samples are 9.91E37. FETCh? is the same.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:WAVeform?
        """
        return _values.ask_array(self._link, "FETC:WAV?", _values.number(start), _values.number(count))

    def lost(self, start: int | None = None, count: int | None = None) -> int:
        """How many of those samples a digital device lost.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:LOST?
        """
        return _values.ask(self._link, int, "FETC:LOST?", _values.number(start), _values.number(count))

    def unit(self) -> str:
        """Their unit: V, or units if the run's INPut:SCALe was 0.

        SCPI: FETCh:UNIT?
        """
        return _values.ask(self._link, str, "FETC:UNIT?")

    def stimulus(
        self, quantity: FetchStimulusQuantityChoice, start: int | None = None, count: int | None = None,
    ) -> NDArray[np.float64]:
        """What was applied at each sample, after quantisation: volts, ohms, farads, or 1 for an open lead.

        quantity: DIFFerential, CM, RE1, RE2, CE1, CE2, LOFF1, LOFF2
        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:STIMulus?
        """
        return _values.ask_array(
            self._link, "FETC:STIM?", _values.word(quantity), _values.number(start), _values.number(count),
        )

    def beats(self, start: int | None = None, count: int | None = None) -> NDArray[np.float64]:
        """The times of the beats that show in the output, in seconds, in the present FORMat.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:BEATs?
        """
        return _values.ask_array(self._link, "FETC:BEAT?", _values.number(start), _values.number(count))

    def hrate(self, start: int | None = None, count: int | None = None) -> float:
        """Their mean rate in bpm, while the leads were on.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:HRATe?
        """
        return _values.ask(self._link, float, "FETC:HRAT?", _values.number(start), _values.number(count))

    def gain(self, start: int | None = None, count: int | None = None) -> float:
        """The gain in V/V for the signal that was played.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:GAIN?
        """
        return _values.ask(self._link, float, "FETC:GAIN?", _values.number(start), _values.number(count))

    def snr(self, start: int | None = None, count: int | None = None) -> float:
        """The output that follows the function against all the rest, in dB.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:SNR?
        """
        return _values.ask(self._link, float, "FETC:SNR?", _values.number(start), _values.number(count))

    def distortion(self, start: int | None = None, count: int | None = None) -> float:
        """The rms difference from the aligned and scaled stimulus, in percent.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:DISTortion?
        """
        return _values.ask(self._link, float, "FETC:DIST?", _values.number(start), _values.number(count))

    def recovery(self, start: int | None = None, count: int | None = None) -> list[float]:
        """For each lead reconnection and offset step, the seconds until the baseline stays within 0.1 mV at the input.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:RECovery?
        """
        return _values.ask(self._link, list[float], "FETC:REC?", _values.number(start), _values.number(count))

    def tone(self, hertz: float, start: int | None = None, count: int | None = None) -> Tone:
        """The output at one frequency: volts, and degrees against a sine from the start of the run, or 9.91E37 for a
        digital device.

        hertz: 0.001 to 8000 Hz
        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:TONE?
        """
        return _values.ask(
            self._link, Tone, "FETC:TONE?", _values.number(hertz), _values.number(start), _values.number(count),
        )

    def findings(self, start: int | None = None, count: int | None = None) -> bytes:
        """What a linear model of the device leaves unexplained, such as dropouts, spikes and hum, as a JSON list in a
        block.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:FINDings?
        """
        return _values.ask(self._link, bytes, "FETC:FIND?", _values.number(start), _values.number(count))

    def spectrum(self, start: int | None = None, count: int | None = None) -> NDArray[np.float64]:
        """Volts per root hertz, evenly from 0 to half the rate, in the present FORMat.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:SPECtrum?
        """
        return _values.ask_array(self._link, "FETC:SPEC?", _values.number(start), _values.number(count))

    def statistics(self, start: int | None = None, count: int | None = None) -> Statistics:
        """The output's minimum, maximum, mean and rms, in volts.

        start: 0 to 9676800000
        count: 1 to 9676800000
        SCPI: FETCh:STATistics?
        """
        return _values.ask(self._link, Statistics, "FETC:STAT?", _values.number(start), _values.number(count))

    def measure(self) -> list[float]:
        """The reply that the MEASure query would have given. Waits for the end.

        SCPI: FETCh:MEASure?
        """
        return _values.ask(self._link, list[float], "FETC:MEAS?")


class ReadGroup(_values.Group):
    """The commands under READ."""

    __slots__ = ()

    def waveform(self) -> NDArray[np.float64]:
        """INITiate, then FETCh:WAVeform?. READ? is the same.

        SCPI: READ:WAVeform?
        """
        return _values.ask_array(self._link, "READ:WAV?")


class FormatGroup(_values.Group):
    """The commands under FORMAT."""

    __slots__ = ()

    @property
    def data(self) -> FormatDataChoice:
        """How this connection gets samples. INTeger gives converter codes, less 32768 for the 16-bit converters.

        ASCii, REAL,32, REAL,64, INTeger,16
        Default: ASC
        SCPI: FORMat[:DATA]
        """
        return cast(FormatDataChoice, _values.ask(self._link, str, "FORM?"))

    @data.setter
    def data(self, value: FormatDataChoice) -> None:
        _values.send(self._link, "FORM", _values.word(value))

    @property
    def border(self) -> FormatBorderChoice:
        """The byte order of binary samples; NORMal is big-endian.

        NORMal, SWAPped
        Default: NORM
        SCPI: FORMat:BORDer
        """
        return cast(FormatBorderChoice, _values.ask(self._link, str, "FORM:BORD?"))

    @border.setter
    def border(self, value: FormatBorderChoice) -> None:
        _values.send(self._link, "FORM:BORD", _values.word(value))


class MeasureGroup(_values.Group):
    """The commands under MEASURE."""

    __slots__ = ()

    def gain(self, hertz: float) -> float:
        """The differential gain in V/V.

        hertz: 0.01 to 2000 Hz
        SCPI: MEASure:GAIN?
        """
        return _values.ask(self._link, float, "MEAS:GAIN?", _values.number(hertz))

    def polarity(self) -> float:
        """1 if a QRS appears upright, and -1 if it is inverted.

        SCPI: MEASure:POLarity?
        """
        return _values.ask(self._link, float, "MEAS:POL?")

    def delay(self) -> float:
        """The seconds by which the peak of a QRS appears late, up to 2.

        SCPI: MEASure:DELay?
        """
        return _values.ask(self._link, float, "MEAS:DEL?")

    def srate(self) -> float:
        """A digital device's true sample rate, by the board's clock.

        SCPI: MEASure:SRATe?
        """
        return _values.ask(self._link, float, "MEAS:SRAT?")

    def response(self, from_: float, to: float, points: int) -> list[ResponsePoint]:
        """Hz, V/V and degrees for each point, evenly spaced on a logarithmic scale.

        from_: 0.01 to 2000 Hz
        to: 0.01 to 2000 Hz
        points: 1 to 1000
        SCPI: MEASure:RESPonse?
        """
        return _values.ask(
            self._link, list[ResponsePoint], "MEAS:RESP?", _values.number(from_), _values.number(to),
            _values.number(points),
        )

    def bandwidth(self) -> Bandwidth:
        """The two frequencies at which the gain is 3.01 dB below that at 10 Hz.

        SCPI: MEASure:BANDwidth?
        """
        return _values.ask(self._link, Bandwidth, "MEAS:BAND?")

    def cmrr(self, hertz: float, balance: MeasureCmrrBalanceChoice | None = None) -> float:
        """Common-mode rejection in dB, with both electrodes at their least resistance or with 51 kOhm and 47 nF in the
        positive one.

        hertz: 0.01 to 2000 Hz
        balance: BALanced, IMBalanced
        SCPI: MEASure:CMRR?
        """
        return _values.ask(self._link, float, "MEAS:CMRR?", _values.number(hertz), _values.word(balance))

    def impedance(self, hertz: float) -> float:
        """The magnitude of one input's impedance to the device's reference, in ohms.

        hertz: 0.01 to 2000 Hz
        SCPI: MEASure:IMPedance?
        """
        return _values.ask(self._link, float, "MEAS:IMP?", _values.number(hertz))

    def impedance_loss(self, hertz: float) -> float:
        """The percentage of a sine that is lost behind 620 kOhm and 4.7 nF, in the worse lead.

        hertz: 0.01 to 2000 Hz
        SCPI: MEASure:IMPedance:LOSS?
        """
        return _values.ask(self._link, float, "MEAS:IMP:LOSS?", _values.number(hertz))

    def noise(self) -> Noise:
        """Rms and peak to peak over 10 s and up to 1 kHz, in volts at the input.

        SCPI: MEASure:NOISe?
        """
        return _values.ask(self._link, Noise, "MEAS:NOIS?")

    def recovery(self, disturbance: MeasureRecoveryDisturbanceChoice) -> float:
        """Seconds until the output stays within 0.1 mV, at the input, of where it was: after 2 s of lead-off or a 1 mV
        step.

        disturbance: POSitive, NEGative, STEP
        SCPI: MEASure:RECovery?
        """
        return _values.ask(self._link, float, "MEAS:REC?", _values.word(disturbance))

    def uncertainty(self) -> list[float]:
        """For each value of this connection's latest MEASure or analysing FETCh, how near the truth is 95 times in 100.
        9.91E37 for a bound.

        SCPI: MEASure:UNCertainty?
        """
        return _values.ask(self._link, list[float], "MEAS:UNC?")


class ConfigureGroup(_values.Group):
    """The commands under CONFIGURE."""

    __slots__ = ()

    def gain(self, hertz: float) -> None:
        """Chooses MEASure:GAIN? for this connection's INITiate:MEASure.

        hertz: 0.01 to 2000 Hz
        SCPI: CONFigure:GAIN
        """
        _values.send(self._link, "CONF:GAIN", _values.number(hertz))

    def polarity(self) -> None:
        """Chooses MEASure:POLarity? for this connection's INITiate:MEASure.

        SCPI: CONFigure:POLarity
        """
        _values.send(self._link, "CONF:POL")

    def delay(self) -> None:
        """Chooses MEASure:DELay? for this connection's INITiate:MEASure.

        SCPI: CONFigure:DELay
        """
        _values.send(self._link, "CONF:DEL")

    def srate(self) -> None:
        """Chooses MEASure:SRATe? for this connection's INITiate:MEASure.

        SCPI: CONFigure:SRATe
        """
        _values.send(self._link, "CONF:SRAT")

    def response(self, from_: float, to: float, points: int) -> None:
        """Chooses MEASure:RESPonse? for this connection's INITiate:MEASure.

        from_: 0.01 to 2000 Hz
        to: 0.01 to 2000 Hz
        points: 1 to 1000
        SCPI: CONFigure:RESPonse
        """
        _values.send(self._link, "CONF:RESP", _values.number(from_), _values.number(to), _values.number(points))

    def bandwidth(self) -> None:
        """Chooses MEASure:BANDwidth? for this connection's INITiate:MEASure.

        SCPI: CONFigure:BANDwidth
        """
        _values.send(self._link, "CONF:BAND")

    def cmrr(self, hertz: float, balance: MeasureCmrrBalanceChoice | None = None) -> None:
        """Chooses MEASure:CMRR? for this connection's INITiate:MEASure.

        hertz: 0.01 to 2000 Hz
        balance: BALanced, IMBalanced
        SCPI: CONFigure:CMRR
        """
        _values.send(self._link, "CONF:CMRR", _values.number(hertz), _values.word(balance))

    def impedance(self, hertz: float) -> None:
        """Chooses MEASure:IMPedance? for this connection's INITiate:MEASure.

        hertz: 0.01 to 2000 Hz
        SCPI: CONFigure:IMPedance
        """
        _values.send(self._link, "CONF:IMP", _values.number(hertz))

    def impedance_loss(self, hertz: float) -> None:
        """Chooses MEASure:IMPedance:LOSS? for this connection's INITiate:MEASure.

        hertz: 0.01 to 2000 Hz
        SCPI: CONFigure:IMPedance:LOSS
        """
        _values.send(self._link, "CONF:IMP:LOSS", _values.number(hertz))

    def noise(self) -> None:
        """Chooses MEASure:NOISe? for this connection's INITiate:MEASure.

        SCPI: CONFigure:NOISe
        """
        _values.send(self._link, "CONF:NOIS")

    def recovery(self, disturbance: MeasureRecoveryDisturbanceChoice) -> None:
        """Chooses MEASure:RECovery? for this connection's INITiate:MEASure.

        disturbance: POSitive, NEGative, STEP
        SCPI: CONFigure:RECovery
        """
        _values.send(self._link, "CONF:REC", _values.word(disturbance))


class SuiteGroup(_values.Group):
    """The commands under SUITE."""

    __slots__ = ()

    def run(
        self, name: str, serial: str | None = None, operator: str | None = None, nominal_gain: float | None = None,
        wiring: str | None = None,
    ) -> None:
        """Starts an uploaded <name>.json, or else a shipped suite. The rest take the place of SUITe:UNIT, :OPERator,
        :GAIN and ROUTe:WIRing for this suite alone. Overlapped.

        nominal_gain: 0 to 1e+09
        SCPI: SUITe:RUN
        """
        _values.send(
            self._link, "SUIT:RUN", _values.text(name), _values.text(serial), _values.text(operator),
            _values.number(nominal_gain), _values.text(wiring),
        )

    @property
    def unit(self) -> str:
        """The serial number of the device under test, for later reports.

        SCPI: SUITe:UNIT
        """
        return _values.ask(self._link, str, "SUIT:UNIT?")

    @unit.setter
    def unit(self, value: str) -> None:
        _values.send(self._link, "SUIT:UNIT", _values.text(value))

    @property
    def operator(self) -> str:
        """Who tests it, for later reports.

        SCPI: SUITe:OPERator
        """
        return _values.ask(self._link, str, "SUIT:OPER?")

    @operator.setter
    def operator(self, value: str) -> None:
        _values.send(self._link, "SUIT:OPER", _values.text(value))

    @property
    def gain(self) -> float:
        """The device's nominal gain, for later suites. 0 leaves it to the suite's file.

        0 to 1e+09
        Default: 0
        SCPI: SUITe:GAIN
        """
        return _values.ask(self._link, float, "SUIT:GAIN?")

    @gain.setter
    def gain(self, value: float) -> None:
        _values.send(self._link, "SUIT:GAIN", _values.number(value))

    def catalog(self) -> list[str]:
        """The names of the shipped and the uploaded suites.

        SCPI: SUITe:CATalog?
        """
        return _values.ask(self._link, list[str], "SUIT:CAT?")

    def description(self, name: str) -> str:
        """What a suite's file says that it is for.

        SCPI: SUITe:DESCription?
        """
        return _values.ask(self._link, str, "SUIT:DESC?", _values.text(name))

    def progress(self, id: int | None = None) -> int:
        """How far this connection's latest suite has come, or the one with this report id, from 0 to 100.

        id: 1 to 9007199254740992
        SCPI: SUITe:PROGress?
        """
        return _values.ask(self._link, int, "SUIT:PROG?", _values.number(id))

    def remaining(self, id: int | None = None) -> float:
        """About how many seconds it will still take.

        id: 1 to 9007199254740992
        SCPI: SUITe:REMaining?
        """
        return _values.ask(self._link, float, "SUIT:REM?", _values.number(id))

    def test(self, id: int | None = None) -> str:
        """The name of its test that is under way.

        id: 1 to 9007199254740992
        SCPI: SUITe:TEST?
        """
        return _values.ask(self._link, str, "SUIT:TEST?", _values.number(id))

    def id(self) -> int:
        """The id of the report of the suite that this connection last started, even before it ends.

        SCPI: SUITe:ID?
        """
        return _values.ask(self._link, int, "SUIT:ID?")

    @property
    def lot(self) -> str:
        """The production lot, for later reports.

        SCPI: SUITe:LOT
        """
        return _values.ask(self._link, str, "SUIT:LOT?")

    @lot.setter
    def lot(self, value: str) -> None:
        _values.send(self._link, "SUIT:LOT", _values.text(value))

    @property
    def station(self) -> str:
        """The test station, for later reports.

        SCPI: SUITe:STATion
        """
        return _values.ask(self._link, str, "SUIT:STAT?")

    @station.setter
    def station(self, value: str) -> None:
        _values.send(self._link, "SUIT:STAT", _values.text(value))

    def note(self, key: str, value: str | None = None) -> None:
        """Adds a note, such as another instrument's reading, to the next report alone. One string KEY=VALUE does the
        same.

        SCPI: SUITe:NOTE
        """
        _values.send(self._link, "SUIT:NOTE", _values.text(key), _values.text(value))

    def get_note(self) -> list[str]:
        """The notes for the next report, each as KEY=VALUE.

        SCPI: SUITe:NOTE?
        """
        return _values.ask(self._link, list[str], "SUIT:NOTE?")

    def note_clear(self) -> None:
        """Drops those notes.

        SCPI: SUITe:NOTE:CLEar
        """
        _values.send(self._link, "SUIT:NOTE:CLE")

    def next(self, lot: str | None = None, station: str | None = None, notes: list[str] | None = None) -> None:
        """Takes the place of SUITe:LOT, :STATion and :NOTE for this connection's next SUITe:RUN or :GRADe alone. Each
        note is a string KEY=VALUE.

        SCPI: SUITe:NEXT
        """
        _values.send(self._link, "SUIT:NEXT", _values.text(lot), _values.text(station), _values.texts(notes))

    def verdict(self, id: int | None = None) -> Literal["PASS", "FAIL", "INC", "NONE"]:
        """PASS, FAIL, or INComplete if nothing failed but a test could not be run. Without an id, of this connection's
        latest suite, and NONE if that was refused. Waits for the end.

        id: 1 to 9007199254740992
        SCPI: SUITe:VERDict?
        """
        return cast(Literal["PASS", "FAIL", "INC", "NONE"], _values.ask(
            self._link, str, "SUIT:VERD?", _values.number(id),
        ))

    def result(self, row: str, id: int | None = None) -> RowResult:
        """A row's value, uncertainty, lower limit and upper limit, and PASS, FAIL or NRUN. A number that does not exist
        is 9.91E37, as is the uncertainty of a value that is only a bound. Waits for the end.

        id: 1 to 9007199254740992
        SCPI: SUITe:RESult?
        """
        return _values.ask(self._link, RowResult, "SUIT:RES?", _values.text(row), _values.number(id))

    def result_catalog(self, id: int | None = None) -> list[str]:
        """The names of the rows. Waits for the end.

        id: 1 to 9007199254740992
        SCPI: SUITe:RESult:CATalog?
        """
        return _values.ask(self._link, list[str], "SUIT:RES:CAT?", _values.number(id))

    def prompt(self) -> str:
        """What the suite that is under way waits for a person to connect. It is empty if the suite does not wait.

        SCPI: SUITe:PROMpt?
        """
        return _values.ask(self._link, str, "SUIT:PROM?")

    def continue_(self) -> None:
        """Says that this has been done. The suite checks it, and goes on.

        SCPI: SUITe:CONTinue
        """
        _values.send(self._link, "SUIT:CONT")

    def play(self, name: str, seconds: float | None = None, wiring: str | None = None) -> None:
        """Plays a suite as one run, for a device that records by itself: its loop over and over, 300 s unless told, or
        else its fixed programme. Overlapped.

        seconds: 1 to 86400 s
        SCPI: SUITe:PLAY
        """
        _values.send(self._link, "SUIT:PLAY", _values.text(name), _values.number(seconds), _values.text(wiring))

    def play_plan(self, name: str) -> Any:
        """A block of JSON: how long SUITe:PLAY would play this suite on this board, and the tests that it leaves out.

        SCPI: SUITe:PLAY:PLAN?
        """
        return _values.ask_untyped(self._link, "SUIT:PLAY:PLAN?", _values.text(name))

    def grade(
        self, name: str, file: str, channel: int | str | None = None, rate: float | None = None,
        volts_per_unit: float | None = None, serial: str | None = None, operator: str | None = None,
        nominal_gain: float | None = None, wiring: str | None = None, rates: str | None = None,
        stimulus: str | None = None, percent: float | None = None,
    ) -> None:
        """Grades a device's own recording of that, and logs both. A scale of 0 is unknown. The next four are as for
        SUITe:RUN. Then come the device's log of heart rates, with which the file may be empty, and a file from
        SUITe:STIMulus? that a generator played, with the tolerance of its level. It needs no board.

        rate: 0.01 to 1e+06 Hz
        volts_per_unit: -1000 to 1000 V
        nominal_gain: 0 to 1e+09
        percent: 0 to 50
        SCPI: SUITe:GRADe
        """
        _values.send(
            self._link, "SUIT:GRAD", _values.text(name), _values.text(file), _values.anything(channel),
            _values.number(rate), _values.number(volts_per_unit), _values.text(serial), _values.text(operator),
            _values.number(nominal_gain), _values.text(wiring), _values.text(rates), _values.text(stimulus),
            _values.number(percent),
        )

    def stimulus(self, name: str, choice: SuiteStimulusChoiceChoice, rate: int | None = None) -> Any:
        """A block: the suite's programme as a file for any signal generator, or for JSON its length and levels.

        choice: WAV, CSV, EDF, JSON
        rate: 1000 to 48000 Hz
        SCPI: SUITe:STIMulus?
        """
        return _values.ask_untyped(
            self._link, "SUIT:STIM?", _values.text(name), _values.word(choice), _values.number(rate),
        )

    def last(self) -> int:
        """The highest id of a logged report; 0 if there is none.

        SCPI: SUITe:LAST?
        """
        return _values.ask(self._link, int, "SUIT:LAST?")

    def report(self, form: SuiteReportFormChoice, id: int | None = None) -> bytes:
        """A block with a report. Without an id, that of this connection's latest suite, or after a restart the last in
        the log. Waits for that suite's end.

        form: JSON, HTML, JUNit
        id: 1 to 9007199254740992
        SCPI: SUITe:REPort?
        """
        return _values.ask(self._link, bytes, "SUIT:REP?", _values.word(form), _values.number(id))

    def report_file(self, id: int, name: str | None = None) -> bytes:
        """A block with the recording that SUITe:GRADe made a report of; by its name, another file of a WFDB record.

        id: 1 to 9007199254740992
        SCPI: SUITe:REPort:FILE?
        """
        return _values.ask(self._link, bytes, "SUIT:REP:FILE?", _values.number(id), _values.text(name))

    def report_suite(self, id: int) -> bytes:
        """A block with the suite's file, as it was when a logged report was made.

        id: 1 to 9007199254740992
        SCPI: SUITe:REPort:SUITe?
        """
        return _values.ask(self._link, bytes, "SUIT:REP:SUIT?", _values.number(id))

    def report_count(self) -> int:
        """How many reports the log holds.

        SCPI: SUITe:REPort:COUNt?
        """
        return _values.ask(self._link, int, "SUIT:REP:COUN?")

    def report_catalog(self, count: int | None = None, skip: int | None = None) -> list[int]:
        """Every report's id, rising; or only the latest <count>, before the latest <skip>.

        count: 0 to 1073741824
        skip: 0 to 1073741824
        SCPI: SUITe:REPort:CATalog?
        """
        return _values.ask(self._link, list[int], "SUIT:REP:CAT?", _values.number(count), _values.number(skip))

    def report_delete(self, id: int) -> None:
        """Deletes a report, and leaves its runs. Its id is never used again.

        id: 1 to 9007199254740992
        SCPI: SUITe:REPort:DELete
        """
        _values.send(self._link, "SUIT:REP:DEL", _values.number(id))

    def report_adopt(self, id: int) -> None:
        """Takes a report's folder that was copied into the log into the audit trail, as it is.

        id: 1 to 9007199254740992
        SCPI: SUITe:REPort:ADOPt
        """
        _values.send(self._link, "SUIT:REP:ADOP", _values.number(id))

    def history(
        self, form: SuiteHistoryFormChoice, first_id: int | None = None, last_id: int | None = None,
        serial: str | None = None, lot: str | None = None, since: str | None = None,
    ) -> bytes:
        """A block with the logged reports side by side, and the yield of each suite. The last three keep only the
        reports of one unit, of one lot, and from a day or a time in UTC on.

        form: CSV, JSON, HTML
        first_id: 1 to 9007199254740992
        last_id: 1 to 9007199254740992
        SCPI: SUITe:HISTory?
        """
        return _values.ask(
            self._link, bytes, "SUIT:HIST?", _values.word(form), _values.number(first_id), _values.number(last_id),
            _values.text(serial), _values.text(lot), _values.text(since),
        )


class CalibrationGroup(_values.Group):
    """The commands under CALIBRATION."""

    __slots__ = ()

    def date(self) -> Date:
        """The year, month and day of the calibration that is in use; 0,0,0 if it has none.

        SCPI: CALibration:DATE?
        """
        return _values.ask(self._link, Date, "CAL:DATE?")

    def wiring(self, load: float | None = None) -> str:
        """What to connect. The load is the known resistor, by default 100 kOhm.

        load: 33000 to 220000 Ohm
        SCPI: CALibration:WIRing?
        """
        return _values.ask(self._link, str, "CAL:WIR?", _values.number(load))

    def run(self, load: float | None = None, percent: float | None = None, volts: float | None = None) -> None:
        """Measures the board through that wiring. The percent are the resistor's tolerance, by default 1, and the volts
        a voltmeter's reading of the ADC's reference. Overlapped.

        load: 33000 to 220000 Ohm
        percent: 0.01 to 10
        volts: 0.1 to 100 V
        SCPI: CALibration:RUN
        """
        _values.send(self._link, "CAL:RUN", _values.number(load), _values.number(percent), _values.number(volts))

    def continue_(self) -> None:
        """Adds to it, through the wiring that its result names as next. Overlapped.

        SCPI: CALibration:CONTinue
        """
        _values.send(self._link, "CAL:CONT")

    def check(self, load: float | None = None) -> None:
        """Measures a few figures, to compare with the calibration that the daemon started with. Overlapped.

        load: 33000 to 220000 Ohm
        SCPI: CALibration:CHECk
        """
        _values.send(self._link, "CAL:CHEC", _values.number(load))

    def progress(self) -> CalibrationProgress:
        """How far this connection's latest has come, from 0 to 100; about how many seconds are left; its step.

        SCPI: CALibration:PROGress?
        """
        return _values.ask(self._link, CalibrationProgress, "CAL:PROG?")

    def result(self) -> bytes:
        """Its figures and notes, as JSON in a block; or -340, naming what is wrong. Waits for the end.

        SCPI: CALibration:RESult?
        """
        return _values.ask(self._link, bytes, "CAL:RES?")

    def data(self) -> bytes:
        """The same as a file for --config, in a block. The daemon goes on with the figures that it has.

        SCPI: CALibration:DATA?
        """
        return _values.ask(self._link, bytes, "CAL:DATA?")


class LogGroup(_values.Group):
    """The commands under LOG."""

    __slots__ = ()

    def count(self) -> int:
        """How many runs the log holds.

        SCPI: LOG:COUNt?
        """
        return _values.ask(self._link, int, "LOG:COUN?")

    def last(self) -> int:
        """The highest id in the log; 0 if it is empty.

        SCPI: LOG:LAST?
        """
        return _values.ask(self._link, int, "LOG:LAST?")

    def catalog(self, count: int | None = None, skip: int | None = None) -> list[int]:
        """Every id in the log, rising; or only the latest <count>, before the latest <skip>.

        count: 0 to 1073741824
        skip: 0 to 1073741824
        SCPI: LOG:CATalog?
        """
        return _values.ask(self._link, list[int], "LOG:CAT?", _values.number(count), _values.number(skip))

    def id(self) -> int:
        """The id of the recalled run, or else of this connection's latest. A connection that has neither gets the log's
        last.

        SCPI: LOG:ID?
        """
        return _values.ask(self._link, int, "LOG:ID?")

    def state(self, id: int | None = None) -> Literal["RUNN", "COMP", "ABOR", "FAUL", "INT"]:
        """RUNNing, COMPlete, ABORted, FAULt, or INTerrupted if the daemon died. Without an id, of the run that LOG:ID?
        gives.

        id: 1 to 9007199254740992
        SCPI: LOG:STATe?
        """
        return cast(Literal["RUNN", "COMP", "ABOR", "FAUL", "INT"], _values.ask(
            self._link, str, "LOG:STAT?", _values.number(id),
        ))

    def progress(self, id: int | None = None) -> RunProgress:
        """How many samples a run has, and how many it was to have.

        id: 1 to 9007199254740992
        SCPI: LOG:PROGress?
        """
        return _values.ask(self._link, RunProgress, "LOG:PROG?", _values.number(id))

    def reason(self, id: int | None = None) -> str:
        """Why a run is FAULt or INTerrupted.

        id: 1 to 9007199254740992
        SCPI: LOG:REASon?
        """
        return _values.ask(self._link, str, "LOG:REAS?", _values.number(id))

    def time(self, id: int | None = None) -> RunTime:
        """The Unix time of a run's first recorded sample, and its uncertainty in seconds. Waits until that sample
        exists.

        id: 1 to 9007199254740992
        SCPI: LOG:TIME?
        """
        return _values.ask(self._link, RunTime, "LOG:TIME?", _values.number(id))

    def summary(self, id: int) -> RunSummary:
        """A run's id, state, start in UTC, sample rate, samples, planned samples, 1 if it was simulated, and label.

        id: 1 to 9007199254740992
        SCPI: LOG:SUMMary?
        """
        return _values.ask(self._link, RunSummary, "LOG:SUMM?", _values.number(id))

    def flags(self, id: int) -> RunFlags:
        """Whether a run's stimulus was clipped, and whether its ADC read the lowest or highest code; 1 or 0 each.

        id: 1 to 9007199254740992
        SCPI: LOG:FLAGs?
        """
        return _values.ask(self._link, RunFlags, "LOG:FLAG?", _values.number(id))

    def recall(self, id: int) -> None:
        """Points this connection's FETCh at a logged run, until its next INITiate.

        id: 1 to 9007199254740992
        SCPI: LOG:RECall
        """
        _values.send(self._link, "LOG:REC", _values.number(id))

    def export(self, id: int, form: LogExportFormChoice) -> bytes:
        """A block: the recording, for JSON the run's record, or for HTML a page with its figures and traces.

        id: 1 to 9007199254740992
        form: WAV, CSV, EDF, JSON, HTML
        SCPI: LOG:EXPort?
        """
        return _values.ask(self._link, bytes, "LOG:EXP?", _values.number(id), _values.word(form))

    def delete(self, id: int) -> None:
        """Deletes a run. Its id is never used again.

        id: 1 to 9007199254740992
        SCPI: LOG:DELete
        """
        _values.send(self._link, "LOG:DEL", _values.number(id))

    @property
    def label(self) -> str:
        """Marks later runs, for instance with the device's serial number.

        SCPI: LOG:LABel
        """
        return _values.ask(self._link, str, "LOG:LAB?")

    @label.setter
    def label(self, value: str) -> None:
        _values.send(self._link, "LOG:LAB", _values.text(value))


class MmemoryInspectGroup(_values.Group):
    """The commands under MMEMORY:INSPECT."""

    __slots__ = ()

    def recording(self, name: str, channel: int | str | None = None, rate: float | None = None) -> bytes:
        """A block of JSON: a recording's format and channels, and the rate and unit that it states. Nothing is loaded.

        rate: 0.01 to 1e+06 Hz
        SCPI: MMEMory:INSPect:RECording?
        """
        return _values.ask(
            self._link, bytes, "MMEM:INSP:REC?", _values.text(name), _values.anything(channel), _values.number(rate),
        )

    def device(self, name: str) -> bytes:
        """A block of JSON: the terminals and notes with which SIMulate:DUT would connect this device, or its problems
        and the best guesses. Nothing is connected.

        SCPI: MMEMory:INSPect:DEVice?
        """
        return _values.ask(self._link, bytes, "MMEM:INSP:DEV?", _values.text(name))


class MmemoryGroup(_values.Group):
    """The commands under MMEMORY."""

    __slots__ = ()

    def data(self, name: str, block: bytes) -> None:
        """Stores a file in the instrument's one folder, whole or not at all. This connection goes on reading this
        version, whatever others store under the name. Replacing a stored file, or a shipped suite or test, needs the
        password if one is set.

        SCPI: MMEMory:DATA
        """
        _values.send(self._link, "MMEM:DATA", _values.text(name), block)

    def get_data(self, name: str) -> bytes:
        """A stored file, as a block.

        SCPI: MMEMory:DATA?
        """
        return _values.ask(self._link, bytes, "MMEM:DATA?", _values.text(name))

    def temporary(self, name: str, block: bytes) -> None:
        """Takes a file that only this connection sees, and that is deleted when the connection closes. It needs the
        password where MMEMory:DATA would.

        SCPI: MMEMory:TEMPorary
        """
        _values.send(self._link, "MMEM:TEMP", _values.text(name), block)

    def part(self, block: bytes) -> None:
        """Adds to what this connection's next MMEMory:DATA or :TEMPorary puts before its block, for a file that is too
        large for one.

        SCPI: MMEMory:PART
        """
        _values.send(self._link, "MMEM:PART", block)

    def catalog(self) -> list[str]:
        """The names of the stored files, and of this connection's temporary ones.

        SCPI: MMEMory:CATalog?
        """
        return _values.ask(self._link, list[str], "MMEM:CAT?")

    def catalog_hiding(self) -> list[str]:
        """The names of the uploads that are used in place of a different shipped suite, device or test.

        SCPI: MMEMory:CATalog:HIDing?
        """
        return _values.ask(self._link, list[str], "MMEM:CAT:HID?")

    def companions(self, name: str) -> list[str]:
        """The names of the files that a stored WFDB header needs.

        SCPI: MMEMory:COMPanions?
        """
        return _values.ask(self._link, list[str], "MMEM:COMP?", _values.text(name))

    def delete(self, name: str) -> None:
        """Deletes a file. Runs that played it keep their own copy.

        SCPI: MMEMory:DELete
        """
        _values.send(self._link, "MMEM:DEL", _values.text(name))

    @property
    def inspect(self) -> MmemoryInspectGroup:
        """The commands under MMEMORY:INSPECT."""
        return MmemoryInspectGroup(self._link)


class SimulateGroup(_values.Group):
    """The commands under SIMULATE."""

    __slots__ = ()

    @property
    def dut(self) -> str:
        """The simulated device: an uploaded <name>.json or netlist, such as <name>.cir, or else a shipped one.

        Default: "ad8232"
        SCPI: SIMulate:DUT
        """
        return _values.ask(self._link, str, "SIM:DUT?")

    @dut.setter
    def dut(self, value: str) -> None:
        _values.send(self._link, "SIM:DUT", _values.text(value))

    def dut_catalog(self) -> list[str]:
        """The names of the shipped and the uploaded devices.

        SCPI: SIMulate:DUT:CATalog?
        """
        return _values.ask(self._link, list[str], "SIM:DUT:CAT?")

    def dut_notes(self) -> list[str]:
        """Of a netlist: what is amiss, and what was left out or stood in for.

        SCPI: SIMulate:DUT:NOTes?
        """
        return _values.ask(self._link, list[str], "SIM:DUT:NOT?")

    @property
    def tolerance(self) -> str:
        """Of a netlist's parts, by kind or by name, such as "R=1%,C=10%,R7=0.1%".

        SCPI: SIMulate:TOLerance
        """
        return _values.ask(self._link, str, "SIM:TOL?")

    @tolerance.setter
    def tolerance(self, value: str) -> None:
        _values.send(self._link, "SIM:TOL", _values.text(value))

    @property
    def unit(self) -> int:
        """Which build of a netlist. 0 is nominal, and any other always has the same parts for the same seed.

        0 to 4294967295
        Default: 0
        SCPI: SIMulate:UNIT
        """
        return _values.ask(self._link, int, "SIM:UNIT?")

    @unit.setter
    def unit(self, value: int) -> None:
        _values.send(self._link, "SIM:UNIT", _values.number(value))

    @property
    def analog(self) -> SimulateAnalogChoice:
        """The analog board. BARE is a Due alone, and REFerence the standards' own set-up. The settings' ranges change
        with it.

        STOCk, BARE, REFerence
        Default: STOC
        SCPI: SIMulate:ANALog
        """
        return cast(SimulateAnalogChoice, _values.ask(self._link, str, "SIM:ANAL?"))

    @analog.setter
    def analog(self, value: SimulateAnalogChoice) -> None:
        _values.send(self._link, "SIM:ANAL", _values.word(value))

    @property
    def wiring(self) -> str:
        """How a person has wired a simulated device with several leads to the stock board or a bare Due. With an empty
        name the wires follow ROUTe:WIRing and the suites, so that no suite has to wait.

        SCPI: SIMulate:WIRing
        """
        return _values.ask(self._link, str, "SIM:WIR?")

    @wiring.setter
    def wiring(self, value: str) -> None:
        _values.send(self._link, "SIM:WIR", _values.text(value))

    @property
    def speed(self) -> float:
        """Times real time during a run. MAX is as fast as possible, with the same samples.

        0.01 to INFinity
        Default: 1
        SCPI: SIMulate:SPEed
        """
        return _values.ask(self._link, float, "SIM:SPE?")

    @speed.setter
    def speed(self, value: float) -> None:
        _values.send(self._link, "SIM:SPE", _values.number(value))

    @property
    def parasitics(self) -> bool:
        """The board's own leakage, DC blocking, part mismatch and noise.

        Default: True
        SCPI: SIMulate:PARasitics
        """
        return _values.ask(self._link, bool, "SIM:PAR?")

    @parasitics.setter
    def parasitics(self, value: bool) -> None:
        _values.send(self._link, "SIM:PAR", _values.boolean(value))

    @property
    def seed(self) -> int:
        """Chooses the simulated noise and mismatch.

        0 to 4294967295
        Default: 1
        SCPI: SIMulate:SEED
        """
        return _values.ask(self._link, int, "SIM:SEED?")

    @seed.setter
    def seed(self, value: int) -> None:
        _values.send(self._link, "SIM:SEED", _values.number(value))

    def trigger(self, edge: TriggerSlopeChoice | None = None) -> None:
        """Makes a pulse at the simulated board's trigger input, or only its rising or its falling edge.

        edge: POSitive, NEGative
        SCPI: SIMulate:TRIGger[:IMMediate]
        """
        _values.send(self._link, "SIM:TRIG", _values.word(edge))

    def trigger_output(self) -> TriggerPulses:
        """How many pulses its trigger output has given, and how many samples its run had played before the latest.

        SCPI: SIMulate:TRIGger:OUTPut?
        """
        return _values.ask(self._link, TriggerPulses, "SIM:TRIG:OUTP?")

    def borrow(self) -> None:
        """Notes the simulator's settings. They are put back after SIMulate:RETurn, or once this connection has closed.

        SCPI: SIMulate:BORRow
        """
        _values.send(self._link, "SIM:BORR")

    def return_(self) -> None:
        """Has the settings that this connection borrowed put back, as soon as no job is playing.

        SCPI: SIMulate:RETurn
        """
        _values.send(self._link, "SIM:RET")

    def preset(self) -> None:
        """Puts the simulator's settings to their defaults.

        SCPI: SIMulate:PRESet
        """
        _values.send(self._link, "SIM:PRES")


class StatusOperationGroup(_values.Group):
    """The commands under STATUS:OPERATION."""

    __slots__ = ()

    def event(self) -> int:
        """Reads and clears the latched events.

        SCPI: STATus:OPERation[:EVENt]?
        """
        return _values.ask(self._link, int, "STAT:OPER?")

    def condition(self) -> int:
        """The present conditions.

        SCPI: STATus:OPERation:CONDition?
        """
        return _values.ask(self._link, int, "STAT:OPER:COND?")

    @property
    def enable(self) -> int:
        """The events that reach the status byte.

        0 to 65535
        Default: 0
        SCPI: STATus:OPERation:ENABle
        """
        return _values.ask(self._link, int, "STAT:OPER:ENAB?")

    @enable.setter
    def enable(self, value: int) -> None:
        _values.send(self._link, "STAT:OPER:ENAB", _values.number(value))

    @property
    def ptransition(self) -> int:
        """The conditions that latch an event when they begin.

        0 to 65535
        Default: 32767
        SCPI: STATus:OPERation:PTRansition
        """
        return _values.ask(self._link, int, "STAT:OPER:PTR?")

    @ptransition.setter
    def ptransition(self, value: int) -> None:
        _values.send(self._link, "STAT:OPER:PTR", _values.number(value))

    @property
    def ntransition(self) -> int:
        """The conditions that latch an event when they end.

        0 to 65535
        Default: 0
        SCPI: STATus:OPERation:NTRansition
        """
        return _values.ask(self._link, int, "STAT:OPER:NTR?")

    @ntransition.setter
    def ntransition(self, value: int) -> None:
        _values.send(self._link, "STAT:OPER:NTR", _values.number(value))


class StatusQuestionableGroup(_values.Group):
    """The commands under STATUS:QUESTIONABLE."""

    __slots__ = ()

    def event(self) -> int:
        """Reads and clears the latched events.

        SCPI: STATus:QUEStionable[:EVENt]?
        """
        return _values.ask(self._link, int, "STAT:QUES?")

    def condition(self) -> int:
        """The present conditions.

        SCPI: STATus:QUEStionable:CONDition?
        """
        return _values.ask(self._link, int, "STAT:QUES:COND?")

    @property
    def enable(self) -> int:
        """The events that reach the status byte.

        0 to 65535
        Default: 0
        SCPI: STATus:QUEStionable:ENABle
        """
        return _values.ask(self._link, int, "STAT:QUES:ENAB?")

    @enable.setter
    def enable(self, value: int) -> None:
        _values.send(self._link, "STAT:QUES:ENAB", _values.number(value))

    @property
    def ptransition(self) -> int:
        """The conditions that latch an event when they begin.

        0 to 65535
        Default: 32767
        SCPI: STATus:QUEStionable:PTRansition
        """
        return _values.ask(self._link, int, "STAT:QUES:PTR?")

    @ptransition.setter
    def ptransition(self, value: int) -> None:
        _values.send(self._link, "STAT:QUES:PTR", _values.number(value))

    @property
    def ntransition(self) -> int:
        """The conditions that latch an event when they end.

        0 to 65535
        Default: 0
        SCPI: STATus:QUEStionable:NTRansition
        """
        return _values.ask(self._link, int, "STAT:QUES:NTR?")

    @ntransition.setter
    def ntransition(self, value: int) -> None:
        _values.send(self._link, "STAT:QUES:NTR", _values.number(value))


class StatusGroup(_values.Group):
    """The commands under STATUS."""

    __slots__ = ()

    @property
    def operation(self) -> StatusOperationGroup:
        """The commands under STATUS:OPERATION."""
        return StatusOperationGroup(self._link)

    @property
    def questionable(self) -> StatusQuestionableGroup:
        """The commands under STATUS:QUESTIONABLE."""
        return StatusQuestionableGroup(self._link)

    def preset(self) -> None:
        """Puts both registers' enables and filters to their defaults.

        SCPI: STATus:PRESet
        """
        _values.send(self._link, "STAT:PRES")


class SystemErrorGroup(_values.Group):
    """The commands under SYSTEM:ERROR."""

    __slots__ = ()

    def next(self) -> QueuedError:
        """Takes the oldest error from this connection's queue.

        SCPI: SYSTem:ERRor[:NEXT]?
        """
        return _values.ask(self._link, QueuedError, "SYST:ERR?")

    def all(self) -> list[QueuedError]:
        """Takes every error, oldest first.

        SCPI: SYSTem:ERRor:ALL?
        """
        return _values.ask(self._link, list[QueuedError], "SYST:ERR:ALL?")

    def count(self) -> int:
        """How many errors are queued.

        SCPI: SYSTem:ERRor:COUNt?
        """
        return _values.ask(self._link, int, "SYST:ERR:COUN?")


class SystemLockGroup(_values.Group):
    """The commands under SYSTEM:LOCK."""

    __slots__ = ()

    def request(self) -> bool:
        """Takes the lock and answers 1, or 0 if another connection has it. Others may then query, but their commands
        get -203.

        SCPI: SYSTem:LOCK:REQuest?
        """
        return _values.ask(self._link, bool, "SYST:LOCK:REQ?")

    def release(self) -> None:
        """Gives up the lock, as closing the connection does.

        SCPI: SYSTem:LOCK:RELease
        """
        _values.send(self._link, "SYST:LOCK:REL")

    def owner(self) -> str:
        """The name of the connection that has the lock, or NONE.

        SCPI: SYSTem:LOCK:OWNer?
        """
        return _values.ask(self._link, str, "SYST:LOCK:OWN?")

    def name(self) -> str:
        """This connection's name.

        SCPI: SYSTem:LOCK:NAME?
        """
        return _values.ask(self._link, str, "SYST:LOCK:NAME?")


class SystemPasswordGroup(_values.Group):
    """The commands under SYSTEM:PASSWORD."""

    __slots__ = ()

    def cenable(self, password: str) -> None:
        """Enables the protected commands for this connection, or gives -203 if the password is wrong. The link is not
        encrypted.

        SCPI: SYSTem:PASSword[:CENable]
        """
        _values.send(self._link, "SYST:PASS", _values.text(password))

    def cenable_state(self) -> bool:
        """1 if this connection may use the protected commands, and otherwise 0.

        SCPI: SYSTem:PASSword:CENable:STATe?
        """
        return _values.ask(self._link, bool, "SYST:PASS:CEN:STAT?")

    def cdisable(self, password: str | None = None) -> None:
        """Disables them again, as closing the connection does. A password that is given here is ignored.

        SCPI: SYSTem:PASSword:CDISable
        """
        _values.send(self._link, "SYST:PASS:CDIS", _values.text(password))


class SystemGroup(_values.Group):
    """The commands under SYSTEM."""

    __slots__ = ()

    @property
    def error(self) -> SystemErrorGroup:
        """The commands under SYSTEM:ERROR."""
        return SystemErrorGroup(self._link)

    def version(self) -> str:
        """The edition of SCPI that the instrument follows.

        SCPI: SYSTem:VERSion?
        """
        return _values.ask(self._link, str, "SYST:VERS?")

    def help(self, header: str | None = None) -> str:
        """A command's parameters, default and purpose, or what can follow the start of a header; without a header,
        where to start.

        SCPI: SYSTem:HELP?
        """
        return _values.ask(self._link, str, "SYST:HELP?", _values.text(header))

    def help_headers(self) -> bytes:
        """A block with every header, one a line.

        SCPI: SYSTem:HELP:HEADers?
        """
        return _values.ask(self._link, bytes, "SYST:HELP:HEAD?")

    def echo(self, text: str) -> str:
        """Answers with the text: a marker by which a client finds its place among the replies.

        SCPI: SYSTem:ECHO?
        """
        return _values.ask(self._link, str, "SYST:ECHO?", _values.text(text))

    @property
    def lock(self) -> SystemLockGroup:
        """The commands under SYSTEM:LOCK."""
        return SystemLockGroup(self._link)

    def local(self) -> None:
        """Does nothing, as there are no keys to lock.

        SCPI: SYSTem:LOCal
        """
        _values.send(self._link, "SYST:LOC")

    def remote(self) -> None:
        """Does nothing, as there are no keys to lock.

        SCPI: SYSTem:REMote
        """
        _values.send(self._link, "SYST:REM")

    def rwlock(self) -> None:
        """Does nothing, as there are no keys to lock.

        SCPI: SYSTem:RWLock
        """
        _values.send(self._link, "SYST:RWL")

    def board(self) -> BoardStatus:
        """READY, SAFE or ABSENT; the firmware's version; the port; its highest sample rate; frames sent, received,
        damaged on the way in and on the way out; retransmissions; the latest problem.

        SCPI: SYSTem:BOARd?
        """
        return _values.ask(self._link, BoardStatus, "SYST:BOAR?")

    def date(self) -> Date:
        """The year, month and day in UTC, by the clock of the daemon's computer.

        SCPI: SYSTem:DATE?
        """
        return _values.ask(self._link, Date, "SYST:DATE?")

    def time(self) -> TimeOfDay:
        """The hour, minute and second in UTC.

        SCPI: SYSTem:TIME?
        """
        return _values.ask(self._link, TimeOfDay, "SYST:TIME?")

    def audit(self, count: int | None = None) -> bytes:
        """A block with the latest entries of the audit trail as a JSON list, the oldest first; 20 unless told.

        count: 0 to 10000
        SCPI: SYSTem:AUDit?
        """
        return _values.ask(self._link, bytes, "SYST:AUD?", _values.number(count))

    def access(self) -> Literal["OBS", "OPER", "FULL"]:
        """What this connection may do. OBS may only read. OPER may test, but needs the password for the protected
        commands. FULL may use every command.

        SCPI: SYSTem:ACCess?
        """
        return cast(Literal["OBS", "OPER", "FULL"], _values.ask(self._link, str, "SYST:ACC?"))

    @property
    def password(self) -> SystemPasswordGroup:
        """The commands under SYSTEM:PASSWORD."""
        return SystemPasswordGroup(self._link)


class Commands(Connection):
    """A connection, with the top level of the headers."""

    @property
    def output(self) -> bool:
        """ON plays the stimulus without recording. OFF is a flat baseline, with the electrodes as set.

        Default: False
        SCPI: OUTPut[:STATe]
        """
        return _values.ask(self, bool, "OUTP?")

    @output.setter
    def output(self, value: bool) -> None:
        _values.send(self, "OUTP", _values.boolean(value))

    @property
    def output_trigger(self) -> bool:
        """Whether the Due's pin 6 goes high for one sample period at a run's first recorded sample.

        Default: False
        SCPI: OUTPut:TRIGger[:STATe]
        """
        return _values.ask(self, bool, "OUTP:TRIG?")

    @output_trigger.setter
    def output_trigger(self, value: bool) -> None:
        _values.send(self, "OUTP:TRIG", _values.boolean(value))

    @property
    def function(self) -> FunctionChoice:
        """The main differential signal.

        ECG, FILE, SINusoid, SQUare, TRIangle, PULSe, TPULse, HAVersine, EXPonential, OFF
        Default: ECG
        SCPI: [SOURce:]FUNCtion
        """
        return cast(FunctionChoice, _values.ask(self, str, "FUNC?"))

    @function.setter
    def function(self, value: FunctionChoice) -> None:
        _values.send(self, "FUNC", _values.word(value))

    @property
    def amplitude(self) -> float:
        """The function's peak, or the height of the R wave.

        -0.002 to 0.002 V
        Default: 0.001
        SCPI: [SOURce:]AMPLitude
        """
        return _values.ask(self, float, "AMPL?")

    @amplitude.setter
    def amplitude(self, value: float) -> None:
        _values.send(self, "AMPL", _values.number(value))

    @property
    def frequency(self) -> float:
        """How often a function other than ECG and FILE repeats.

        0.01 to 2000 Hz
        Default: 10
        SCPI: [SOURce:]FREQuency
        """
        return _values.ask(self, float, "FREQ?")

    @frequency.setter
    def frequency(self, value: float) -> None:
        _values.send(self, "FREQ", _values.number(value))

    @property
    def frequency_mode(self) -> FrequencyModeChoice:
        """SWEep takes the function from STARt to STOP, again and again, in place of FREQuency.

        FIXed, CW, SWEep
        Default: FIX
        SCPI: [SOURce:]FREQuency:MODE
        """
        return cast(FrequencyModeChoice, _values.ask(self, str, "FREQ:MODE?"))

    @frequency_mode.setter
    def frequency_mode(self, value: FrequencyModeChoice) -> None:
        _values.send(self, "FREQ:MODE", _values.word(value))

    @property
    def frequency_start(self) -> float:
        """Where a sweep begins.

        0.01 to 2000 Hz
        Default: 0.67
        SCPI: [SOURce:]FREQuency:STARt
        """
        return _values.ask(self, float, "FREQ:STAR?")

    @frequency_start.setter
    def frequency_start(self, value: float) -> None:
        _values.send(self, "FREQ:STAR", _values.number(value))

    @property
    def frequency_stop(self) -> float:
        """Where it ends, above or below that.

        0.01 to 2000 Hz
        Default: 150
        SCPI: [SOURce:]FREQuency:STOP
        """
        return _values.ask(self, float, "FREQ:STOP?")

    @frequency_stop.setter
    def frequency_stop(self, value: float) -> None:
        _values.send(self, "FREQ:STOP", _values.number(value))

    @property
    def pulse(self) -> PulseGroup:
        """The commands under PULSE."""
        return PulseGroup(self)

    @property
    def sweep(self) -> SweepGroup:
        """The commands under SWEEP."""
        return SweepGroup(self)

    @property
    def ecg(self) -> EcgGroup:
        """The commands under ECG."""
        return EcgGroup(self)

    @property
    def pace(self) -> PaceGroup:
        """The commands under PACE."""
        return PaceGroup(self)

    @property
    def file(self) -> str:
        """Loads the waveform that FUNCtion FILE loops. The channel is a number from 1 or a quoted label. DEF leaves a
        value to the file, and an empty name unloads it.

        SCPI: [SOURce:]FILE
        """
        return _values.ask(self, str, "FILE?")

    @file.setter
    def file(self, value: str) -> None:
        _values.send(self, "FILE", _values.text(value))

    def set_file(
        self, name: str, channel: int | str | None = None, rate: float | None = None,
        volts_per_unit: float | None = None,
    ) -> None:
        """Loads the waveform that FUNCtion FILE loops. The channel is a number from 1 or a quoted label. DEF leaves a
        value to the file, and an empty name unloads it.

        SCPI: [SOURce:]FILE
        """
        _values.send(
            self, "FILE", _values.text(name), _values.anything(channel), _values.number(rate),
            _values.number(volts_per_unit),
        )

    @property
    def file_leads(self) -> str:
        """Loads I, II and V1 to V6 of a 12-lead recording. FUNCtion FILE then plays the lead that ECG:LEAD chooses,
        unless that is DEFault.

        SCPI: [SOURce:]FILE:LEADs
        """
        return _values.ask(self, str, "FILE:LEAD?")

    @file_leads.setter
    def file_leads(self, value: str) -> None:
        _values.send(self, "FILE:LEAD", _values.text(value))

    def set_file_leads(self, name: str, rate: float | None = None, volts_per_unit: float | None = None) -> None:
        """Loads I, II and V1 to V6 of a 12-lead recording. FUNCtion FILE then plays the lead that ECG:LEAD chooses,
        unless that is DEFault.

        SCPI: [SOURce:]FILE:LEADs
        """
        _values.send(self, "FILE:LEAD", _values.text(name), _values.number(rate), _values.number(volts_per_unit))

    @property
    def file_scale(self) -> float:
        """The factor on the waveform's volts.

        -1000 to 1000
        Default: 1
        SCPI: [SOURce:]FILE:SCALe
        """
        return _values.ask(self, float, "FILE:SCAL?")

    @file_scale.setter
    def file_scale(self, value: float) -> None:
        _values.send(self, "FILE:SCAL", _values.number(value))

    @property
    def file_offset(self) -> float:
        """Added to them first, to centre a recording of raw ADC counts.

        -1000 to 1000 V
        Default: 0
        SCPI: [SOURce:]FILE:OFFSet
        """
        return _values.ask(self, float, "FILE:OFFS?")

    @file_offset.setter
    def file_offset(self, value: float) -> None:
        _values.send(self, "FILE:OFFS", _values.number(value))

    def file_range(self) -> Range:
        """The waveform's lowest and highest volts, before the offset and the scale.

        SCPI: [SOURce:]FILE:RANGe?
        """
        return _values.ask(self, Range, "FILE:RANG?")

    def file_missing(self) -> int:
        """How many of its samples were missing, and have been interpolated.

        SCPI: [SOURce:]FILE:MISSing?
        """
        return _values.ask(self, int, "FILE:MISS?")

    def file_points(self) -> int:
        """The waveform's length at its own rate.

        SCPI: [SOURce:]FILE:POINts?
        """
        return _values.ask(self, int, "FILE:POIN?")

    def file_srate(self) -> float:
        """The waveform's own sample rate.

        SCPI: [SOURce:]FILE:SRATe?
        """
        return _values.ask(self, float, "FILE:SRAT?")

    def file_channel(self) -> Channel:
        """The number and the quoted label of the channel that plays.

        SCPI: [SOURce:]FILE:CHANnel?
        """
        return _values.ask(self, Channel, "FILE:CHAN?")

    def file_channel_catalog(self) -> list[Channel]:
        """The number and the quoted label of each of the file's channels.

        SCPI: [SOURce:]FILE:CHANnel:CATalog?
        """
        return _values.ask(self, list[Channel], "FILE:CHAN:CAT?")

    def file_gaps(self) -> list[int]:
        """How many gaps were bridged, and for each of the first 100000 its first sample, from 0, and its length.

        SCPI: [SOURce:]FILE:GAPS?
        """
        return _values.ask(self, list[int], "FILE:GAPS?")

    def file_description(self) -> str:
        """What was taken from the file, in words: its format, channel, rate, unit, length and gaps.

        SCPI: [SOURce:]FILE:DESCription?
        """
        return _values.ask(self, str, "FILE:DESC?")

    def file_preview(self, name: str) -> str:
        """What FILE would take from a stored file, in words, without loading it.

        SCPI: [SOURce:]FILE:PREView?
        """
        return _values.ask(self, str, "FILE:PREV?", _values.text(name))

    @property
    def artifact(self) -> ArtifactGroup:
        """The commands under ARTIFACT."""
        return ArtifactGroup(self)

    @property
    def seed(self) -> int:
        """Chooses the artefacts and the fibrillation. The same seed gives the same signal.

        -2147483648 to 4294967295
        Default: 1
        SCPI: [SOURce:]SEED
        """
        return _values.ask(self, int, "SEED?")

    @seed.setter
    def seed(self, value: int) -> None:
        _values.send(self, "SEED", _values.number(value))

    @property
    def cm(self) -> CmGroup:
        """The commands under CM."""
        return CmGroup(self)

    @property
    def differential(self) -> DifferentialGroup:
        """The commands under DIFFERENTIAL."""
        return DifferentialGroup(self)

    @property
    def impedance(self) -> ImpedanceGroup:
        """The commands under IMPEDANCE."""
        return ImpedanceGroup(self)

    @property
    def loff(self) -> tuple[bool, bool]:
        """Two booleans; 1 opens the lead.

        Default: 0,0
        SCPI: LOFF
        """
        return cast(tuple[bool, bool], tuple(_values.ask(self, list[bool], "LOFF?")))

    @loff.setter
    def loff(self, value: tuple[bool, bool]) -> None:
        _values.send(self, "LOFF", _values.boolean(value[0]), _values.boolean(value[1]))

    @property
    def sequence(self) -> SequenceGroup:
        """The commands under SEQUENCE."""
        return SequenceGroup(self)

    @property
    def acquire(self) -> AcquireGroup:
        """The commands under ACQUIRE."""
        return AcquireGroup(self)

    def trigger(self) -> None:
        """The same as *TRG.

        SCPI: TRIGger[:IMMediate]
        """
        _values.send(self, "TRIG")

    @property
    def trigger_source(self) -> TriggerSourceChoice:
        """Whether a run starts at INITiate, waits for an edge on the Due's pin 5, or waits for *TRG.

        IMMediate, EXTernal, BUS
        Default: IMM
        SCPI: TRIGger:SOURce
        """
        return cast(TriggerSourceChoice, _values.ask(self, str, "TRIG:SOUR?"))

    @trigger_source.setter
    def trigger_source(self, value: TriggerSourceChoice) -> None:
        _values.send(self, "TRIG:SOUR", _values.word(value))

    @property
    def trigger_slope(self) -> TriggerSlopeChoice:
        """Whether an external trigger is a rising or a falling edge.

        POSitive, NEGative
        Default: POS
        SCPI: TRIGger:SLOPe
        """
        return cast(TriggerSlopeChoice, _values.ask(self, str, "TRIG:SLOP?"))

    @trigger_slope.setter
    def trigger_slope(self, value: TriggerSlopeChoice) -> None:
        _values.send(self, "TRIG:SLOP", _values.word(value))

    def initiate(self) -> None:
        """Starts a run, which plays from phase zero and records whatever OUTPut says. Overlapped.

        SCPI: INITiate[:IMMediate]
        """
        _values.send(self, "INIT")

    def initiate_measure(self) -> None:
        """Starts the measurement of this connection's latest CONFigure or MEASure. A device clear ends it, and so does
        closing the connection. Overlapped.

        SCPI: INITiate:MEASure
        """
        _values.send(self, "INIT:MEAS")

    @property
    def common(self) -> CommonGroup:
        """The common commands of IEEE 488.2."""
        return CommonGroup(self)

    @property
    def input(self) -> InputGroup:
        """The commands under INPUT."""
        return InputGroup(self)

    @property
    def route(self) -> RouteGroup:
        """The commands under ROUTE."""
        return RouteGroup(self)

    @property
    def fetch(self) -> FetchGroup:
        """The commands under FETCH."""
        return FetchGroup(self)

    @property
    def read(self) -> ReadGroup:
        """The commands under READ."""
        return ReadGroup(self)

    @property
    def format(self) -> FormatGroup:
        """The commands under FORMAT."""
        return FormatGroup(self)

    @property
    def measure(self) -> MeasureGroup:
        """The commands under MEASURE."""
        return MeasureGroup(self)

    @property
    def configure(self) -> ConfigureGroup:
        """The commands under CONFIGURE."""
        return ConfigureGroup(self)

    @property
    def suite(self) -> SuiteGroup:
        """The commands under SUITE."""
        return SuiteGroup(self)

    @property
    def calibration(self) -> CalibrationGroup:
        """The commands under CALIBRATION."""
        return CalibrationGroup(self)

    @property
    def log(self) -> LogGroup:
        """The commands under LOG."""
        return LogGroup(self)

    @property
    def mmemory(self) -> MmemoryGroup:
        """The commands under MMEMORY."""
        return MmemoryGroup(self)

    @property
    def simulate(self) -> SimulateGroup:
        """The commands under SIMULATE."""
        return SimulateGroup(self)

    @property
    def status(self) -> StatusGroup:
        """The commands under STATUS."""
        return StatusGroup(self)

    @property
    def system(self) -> SystemGroup:
        """The commands under SYSTEM."""
        return SystemGroup(self)
