"""Samples that a client pushes in place of the ADC's."""
import json
import re
import signal
import struct

import numpy as np
import pytest

from support.clocks import LineClock
from support.daemon import suspended, wait_until
from support.pushers import Radio, Wearable, push_text

MISSING = 9.91e37


@pytest.fixture
def board(plug):
    """While it is suspended its time stands still, so a run cannot find that its input has stalled."""
    return plug()


@pytest.fixture
def host(start, board):
    return start("--board", board.link)


@pytest.fixture
def external(host):
    tester = host.connect()
    tester.do("INP:SOUR EXT;SRAT 250;SCAL 1e-6;:ACQ:TIME 0.4")
    return tester


def ramp_with_gap(tester):
    """A run of 100 samples, from a stream whose index is far along, with 7 lost."""
    values = np.arange(100) * 1001 - 2 ** 30
    tester.do(f"INIT;:{push_text(5000, values[:40])};:{push_text(5047, values[47:])},1,2,3;*WAI")
    return np.where((np.arange(100) < 40) | (np.arange(100) >= 47), values, np.nan)


def test_the_settings_outlive_a_reset_and_a_run_holds_them(external, board):
    external.do("*RST")
    with suspended(board.process):
        assert external.ask("INIT;:INP:SOUR?") == "EXT"
        assert [external.code(f"INP:{setting}") for setting in ("SOUR ADC", "SRAT 500", "SCAL 0", "SRAT 250")] == [
            -221, -221, -221, 0]
    external.do("ABOR;:INP:SOUR ADC")
    assert "INP:SOUR EXT" in external.error("INP:DATA 0,1")


def test_a_run_keeps_the_samples_as_they_came(external):
    values = ramp_with_gap(external)
    assert external.array("FETC:WAV?") == pytest.approx(np.nan_to_num(values * 1e-6, nan=MISSING), rel=1e-15)
    assert external.ask("FETC:LOST?;LOST? 45,20;UNIT?") == '7;2;"V"'
    assert len(external.stimulus()) == 100
    assert external.ask("LOG:SUMM? 1").split(",")[3:6] == ["250", "100", "100"]
    assert external.number("FORM ASC;:FETC:WAV? 41,1") == MISSING
    assert external.record()["input"].items() >= {"sample_rate": 250, "volts_per_unit": 1e-6, "lost_samples": 7}.items()

    wav = external.block("LOG:EXP? 1,WAV")
    assert struct.unpack_from("<HHI6xH4xI", wav, 20) == (3, 1, 250, 64, 800)
    assert np.array_equal(np.frombuffer(wav[44:], "<f8"), values, equal_nan=True)
    table = np.genfromtxt(external.block("LOG:EXP? 1,CSV").decode().splitlines(), delimiter=",", names=True)
    assert table["time_s"] == pytest.approx(np.arange(100) / 250)
    assert table["output_V"] == pytest.approx(values * 1e-6, rel=1e-11, nan_ok=True)
    assert b"Lost samples" in external.block("LOG:EXP? 1,HTML")


def test_an_edf_has_the_samples_and_marks_the_gap(external):
    external.do("INP:SCAL 0")
    values = ramp_with_gap(external)
    edf = external.block("LOG:EXP? 1,EDF")
    signals = int(edf[252:256])
    unit, lowest, highest = (edf[256 + signals * offset:][:8].strip() for offset in (96, 104, 112))
    # EDF+ counts from the header's whole second, and the first record says when it began after that.
    began = re.search(rb"\+([0-9.]+)\x14\x14", edf)[1]
    lost = re.search(rb"\+([0-9.]+)(\x15[0-9.]+)?\x14Samples lost", edf)[1]
    assert unit == b"kunits" and float(lost) - float(began) == pytest.approx(0.16)
    size, step = int(edf[256 + signals * 216:][:8]), (float(highest) - float(lowest)) / 65535
    codes = np.frombuffer(edf[256 * (signals + 1):][:2 * size], "<i2")[:40]
    assert 1e3 * (float(lowest) + (codes + 32768.0) * step) == pytest.approx(values[:40], abs=1e3 * step)


@pytest.mark.parametrize("form, kind", [("REAL,32", ">f4"), ("REAL,64;BORD SWAP", "<f8"), ("INT,16", ">i2")])
def test_blocks_come_from_another_connection_despite_a_lock(external, host, board, form, kind):
    values = (np.arange(100) - 50) * 300
    pusher = host.connect()
    pusher.do(f"FORM:DATA {form}")
    assert external.ask("SYST:LOCK:REQ?") == "1"
    data = values.astype(kind).tobytes()
    with suspended(board.process):
        external.do("INIT")
        assert "whole number" in pusher.error(b"INP:DATA 0,#13abc")
        pusher.do(f"INP:DATA 0,#4{len(data):04}".encode() + data)
    assert external.array("FETC:WAV?") == pytest.approx(values * 1e-6)


