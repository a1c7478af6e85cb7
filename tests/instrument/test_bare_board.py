"""A bare Due's simulated twin: what it plays and measures, and what it refuses."""

import json

import numpy as np
import pytest

from support.daemon import make_wav, phasor

DAC_STEP = 2.2 / 4095
DIFF_STEP = DAC_STEP * 200 / 78200
ADC_STEP = 3.3 / 4096
LACK = "needs Re, Ce or a lead switch, which the bare board does not have"


def amplifier(gain=500, cmrr_db=200, filters=()):
    return {"input": {"resistance": 1e9, "bias": 1.65, "cmrr_db": cmrr_db}, "stages": [{"gain": gain}, *filters],
            "output": {"offset": 1.65}}


@pytest.fixture
def bare(tester):
    tester.do("SIM:ANAL BARE")
    return tester


def rows(tester, suite):
    return {row["name"]: row for row in tester.grade(suite)["tests"]}


def test_five_millivolts_go_out_and_come_back_in_12_bits(bare):
    bare.use_device(amplifier(300))
    volts = bare.run("FUNC SIN;AMPL 5 MV;FREQ 5;:ACQ:TIME 1;DEL 0.2")
    stimulus = bare.stimulus()
    assert np.abs(stimulus - 5e-3 * np.sin(2 * np.pi * 5 * np.arange(1000) / 1000)).max() <= DIFF_STEP / 2 * 1.001
    assert np.allclose(stimulus / DIFF_STEP, np.round(stimulus / DIFF_STEP))
    assert np.allclose(volts / ADC_STEP, np.round(volts / ADC_STEP))
    assert abs(phasor(volts, 1000, 5)) == pytest.approx(1.5, rel=0.002)
    assert bare.ask("STAT:QUES:COND?") == "0" and bare.code("AMPL 6 MV") == -222
    assert bare.record()["calibration"]["analog"] == "bare"


def test_both_rails_are_flagged(bare):
    bare.use_device(amplifier(1000))
    for offset, rail in ("2 MV", 4095 * ADC_STEP), ("-2 MV", 0):
        assert bare.run(f"FUNC OFF;:DIFF:OFFS {offset};:ACQ:TIME 0.1")[-1] == pytest.approx(rail)
        assert bare.ask("STAT:QUES:COND?") == "2"


def test_the_common_mode_gives_way_to_the_differential_signal(bare):
    bare.use_device(amplifier(100))
    common = bare.play("FUNC OFF;:DIFF:OFFS 4 MV;:CM:AMPL 1;FREQ 10;:ACQ:TIME 0.2", "CM")
    assert common.max() == pytest.approx(1.1 - 4e-3 * 391 / 2, abs=DAC_STEP)
    assert np.abs(bare.stimulus() - 4e-3).max() <= DIFF_STEP
    assert bare.ask("STAT:QUES:COND?") == "1"


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_gain_and_corners(bare, seed):
    bare.use_device(amplifier(filters=[{"highpass": 0.5}, {"lowpass": 150, "q": 0.70711}]))
    bare.do(f"SIM:SEED {seed}")
    truth = 500 / np.hypot(1, 0.05)
    gain, doubt = bare.number("MEAS:GAIN? 10"), bare.number("MEAS:UNC?")
    assert abs(gain - truth) <= doubt < 0.01 * truth
    assert [float(corner) for corner in bare.ask("MEAS:BAND?").split(",")] == pytest.approx([0.5, 150], rel=0.03)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_a_rejection_that_the_dacs_mismatch_hides_is_a_bound(bare, seed):
    bare.do(f"SIM:SEED {seed}")
    for truth in 60, 76:
        bare.use_device(amplifier(cmrr_db=truth))
        assert abs(bare.number("MEAS:CMRR? 50") - truth) <= bare.number("MEAS:UNC?") < 3
    for truth in 92, 140:
        bare.use_device(amplifier(cmrr_db=truth))
        assert 80 < bare.number("MEAS:CMRR? 50") < 92 and bare.number("MEAS:UNC?") > 1e37
        assert "match of the board's two DACs" in bare.error("")


