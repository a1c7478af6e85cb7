"""What is applied, against values worked out from the board's description."""

import numpy as np
import pytest

from support.daemon import DAC_STEP, DIFF_STEP, make_wav, phasor

N = np.arange(2000)
TIME = N / 1000
PHASE = N * 5 % 1000 / 1000  # at 5 Hz


def nearest_ohms(ohms):
    return np.clip(np.floor((ohms - 60) * 256 / 1e6 + 0.5), 0, 255) * 1e6 / 256 + 60


@pytest.mark.parametrize("function, expected", [
    ("SIN", np.sin(2 * np.pi * PHASE)), ("SQU", np.where(PHASE < 0.5, 1, -1)),
    ("TRI", np.interp(PHASE, [0, 0.25, 0.75, 1], [0, 1, -1, 0])), ("PULS", N % 200 < 60),
    ("TPUL", np.interp(N % 200, [0, 30, 60], [0, 1, 0])),
    ("HAV", np.sin(np.pi * np.minimum(N % 200, 60) / 60) ** 2), ("EXP", np.exp(-(N % 200) / 60)), ("OFF", 0 * N)])
def test_functions(tester, function, expected):
    applied = tester.play(f"ACQ:TIME 2;:FUNC {function};AMPL -1.5 MV;FREQ 5;PULS:WIDT 60 MS")
    assert np.abs(applied - -1.5e-3 * expected).max() <= DIFF_STEP * 0.501


def test_offsets_and_interference_add_and_reach_the_device(ideal):
    volts = ideal.run("ACQ:TIME 2;:FUNC SIN;FREQ 3;DIFF:OFFS -0.5 MV;AMPL 0.2 MV;FREQ 60;:CM:OFFS -1;AMPL 0.5;FREQ 7")
    applied = ideal.stimulus()
    expected = 1e-3 * np.sin(2 * np.pi * 3 * TIME) - 0.5e-3 + 0.2e-3 * np.sin(2 * np.pi * 60 * TIME)
    assert np.abs(applied - expected).max() <= DIFF_STEP * 0.501
    assert np.abs(ideal.stimulus("CM") - (-1 + 0.5 * np.sin(2 * np.pi * 7 * TIME))).max() <= DAC_STEP * 0.501

    # Sample n is taken before stimulus n is applied, behind 20 Ohm and 47 uF.
    filtered, decay = [2.25], np.exp(-1e-3 / (20 * 47e-6))
    for value in 2.25 + 1000 * applied[:-1]:
        filtered.append(value + (filtered[-1] - value) * decay)
    assert np.abs(volts - filtered).max() <= DAC_STEP * 0.7


@pytest.mark.parametrize("shape, position", [
    ("SQU", lambda p: p < 0.5), ("RAMP", lambda p: p), ("NRAM", lambda p: 1 - p),
    ("TRI", lambda p: 1 - abs(2 * p - 1)), ("SIN", lambda p: (1 + np.sin(2 * np.pi * p)) / 2)])
