"""tests/released holds a data folder as each format was first written. They are never rewritten, and must all open."""
import hashlib
import shutil
import wave
from pathlib import Path

import numpy as np
import pytest

FORMAT_1 = Path(__file__).parents[1] / "released" / "format-1"
PACED = FORMAT_1.with_name("format-1-paced")
# As release 0.1.0 played them on amd64.
CODES_SHA256 = "6e166a05516271fa530615e7640ee6d4c1c4d908ec51b748a2db82dfe121520a"
PACED_CODES_SHA256 = "dc4756c33a5b71e6ab4c99ab2a781e810056513cd8b648bb55e35dd924f61fd4"


@pytest.fixture
def stored(start, tmp_path):
    shutil.copytree(FORMAT_1, tmp_path / "data")
    return start("--sim-speed", "max").connect()


def check_stimulus(tester):
    assert tester.stimulus()[12::25] == pytest.approx([0, 0.5e-3] * 5, abs=2e-5)
    assert tester.stimulus("RE1") == pytest.approx(500e3, rel=0.01)
    assert list(tester.stimulus("LOFF1")) == [0] * 125 + [1] * 125
    codes = [tester.block(f"FORM INT,16;:FETC:STIM? {what}") for what in "DIFF CM RE1 RE2 CE1 CE2 LOFF1 LOFF2".split()]
    assert hashlib.sha256(b"".join(codes)).hexdigest() == CODES_SHA256


def test_a_run(stored):
    stored.do("LOG:REC 1")
    with wave.open(str(FORMAT_1 / "runs" / "000001" / "recording.wav")) as recording:
        codes = np.frombuffer(recording.readframes(250), "<i2")
    assert list(np.frombuffer(stored.block("FORM INT,16;:FETC:WAV?"), ">i2")) == list(codes)
    assert stored.record(1)["label"] == "format 1"
    check_stimulus(stored)


def test_a_saved_state(stored):
    stored.run("*RCL 1")
    assert stored.ask("LOG:LAST?") == "2"
    check_stimulus(stored)


def test_a_saved_state_from_before_the_trigger_pins_uses_neither(stored):
    stored.do("TRIG:SOUR EXT;SLOP NEG;:OUTP:TRIG ON;*RCL 1")
    assert stored.ask("TRIG:SOUR?;SLOP?;:OUTP:TRIG?") == "IMM;POS;0"


def test_a_paced_run_and_state_keep_their_narrow_beats(start, tmp_path):
    shutil.copytree(PACED, tmp_path / "data")
    tester = start("--sim-speed", "max").connect()

    def codes_after(message):
        tester.do(message)
        return hashlib.sha256(tester.block("FORM INT,16;:FETC:STIM? DIFF")).hexdigest()

    assert codes_after("LOG:REC 1") == PACED_CODES_SHA256
    assert codes_after("*RST;*RCL 1;:INIT;*WAI") == PACED_CODES_SHA256
    assert codes_after(f"*RST;{tester.ask('*LRN?')};:INIT;*WAI") == PACED_CODES_SHA256
    assert codes_after("PACE:QRS WIDE;:INIT;*WAI") != PACED_CODES_SHA256


def test_a_device(stored):
    stored.do('SIM:DUT "notched"')
    assert stored.number("MEAS:GAIN? 10") == pytest.approx(500, rel=0.01)


@pytest.mark.heavy
def test_a_suite(stored):
    assert stored.ask('SUIT:RUN "patch";*WAI;:SUIT:VERD?') == "PASS"
