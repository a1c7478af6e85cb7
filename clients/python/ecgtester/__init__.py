"""Client for ecgtester, a networked lab instrument that tests ECG front ends."""

from .connection import Connection, quote
from .errors import InstrumentError, QuestionableData, RunFailed
from .results import Finding, Row, SuiteResult
from .simulator import simulated_tester
from .tester import Recording, Tester

__all__ = ["Connection", "Finding", "InstrumentError", "QuestionableData", "Recording", "Row", "RunFailed",
           "SuiteResult", "Tester", "quote", "simulated_tester"]