def test_what_is_no_number_is_refused_and_the_run_goes_on(external, board):
    with suspended(board.process):
        external.do("INIT;:INP:DATA 0,1,2")
        for bad in b"NAN", b"9.91E37", b"1e999", b'"3"', b"#18" + struct.pack(">d", np.nan):
            assert external.code(b"FORM REAL,64;:INP:DATA 2," + bad) in (-104, -123, -222)
        external.do(push_text(3, range(97)))
    assert external.ask("FETC:LOST?;:LOG:STAT?") == "1;COMP"


@pytest.mark.parametrize("message, code, cause", [
    ("INP:DATA 0,1", -222, "went back from 50 to 0"), ("INP:DATA 99999999999,1", -223, "floods"),
    (push_text(50, [0] * 20000), -223, "floods"), ("INP:SOUR EXT", 0, "new stream")], ids=range(4))
def test_a_stream_that_cannot_be_trusted_ends_the_run_and_keeps_its_samples(external, board, message, code, cause):
    with suspended(board.process):
        external.do("ACQ:TIME 60;:INIT;:" + push_text(0, range(50)))
        assert external.code(message) == code
    assert external.ask("*WAI;:LOG:STAT?;PROG?") == "FAUL;50,15000"
    assert cause in external.ask("LOG:REAS?")
    external.do("INP:SOUR EXT;DATA 0,1")


def test_silence_and_a_stall_are_named(start):
    silent, stalled = (start("--sim-speed", "max", data=name).connect() for name in "ab")
    silent.write("INP:SOUR EXT;:MEAS:GAIN? 10")
    stalled.do("INP:SOUR EXT;:ACQ:TIME 60;:INIT;:INP:DATA 0,1,2,3")
    assert stalled.ask("FETC:WAV?").count(",") == 2
    assert "stalled" in stalled.ask("SYST:ERR:ALL?")
    assert float(silent.read()) == MISSING
    assert "silent" in silent.ask("SYST:ERR:ALL?")


def test_a_crash_loses_no_sample_that_was_seen(start, plug, tmp_path):
    plug("sim", "--dut", "ads1292", "--device-link", tmp_path / "device")
    clock = LineClock(tmp_path / "device")
    clock.allow(0)
    daemon = start("--board", tmp_path / "board")
    tester = daemon.connect()
    tester.do("INP:SOUR EXT;:ACQ:TIME 60;:INIT;:INP:DATA 7,1,2;DATA 10,4")
    clock.allow(2)  # The board stops there, before the run can find that its input has stalled.
    seen = tester.ask("FETC:WAV? 0,4")
    daemon.stop(signal.SIGKILL)
    tester = start().connect()
    assert tester.ask("LOG:STAT?;REC 1;:FETC:WAV?") == f"INT;{seen}"
    assert tester.record()["input"]["lost_samples"] == 1


def test_a_late_inverted_lossy_device_off_its_clock_is_aligned_by_the_stimulus(tester):
    stimulus = tester.play("ECG:RATE 84;:ACQ:TIME 8")
    true_beats = np.array(tester.record()["beats"])
    wearable = Wearable(1000, lost={31})
    packets = list(wearable.packets([0] * 900 + list(stimulus)))
    tester.do(";:".join(["INP:SOUR EXT;SRAT 200;SCAL 0;:INIT", *(push_text(*packet[1:]) for packet in packets)]))
    assert tester.ask("FETC:LOST?;UNIT?") == '20;"units"'
    assert tester.number("FETC:HRAT?") == pytest.approx(84, abs=0.05)
    beats = tester.array("FETC:BEAT?")
    assert len(beats) >= 8 and max(min(abs(true_beats - beat)) for beat in beats) < 0.01
    spectrum = abs(np.fft.rfft(stimulus - stimulus.mean()))
    passed = abs(wearable.response(np.fft.rfftfreq(8000, 1e-3))) * spectrum
    tester.do("FORM ASC")
    counts_a_volt = np.linalg.norm(passed) / np.linalg.norm(spectrum) / wearable.step
    assert tester.number("FETC:GAIN?") == pytest.approx(counts_a_volt, rel=0.02)
    assert tester.number("FETC:SNR?") > 30
    assert tester.ask("SYST:ERR:ALL?") == '0,"No error"'


