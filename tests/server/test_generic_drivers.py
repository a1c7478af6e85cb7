"""What drivers for any instrument send, and what people type from habit."""

import pytest


def test_the_opening_of_a_generic_driver(tester):
    assert tester.ask("*OPT?;:SYST:REM;RWL;LOC;ERR?") == '0;0,"No error"'


def test_power_on_shows_until_somebody_has_seen_it(daemon):
    first, second = daemon.connect(), daemon.connect()
    assert second.ask("*OPC?") == "1"
    assert [each.ask("*ESR?;*ESR?") for each in (first, second)] == ["128;0", "128;0"]
    assert daemon.connect().ask("*ESR?") == "0"


def test_the_lock_s_owner(daemon, tester):
    other = daemon.connect()
    assert tester.ask("SYST:LOCK:OWN?;REQ?") == '"NONE";1'
    assert other.ask("SYST:LOCK:OWN?") == tester.ask("SYST:LOCK:NAME?") != other.ask("SYST:LOCK:NAME?")
    other.do("SYST:LOC")


@pytest.mark.parametrize("typed, usual, value", [
    ("OUTP1", "OUTP", "1"), ("OUTP1:STAT", "OUTP", "1"), ("SOUR1:FREQ", "FREQ", "7.0E+00"),
    ("FREQ:CW", "FREQ", "7.0E+00"), ("SOURCE1:FREQ:FIX", "FREQ", "7.0E+00"), ("FUNC:SHAP", "FUNC", "SQU"),
    ("TRIG:SEQ:SOUR", "TRIG:SOUR", "BUS")])
def test_other_spellings(tester, typed, usual, value):
    assert tester.ask(f"{typed} {value};:{usual}?;:{typed}?") == f"{value};{value}"


def test_there_is_no_second_output(tester):
    assert [tester.code(message) for message in ("OUTP2 ON", "SOUR2:FREQ 7", "LOFF1 1,0")] == [-114] * 3


def test_a_step_takes_them_too(tester):
    assert tester.ask("SEQ:ADD 1,'SOUR1:FREQ:CW 7';STEP? 1") == '1.0E+00,":SOUR:FREQ 7.0E+00"'