def test_variations_move_a_hundred_times_a_second(tester, shape, position):
    where = position(N // 10 % 100 / 100)
    tester.do(f"ACQ:TIME 2;:IMP:RE2:VAR {shape};FREQ 1;LOW 51 KOHM;:IMP:CE1:VAR {shape};FREQ 1")
    assert np.array_equal(tester.play(what="RE2"), nearest_ohms(51e3 + 849e3 * where))
    assert np.abs(tester.stimulus("CE1") - (10e-9 + 40e-9 * where)).max() < 0.07e-9
    assert set(tester.stimulus("RE1")) == {101622.5}


@pytest.mark.parametrize("volts, nanofarads", [(0.5, 1.428), (1.3, 18.046), (1.45, 38.716), (2.5, 210.13)])
def test_control_voltage_goes_through_the_calibration(tester, volts, nanofarads):
    applied = tester.play(f"ACQ:TIME 0.01;:IMP:CE2:MODE VOLT;VOLT {volts}", "CE2")
    assert np.allclose(applied * 1e9, nanofarads, atol=0.07)


def test_clipping_is_flagged_in_the_status_and_the_run(ideal):
    ideal.run("ACQ:TIME 1;:FUNC SQU;AMPL 2 MV")
    assert ideal.ask("STAT:QUES:COND?") == "0"
    assert ideal.play("DIFF:OFFS 0.1 MV").max() == pytest.approx(2e-3, abs=DIFF_STEP * 1.01)
    assert ideal.ask("STAT:QUES:COND?;EVEN?") == "1;1"
    assert ideal.record()["flags"] == {"stimulus_clipped": True, "adc_at_rail": False}
    assert ideal.run("DIFF:OFFS -0.4 MV").min() == 0
    assert ideal.ask("STAT:QUES:COND?;*RST;COND?") == "2;0"


def test_a_frequency_in_use_above_half_the_rate_is_a_conflict(tester):
    tester.run("ACQ:SRAT 200;:CM:FREQ 101")
    assert tester.code("CM:AMPL 0.1;:INIT") == tester.code("OUTP ON") == -221
    tester.do("CM:FREQ 100;:OUTP ON")
    assert tester.code("CM:FREQ 101") == tester.code("ACQ:SRAT 199") == tester.code("FUNC FILE") == -221
    assert tester.ask("CM:FREQ?;:ACQ:SRAT?;:FUNC?;:LOG:COUN?") == "1.0E+02;200;ECG;1"
    assert "2 s into the run" in tester.error("SEQ:ADD 2,'FUNC SIN;FREQ 500';:INIT")


def test_a_sequence_is_exact_to_the_sample_and_is_put_back(tester):
    tester.do("FUNC SIN;FREQ 2;:ACQ:TIME 2;:SEQ:ADD 1.2,'LOFF 0,0';ADD 0.701,'LOFF 0,1;:FREQ 3';ADD 9,'AMPL 0'")
    before = tester.ask("*LRN?")
    cycles = np.where(N < 701, 2 * TIME, 2 * 0.701 + 3 * (TIME - 0.701))
    assert np.abs(tester.play() - 1e-3 * np.sin(2 * np.pi * cycles)).max() <= DIFF_STEP * 0.501
    assert np.array_equal(tester.stimulus("LOFF2"), (N >= 701) & (N < 1200))
    assert tester.ask("*LRN?") == before


def test_the_delay_is_played_but_not_recorded(ideal):
    whole = ideal.run("ACQ:TIME 3;:SEQ:ADD 2.25,'AMPL 0.5 MV'")
    applied = ideal.stimulus()
    assert np.array_equal(ideal.run("ACQ:DEL 1.25;TIME 1.75;:SEQ:CLE;ADD 1,'AMPL 0.5 MV'"), whole[1250:])
    assert np.array_equal(ideal.stimulus(), applied[1250:])


@pytest.mark.parametrize("step, code", [("CM:OFFS 3", -222), ("ACQ:TIME 1", -113), ("*RST", -113), ("LOFF?", -113),
                                        ("LOFF 1,1;:FILE 'absent.wav'", -256), ("", -224), ("FUNC WOBBLE", -224)])
def test_a_step_is_checked_when_it_is_added(tester, step, code):
    assert tester.code(f'SEQ:ADD 1,"{step}"') == code
    assert tester.ask("SEQ:COUN?;:LOFF?") == "0;0,0"


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_a_wav_of_any_depth_loops_at_2_25_millivolts_full_scale(tester, width):
    values = np.arange(-100, 101) / 128  # an odd number of bytes at 8 and 24 bits
    tester.upload("w.wav", make_wav([values * 0, values, -values], 1000, width))
    applied = tester.play('FILE "w.wav",2;:FILE:SCAL -0.5;:FUNC FILE;:ACQ:TIME 1')
    assert np.abs(applied - np.resize(values, 1000) * -0.5 * 2.25e-3).max() <= DIFF_STEP * 0.501
    assert tester.ask("FILE:POIN?;SRAT?") == "201;1.0E+03"
    assert tester.code('FILE "w.wav",4') == -222


@pytest.mark.parametrize("file_rate, periods, rate", [(360, 31, 1000), (44100, 2, 1000), (1000, 1, 16000),
                                                      (1000, 3, 125), (360, 40000, 250), (200, 7, 16000)])
def test_resampling_keeps_a_tone_in_size_and_in_time_over_every_seam(tester, file_rate, periods, rate):
    time = np.arange(periods * file_rate // 40) / file_rate
    tester.upload("tone.wav", make_wav(0.8 * np.sin(2 * np.pi * 40 * time), file_rate, 3))
    applied = tester.play(f'FILE "tone.wav";FUNC FILE;:ACQ:SRAT {rate};TIME {1100 if periods > 1000 else 20}')
    assert phasor(applied, rate, 40) == pytest.approx(1.8e-3, rel=1e-3)
    assert np.abs(applied - 1.8e-3 * np.sin(2 * np.pi * 40 * np.arange(len(applied)) / rate)).max() < 1.8e-6


def test_a_file_that_cannot_be_played_leaves_the_loaded_one(tester):
    tester.upload("good.wav", make_wav([0.5] * 4001, 1000))
    tester.upload("empty.wav", make_wav([], 1000))
    tester.upload("junk.wav", b"RIFF" + bytes(100))
    tester.do('FILE "GOOD.WAV",1,1')
    assert [tester.code(f'FILE "{name}.wav"') for name in ("empty", "junk", "absent")] == [-232, -232, -256]
    assert tester.ask("FILE?;FUNC?") == '"GOOD.WAV",1,1.0E+00;ECG'
    assert tester.code("FUNC FILE;:ACQ:SRAT 16000;:INIT") == -223  # 64,016,000 samples