def test_samples_of_something_else_are_said_to_be_unplaced(tester):
    other = tester.play("ECG:RATE 110;:ACQ:TIME 6;SRAT 250")
    tester.do("INP:SOUR EXT;SRAT 250;SCAL 1;:ECG:RATE 60;:INIT;:" + push_text(0, other))
    assert tester.number("FETC:HRAT?") == pytest.approx(110, abs=0.5)
    assert tester.number("MEAS:UNC?") > 0.02 * 110
    assert "timed by their arrival" in tester.ask("SYST:ERR:ALL?")


def test_a_measurement_takes_its_samples_from_a_radio_as_it_plays(start, plug, tmp_path):
    (tmp_path / "probe.json").write_text(json.dumps({
        "stages": [{"lowpass": 500}], "digital_output": {"sample_rate": 1000, "volts_per_count": 1e-7}}))
    board = plug("sim", "--dut", tmp_path / "probe.json", "--device-link", tmp_path / "probe")
    daemon = start("--board", board.link)
    tester = daemon.connect()
    tester.do("INP:SOUR EXT;SRAT 200;SCAL 2e-6")
    wearable = Wearable(1000, lost={123})
    with Radio(tmp_path / "probe", 1e-7, wearable, daemon.connect()):
        wait_until(lambda: wearable.sent > 300)
        gain = tester.number("MEAS:GAIN? 10")
        assert tester.ask("SYST:ERR:ALL?") == '0,"No error"'
    assert gain == pytest.approx(abs(wearable.response(10)), rel=3e-3)


class PushingMeter:
    """A connection that finds the beats in the counts that are pushed through it, and pushes those and their rate.
    That is an average with a time constant of `seconds`."""

    def __init__(self, connection, rate, seconds=1e-3):
        self.connection, self.rate, self.seconds, self.last, self.shown = connection, rate, seconds, 0, 80

    def ask(self, message):
        self.connection.ask(message)
        first, *counts = map(int, message.removeprefix("INP:DATA ").removesuffix(";*STB?").split(","))
        for index in first + np.flatnonzero(np.array(counts) < 512 - 200):
            if index - self.last > self.rate / 4:
                interval = (index - self.last) / self.rate
                self.shown += (60 / interval - self.shown) * -np.expm1(-interval / self.seconds)
                self.connection.ask(f"INP:BEAT {index};HRAT {self.shown};*STB?")
                self.last = index


@pytest.fixture
def probed(start, plug, tmp_path):
    """A daemon for a radio of 200 samples a second, and a connection to it."""
    (tmp_path / "probe.json").write_text(json.dumps({
        "stages": [{"lowpass": 500}], "digital_output": {"sample_rate": 1000, "volts_per_count": 1e-7}}))
    daemon = start("--board", plug("sim", "--dut", tmp_path / "probe.json", "--device-link", tmp_path / "probe").link)
    tester = daemon.connect()
    tester.do("INP:SOUR EXT;SRAT 200;SCAL 2e-6")
    return daemon, tester


@pytest.mark.heavy
def test_a_slow_live_meter_gets_time_after_a_large_step_and_its_last_rate_stands(probed, tmp_path):
    daemon, tester = probed
    tester.upload("rates.json", json.dumps({"tests": [{"method": "displayed_rate", "each": [
        {"name": "Fast", "rate": 200, "min": 180},
        {"name": "Stopped", "rate": 70, "earlier_amplitude": 1e-3, "amplitude": 0, "max": 5}]}]}))
    wearable = Wearable(1000)
    with Radio(tmp_path / "probe", 1e-7, wearable, PushingMeter(daemon.connect(), 200, seconds=8)):
        wait_until(lambda: wearable.sent > 300)
        fast, stopped = tester.grade("rates")["tests"]
    assert (fast["result"], stopped["result"]) == ("PASS", "FAIL") and "stands" in stopped["note"]
    assert stopped["value"] == pytest.approx(70, rel=0.1)


@pytest.mark.heavy
def test_a_live_meter_is_graded_by_what_it_pushes(probed, tmp_path):
    daemon, tester = probed
    assert "push INP:DATA first" in tester.error("INP:HRAT 80")
    tester.upload("rate.json", json.dumps({"tests": [{"method": "displayed_rate", "min": 72, "max": 88}]}))
    wearable = Wearable(1000)
    with Radio(tmp_path / "probe", 1e-7, wearable, PushingMeter(daemon.connect(), 200)):
        wait_until(lambda: wearable.sent > 300)
        [row] = tester.grade("rate")["tests"]
        assert "from the latest" in tester.error("INP:BEAT 99999999")
    assert row["value"] == pytest.approx(80 / (1 - 0.015), abs=0.7) and row["note"] == ""  # Its clock is slow.
