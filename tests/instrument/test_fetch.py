"""The FETCh queries that analyse a run, against NumPy and paper."""
import math

import numpy as np
import pytest

SINE = "FUNC SIN;:FREQ 10;:AMPL 0.5 MV;:ACQ:TIME 10"


def test_statistics(ideal):
    volts = ideal.run(SINE)
    lowest, highest, mean, rms = map(float, ideal.ask("FORM ASC;:FETC:STAT?").split(","))
    assert (lowest, highest, mean) == pytest.approx((volts.min(), volts.max(), volts.mean()), rel=1e-5)
    assert rms == pytest.approx(math.sqrt(np.mean(volts ** 2)), rel=1e-5)


def test_tone_and_gain(ideal):
    ideal.run(SINE)
    assert float(ideal.ask("FORM ASC;:FETC:TONE? 10").split(",")[0]) == pytest.approx(0.5, rel=0.005)
    assert ideal.number("FETC:GAIN?") == pytest.approx(1000, rel=0.005)


def test_the_spectrum_holds_the_signals_power_at_its_frequency(ideal):
    volts = ideal.run(SINE)
    density = ideal.array("FETC:SPEC?")
    step = 500 / (len(density) - 1)
    assert np.argmax(density) * step == pytest.approx(10, abs=step)
    assert np.sum(density ** 2) * step == pytest.approx(volts.var(), rel=0.02)


def test_snr_counts_interference_as_noise(ideal):
    ideal.run(SINE + ";:DIFF:FREQ 50;AMPL 0.05 MV")
    board_filter = 10 * math.log10((169 ** 2 + 50 ** 2) / (169 ** 2 + 10 ** 2))
    assert ideal.number("FETC:SNR?") == pytest.approx(20 + board_filter, abs=0.1)


def test_distortion_of_a_clipped_sine(tester):
    tester.use_device({"stages": [{"gain": 1000}], "output": {"offset": 2, "clip": [1.7, 2.3]}})
    tester.run(SINE)
    sine = np.sin(np.linspace(0, 2 * math.pi, 1000, endpoint=False))
    clipped = np.clip(sine, -0.6, 0.6)
    fitted = sine * (clipped @ sine) / (sine @ sine)
    assert tester.number("FETC:DIST?") == pytest.approx(100 * np.std(clipped - fitted) / np.std(fitted), rel=0.03)


def test_recovery_from_each_step_under_an_ecg(tester):
    tester.use_device({"stages": [{"highpass": 0.3, "gain": 500}], "output": {"offset": 2}})
    tester.run('FUNC ECG;:ACQ:TIME 30;:SEQ:ADD 10,"DIFF:OFFS 1 MV";ADD 20,"DIFF:OFFS 0.5 MV"')
    expected = [math.log(ratio) / (2 * math.pi * 0.3) for ratio in (10, 5)]
    assert [float(field) for field in tester.ask("FETC:REC?").split(",")] == pytest.approx(expected, rel=0.05)


def test_rejected_interference_does_not_lower_the_gain(tester):
    tester.run("FUNC ECG;:ACQ:TIME 20")
    clean = tester.number("FETC:GAIN?")
    tester.run("DIFF:FREQ 0.2;AMPL 0.5 MV")
    assert tester.number("FETC:GAIN?") == pytest.approx(clean, rel=0.03)


def test_a_long_run_s_codes_are_the_same_in_both_orders_and_from_any_start(tester):
    """It is written in stretches of unequal length, and sent in pieces whose memory is used again."""
    tester.do("SIM:DUT 'ideal';:ACQ:SRAT 16000;TIME 75.001;:INIT;*WAI")
    stored = np.frombuffer(tester.block("LOG:EXP? 1,WAV")[44:], "<i2")
    assert len(stored) == 1_200_016
    for order, kind in ("NORM", ">i2"), ("SWAP", "<i2"):
        for first, count in (0, len(stored)), (3, 700_001), (1_000_000, 32_769):
            block = tester.block(f"FORM INT,16;:FORM:BORD {order};:FETC:WAV? {first},{count}")
            assert np.array_equal(np.frombuffer(block, kind), stored[first:first + count])
