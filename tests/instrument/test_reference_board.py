"""The simulated reference board: the standards' own set-up, against closed forms."""

import io
import json
import subprocess

import numpy as np
import pytest

from support.daemon import BIN, PATIENCE, phasor

WIRE = {"stages": [{"gain": 1}]}
DIAGNOSTIC = {"input": {"resistance": 1e9, "capacitance": 1e-12, "cmrr_db": 120, "noise_density": 3e-8},
              "stages": [{"gain": 10, "clip": [-4.5, 4.5]}, {"highpass": 0.05},
                         {"lowpass": 200, "q": 0.707, "gain": 30}],
              "output": {"clip": [-4.5, 4.5]}}


@pytest.fixture
def board(start):
    return start("--sim-speed", "max", "--analog", "reference").connect()


def rows_of(tester, suite):
    if isinstance(suite, list):
        tester.upload("mine.json", json.dumps({"tests": suite}))
        suite = "mine"
    tester.do(f'SUIT:GAIN 300;RUN "{suite}";*WAI')
    return json.loads(tester.block("SUIT:REP? JSON"))["tests"]


@pytest.mark.parametrize("offset", [0, 0.3, -0.3])
@pytest.mark.parametrize("peak", [5e-6, 5e-3, 1])
def test_microvolts_to_a_volt_on_either_offset(board, peak, offset):
    board.use_device(WIRE)
    volts = board.run(f"FUNC SIN;FREQ 1;AMPL {peak};:DIFF:OFFS {offset};:ACQ:TIME 1")
    wanted = offset + peak * np.sin(2 * np.pi * np.arange(1000) / 1000)
    assert np.abs(board.stimulus() - wanted).max() < max(31e-9, peak / 30000)
    assert np.abs(volts - wanted)[20:].max() < 2e-3 + 0.015 * peak
    assert board.number("STAT:QUES:COND?") == 0


def test_beyond_its_ranges_it_says_that_it_clips(board):
    board.use_device(WIRE)
    assert board.play("FUNC SIN;AMPL 1;:DIFF:OFFS 0.9;:ACQ:TIME 0.2").max() == pytest.approx(1.324, abs=1e-4)
    assert board.record()["flags"]["stimulus_clipped"]


def test_the_standards_networks_are_exact(board):
    board.run("IMP:RE1 51 KOHM;CE1 47 NF;RE2 620 KOHM;CE2 4.7 NF;:ACQ:TIME 0.01")
    played = [board.stimulus(part)[0] for part in ("RE1", "CE1", "RE2", "CE2")]
    assert played == pytest.approx([51e3, 47e-9, 620e3, 4.7e-9], rel=1e-9)
    board.use_device({"input": {"resistance": 2.5e6}, "stages": [{"gain": 1000}]})
    source = 620e3 / (1 + 2j * np.pi * 40 * 620e3 * 4.7e-9)
    assert board.number("MEAS:IMP:LOSS? 40") == pytest.approx(100 - 100 * abs(2.5e6 / (2.5e6 + source)), abs=0.1)


@pytest.mark.parametrize("settings, peak, behind_capacitor", [
    ("AMPL 1", 1, False), ("AMPL 1;COUP CAP", 1, True), ("AMPL 14.14", 14.14, True)])
def test_the_mains_source_is_behind_200_pf(board, settings, peak, behind_capacitor):
    board.use_device({"input": {"resistance": 1e7, "cmrr_db": 0}})
    volts = board.run(f"FUNC OFF;:IMP:RE1 0;RE2 0;:CM:{settings};:ACQ:SRAT 16000;DEL 1;TIME 1")
    divider = 5e6 / (5e6 + 1 / (2j * np.pi * 50 * 200e-12)) if behind_capacitor else 1
    filtered = abs(divider / (1 + 2j * np.pi * 50 * 20 * 47e-6))
    assert abs(phasor(volts, 16000, 50)) == pytest.approx(peak * filtered, rel=0.005)


def test_rejection_at_ten_volts_is_that_of_the_imbalance(board):
    board.use_device({**DIAGNOSTIC, "input": {"resistance": 1e9, "capacitance": 5e-12}})
    [row] = rows_of(board, [{"method": "cmrr", "hertz": 50, "imbalanced": True, "common_mode": 14.14, "min": 89}])
    s = 2j * np.pi * 50
    load = 1e-9 + s * 5e-12
    leak = 51e3 / (1 + s * 51e3 * 47e-9) * load * s * 200e-12 / (s * 200e-12 + 2 * load)
    assert row["result"] == "FAIL" and row["value"] == pytest.approx(-20 * np.log10(abs(leak)), abs=0.3)


def test_a_device_that_the_mains_saturates_does_not_pass_for_rejecting_it(board):
    board.use_device({"input": {"cmrr_db": 40}, "stages": [{"gain": 1000, "clip": [-2, 2]}, {"lowpass": 12, "q": 0.7}]})
    [row] = rows_of(board, [{"method": "cmrr", "hertz": 50, "common_mode": 14.14, "min": 60}])
    assert row["result"] == "FAIL" and "saturates" in row["note"]