def test_calibrated_spans_take_the_mismatch_out(start, plug, tmp_path):
    spans = "analog = bare\n[calibration]\ndac0_top = 2.7\ndac1_top = 2.6\ndac1_bottom = 0.5\nmatch_tolerance = 0\n"
    (tmp_path / "board.conf").write_text(spans)
    (tmp_path / "device.json").write_text(json.dumps(amplifier()))
    link = plug("sim", "--config", tmp_path / "board.conf", "--dut", tmp_path / "device.json").link
    leaks = []
    for config in "analog = bare", spans:
        daemon = start("--board", link, config=config)
        leaks.append(abs(phasor(daemon.connect().run("FUNC OFF;:CM:AMPL 0.5;FREQ 10;:ACQ:TIME 0.5"), 1000, 10)))
        daemon.stop()
    assert leaks[0] == pytest.approx(0.5 * 0.05 / 2.2 / 391 * 500, rel=0.05) and leaks[1] < leaks[0] / 30


def test_settings_and_steps_that_need_electrodes_are_refused(bare):
    for message in ["IMP:RE1 100 KOHM", "IMP:CE2 47 NF", "IMP:RE2:VAR SQU", "LOFF 1,0", "SEQ:ADD 1,'LOFF 0,1'",
                    "SEQ:ADD 1,'IMP:RE1 5 KOHM'"]:
        error = bare.error(message)
        assert error.startswith("-241") and LACK in error
    bare.do("IMP:RE1 0;:LOFF 0,0;:SEQ:ADD 0.05,'AMPL 2 MV';:ACQ:TIME 0.1;:INIT;*WAI")
    assert bare.ask("IMP:AVA?;:LOFF?") == "0;0,0" and bare.number("IMP:RE2?") == 0
    assert bare.code("FETC:STIM? RE1") == -221
    bare.do(bare.ask("*LRN?"))


def test_a_set_up_from_the_stock_board_is_not_played_without_its_electrodes(tester):
    tester.do("IMP:RE1 900 KOHM;:ACQ:TIME 0.1;*SAV 1")
    assert LACK in tester.error("SIM:ANAL BARE")
    assert LACK in tester.error("*RCL 1")
    tester.do("SIM:ANAL STOC;*RCL 1;:INIT;*WAI")
    assert tester.ask("LOG:STAT?;:IMP:AVA?") == "COMP;1"


def test_a_test_file_plays_only_if_it_asks_for_no_electrode(bare):
    bare.upload("ecg1.wav", make_wav([np.zeros(100)], 500))
    for line in "CM(0,0.1,50)", "Re1(100,0,0,0)", "Ce2(1.3,0,0,0)", "LOff(1,0)":
        bare.upload("own.ect", f"<0>\n1\n<\\0>\n<1>\n0.5\n{line}\n<\\1>\n")
        if line.startswith("CM"):
            assert len(bare.run('SEQ:LOAD "own.ect"')) == 500
        else:
            assert "own.ect " + LACK in bare.error('SEQ:LOAD "own.ect"')


@pytest.mark.parametrize("query", ["IMP? 10", "IMP:LOSS? 10", "CMRR? 50,IMB", "REC? POS"])
def test_a_measurement_that_needs_them_plays_nothing(bare, query):
    assert bare.number("MEAS:" + query) > 1e37 and LACK in bare.error("")
    assert bare.ask("LOG:COUN?") == "0"


@pytest.mark.heavy
def test_quick_grades_the_ad8232(bare):
    found = rows(bare, "quick")
    lacking = [name for name, row in found.items() if row["result"] != "PASS"]
    assert lacking == ["Input impedance at 10 Hz", "Loss behind the skin at 10 Hz"]
    assert all(found[name]["note"] == LACK for name in lacking)


def test_an_ecg_row_says_that_it_went_without_ordinary_skin_and_any_other_is_not_run(bare):
    rate = {"method": "heart_rate", "min": 59, "max": 61}
    bare.upload("mine.json", json.dumps({"tests": [
        {"name": "plain", **rate}, {"name": "dry", "ohms": 5e5, **rate}, {"name": "unequal", "mismatch": 0.1, **rate},
        {"name": "noise", "method": "noise", "skin": True, "max": 1},
        {"name": "file", "method": "experiment_snr", "file": "high-resistance.ect", "min": 0}]}))
    found = rows(bare, "mine")
    plain = found.pop("plain")
    assert plain["result"] == "PASS" and "without the skin" in plain["note"]
    assert {row["note"] for row in found.values()} == {LACK}
