"""Client for ecgtester, a networked lab instrument that tests ECG front ends."""

from .connection import Connection, quote
from .errors import InstrumentError, QuestionableData, RunFailed
from .simulator import simulated_tester
from .tester import Recording, SuiteResult, Tester

__all__ = ["Connection", "InstrumentError", "QuestionableData", "Recording", "RunFailed", "SuiteResult", "Tester",
           "quote", "simulated_tester"]