@pytest.mark.parametrize("sign", [1, -1])
def test_pacer_pulses(board, sign):
    board.use_device({"stages": [{"gain": sign * 50}, {"highpass": 0.05}, {"lowpass": 40}]})
    pulse = {"method": "pacer", "amplitude": 0.2, "width": 0.001, "min": 0}
    height, kept, shift = rows_of(board, [{**pulse, "statistic": each} for each in ("height", "kept", "shift")])
    assert height["value"] == pytest.approx(0.2 * (1 - np.exp(-2 * np.pi * 40e-3)), abs=height["uncertainty"] + 1e-3)
    assert kept["value"] == pytest.approx(100, abs=2)
    # Each pulse leaves its area times the corner, and 17 of them add up with that decay.
    corner = 2 * np.pi * 0.05
    expected = 0.2e-3 * corner * np.exp(-corner * (0.075 + 0.6 * np.arange(17))).sum()
    assert shift["value"] == pytest.approx(expected, rel=0.05)


@pytest.mark.heavy
@pytest.mark.parametrize("suite", ["monitor", "diagnostic", "ambulatory", "teaching", "wearable", "quick"])
def test_no_row_of_a_shipped_suite_is_out_of_reach(board, suite):
    board.use_device(DIAGNOSTIC)
    assert [row["name"] for row in rows_of(board, suite) if row["result"] == "NOT RUN"] == []
    assert b"reference analog board" in board.block("SUIT:REP? HTML")


@pytest.mark.parametrize("gain, level", [(1, 0), (-6, 1.65), (12, -7)])
def test_a_small_gain_is_measured_in_a_narrower_range(board, gain, level):
    board.use_device({"input": {"noise_density": 2e-7}, "stages": [{"gain": gain}, {"lowpass": 40, "q": 0.7071}],
                      "output": {"offset": level}})
    found, noise, on_offset = rows_of(board, [
        {"method": "gain", "min": 0}, {"method": "noise", "statistic": "rms", "max": 1},
        {"method": "amplitude_change", "amplitude": 0.005, "offset": 0.3, "max": 1}])
    assert found["value"] == pytest.approx(abs(gain) / np.hypot(1, (10 / 40) ** 2), rel=0.003)
    assert noise["bound"] is None and noise["value"] == pytest.approx(2e-7 * np.sqrt(40 * 1.111), rel=0.1)
    assert abs(on_offset["value"]) < 0.5
    assert board.run("FUNC OFF;:DIFF:OFFS 0.5;:ACQ:DEL 1;TIME 0.1").mean() == pytest.approx(level + gain / 2, abs=1e-3)


def test_a_bipolar_run_is_exported_and_outlives_the_board(board):
    board.use_device({"stages": [{"gain": 10}]})
    volts = board.run("FUNC SIN;AMPL 0.5;:ACQ:TIME 1")
    stimulus = board.stimulus()
    assert volts.min() < -4.5
    assert board.code("SIM:ANAL STOC") == -221 and board.number("AMPL?") == 1e-3
    board.do("LOG:REC 1")
    assert np.array_equal(board.array("FETC:WAV?"), volts) and np.array_equal(board.stimulus(), stimulus)
    table = np.loadtxt(io.BytesIO(board.block("LOG:EXP? 1,CSV")), delimiter=",", skiprows=1)
    assert np.allclose(table[:, 1], volts, atol=1e-5)
    header = board.block("LOG:EXP? 1,EDF")[256 + 3 * 104:]
    assert [float(header[8 * i:][:8]) for i in (0, 1, 3, 4)] == pytest.approx([-16.384, -500, 16.384, 500], rel=1e-3)


def test_the_settings_ranges_follow_the_board(tester):
    assert tester.code("AMPL 0.5") == -222
    tester.do("SIM:ANAL REF;:AMPL 0.5;:CM:COUP CAP;*RST")
    assert tester.ask("SIM:ANAL?;:AMPL? MAX") == "REF;1.0E+00"
    assert tester.ask("SIM:PRES;ANAL?;:AMPL? MAX") == "STOC;2.0E-03"
    assert "no common-mode source behind a capacitor" in tester.error("CM:COUP CAP;:INIT")


@pytest.mark.parametrize("flags, cause", [(["--analog", "reference", "--board", "auto"], "only in the simulator"),
                                          (["--analog", "best"], "analog takes one of stock")])
def test_a_board_that_cannot_be_is_refused(tmp_path, flags, cause):
    done = subprocess.run([BIN / "ecgtesterd", "--data-dir", tmp_path, "--port", "0", *flags], capture_output=True,
                          text=True, timeout=PATIENCE)
    assert done.returncode != 0 and cause in done.stderr
