"""tests/released holds a data folder as each format was first written. They are never rewritten, and must all open."""
import hashlib
import json
import shutil
import wave
from pathlib import Path

import numpy as np
import pytest

from support.daemon import wait_until
from support.serial_devices import Bridge, InputRecorder, SerialDevice
from support.serial_frames import cyton

FORMAT_1 = Path(__file__).parents[1] / "released" / "format-1"
PACED = FORMAT_1.with_name("format-1-paced")
BENCH = FORMAT_1.with_name("format-1-bench")
# As release 0.1.0 played them on amd64.
CODES_SHA256 = "6e166a05516271fa530615e7640ee6d4c1c4d908ec51b748a2db82dfe121520a"
PACED_CODES_SHA256 = "dc4756c33a5b71e6ab4c99ab2a781e810056513cd8b648bb55e35dd924f61fd4"
DIGITAL_CODES_SHA256 = "0c2df93ccd142916270fbc41613231fc2cff6303127b5726bacce4774cc538db"
LOOP_CODES_SHA256 = "afce7ecbc31145638a6df92121a9c8b943cc3cbd1b1911de6b753ddc20d247a3"


@pytest.fixture
def stored(start, tmp_path):
    shutil.copytree(FORMAT_1, tmp_path / "data")
    return start("--sim-speed", "max").connect()


@pytest.fixture
def bench(start, tmp_path):
    """A calibrated board. Report 1 grades strap.csv, report 2 an analog device, and run 2 is of a digital device."""
    shutil.copytree(BENCH, tmp_path / "data")
    return start("--sim-speed", "max", "--config", BENCH / "board.conf").connect()


def codes_sha256(tester):
    codes = [tester.block(f"FORM INT,16;:FETC:STIM? {what}") for what in "DIFF CM RE1 RE2 CE1 CE2 LOFF1 LOFF2".split()]
    return hashlib.sha256(b"".join(codes)).hexdigest()


def check_stimulus(tester):
    assert tester.stimulus()[12::25] == pytest.approx([0, 0.5e-3] * 5, abs=2e-5)
    assert tester.stimulus("RE1") == pytest.approx(500e3, rel=0.01)
    assert list(tester.stimulus("LOFF1")) == [0] * 125 + [1] * 125
    assert codes_sha256(tester) == CODES_SHA256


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


def test_a_log_of_reports(bench):
    for number in 1, 2:
        for form, name in ("JSON", "report.json"), ("HTML", "report.html"), ("JUN", "report.xml"):
            assert bench.block(f"SUIT:REP? {form},{number}") == (BENCH / f"reports/{number:06}" / name).read_bytes()
    assert bench.block("SUIT:REP:FILE? 1") == (BENCH / "files/strap.csv").read_bytes()
    assert bench.code("SUIT:REP:SUIT? 1") == -230
    history = json.loads(bench.block("SUIT:HIST? JSON"))
    assert [(report["unit"], report["verdict"]) for report in history["reports"]] == [("S1", "PASS"), ("A1", "PASS")]
    assert history["damaged"] == []


def test_a_digital_run(bench):
    bench.do("LOG:REC 2")
    assert bench.block("LOG:EXP? 2,WAV") == (BENCH / "runs/000002/input.wav").read_bytes()
    assert codes_sha256(bench) == DIGITAL_CODES_SHA256
    assert bench.number("FETC:GAIN? 10") == pytest.approx(0.9913, rel=1e-3)


def test_a_calibration(bench):
    bench.run("ACQ:TIME 0.1")
    released = json.loads((BENCH / "runs/000002/run.json").read_text())["calibration"]
    assert released["attenuation"] == 999.882 and released.items() <= bench.record()["calibration"].items()


@pytest.mark.heavy
def test_the_quick_loop_is_the_same_and_its_recording_is_graded(bench):
    """The expected figures are those of the NumPy model that recorded the released loop."""
    bench.do('SUIT:PLAY "quick",27.8;*WAI')
    assert codes_sha256(bench) == LOOP_CODES_SHA256
    bench.do(f'SUIT:GRAD "quick","strap.csv",DEF,130,{3e-3 / 1024}')
    report = json.loads(bench.block("SUIT:REP? JSON"))
    values = {row["method"]: row["value"] for row in reversed(report["tests"])}
    assert (report["id"], report["verdict"]) == (3, "PASS")
    assert (values["gain"], values["high_corner"]) == pytest.approx((0.9975, 45.1), rel=0.02)


def test_a_frame_format(tmp_path):
    recorder, device = InputRecorder(), SerialDevice(tmp_path / "device")
    bridge = Bridge(recorder.port, device.link, "--format", BENCH / "frame-format.json")
    try:
        values = range(-300, 300)
        device.send(b"".join(cyton(number, value) for number, value in enumerate(values)))
        wait_until(lambda: values[-1] in recorder.streams[-1].values())
        bridge.stop()
        assert recorder.streams[-1] == dict(enumerate(values))
    finally:
        bridge.process.kill()
        device.unplug()
        recorder.shutdown()
        recorder.server_close()
