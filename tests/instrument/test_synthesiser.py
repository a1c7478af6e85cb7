"""The built-in signals, measured from the applied samples alone. Times are in samples at 1 kHz."""

import numpy as np
import pytest

from support.daemon import DIFF_STEP, make_wav

RHYTHMS = "NSR SARR AFIB AFL SVT PAC PVC BIG TRIG COUP VTAC TORS VFIB ASYS MISS BLOCK1 BLOCK2 BLOCK3 LBBB RBBB"


def millivolts(tester, settings, seconds=62):
    return 1e3 * tester.play(f'SIM:DUT "ideal";PAR OFF;:ACQ:TIME {seconds};:{settings}')


def spans(mask):
    """The start and the end of each stretch that is true."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2)


def peaks(signal, above=0.6):
    return np.array([start + np.argmax(signal[start:end]) for start, end in spans(signal > above)])


def widths(signal, above=0.3):
    """Of each QRS near its base."""
    return np.array([end - start for start, end in spans(signal > above) if signal[start:end].max() > 0.6])


def p_waves(tester, rhythm):
    """With the T waves off, a P wave is a lone hump of about 0.12 mV."""
    signal = millivolts(tester, f"ECG:RHYT {rhythm};TWAV 0")
    humps = [(start, signal[start:end]) for start, end in spans(signal > 0.05)]
    return np.array([start + np.argmax(hump) for start, hump in humps if hump.max() < 0.13]), peaks(signal)


def spectrum(signal):
    return np.fft.rfftfreq(len(signal), 1e-3), np.abs(np.fft.rfft(signal - signal.mean())) ** 2


def share(signal, low, high):
    hertz, power = spectrum(signal)
    return power[(hertz >= low) & (hertz <= high)].sum() / power.sum()


@pytest.mark.parametrize("shape", ["NAT", "TRI"])
@pytest.mark.parametrize("rate", [3, 30, 47, 60, 77.7, 120, 183, 240, 300, 360])
def test_rate_and_r_height(tester, rate, shape):
    signal = millivolts(tester, f"ECG:RATE {rate};SHAP {shape};:AMPL 1.5 MV")
    beats = peaks(signal)
    assert 60_000 * (len(beats) - 1) / (beats[-1] - beats[0]) == pytest.approx(rate, rel=1e-3)
    assert np.allclose(signal[beats[:-1]], 1.5, rtol=0.02, atol=0)
    assert len(peaks(signal, 0.22)) >= 2 * len(beats) - 1  # the T wave still fits


def test_qrs_width_qt_st_level_and_t_height(tester):
    signal = millivolts(tester, "ECG:QRS 120 MS;QT 440 MS;ST 0;TWAV -0.4 MV", 1)
    waves = spans(np.abs(signal) > 1e-4)
    qrs_onset, t_onset, t_end = waves[1][0], *waves[-1]
    assert (waves[-2][1] - qrs_onset, t_end - qrs_onset) == (pytest.approx(120, abs=2), pytest.approx(440, abs=2))
    assert signal[t_onset:t_end].min() == pytest.approx(-0.4, abs=1e-3)
    raised = millivolts(tester, "ECG:ST 0.3 MV", 1)
    assert raised[qrs_onset + 120 + 60] == pytest.approx(0.3, abs=1e-3) and raised.max() == signal.max()


def test_the_standards_triangle_with_a_half_sine_t(tester):
    signal = millivolts(tester, "ECG:SHAP TRI;RATE 80;QRS 100 MS;QT 350 MS;TWAV 1.2 MV", 0.75)
    time = np.arange(750) - (peaks(signal)[0] - 50)
    expected = np.interp(time, [0, 50, 100], [0, 1, 0]) + 1.2 * np.sin(np.pi * np.clip((time - 170) / 180, 0, 1))
    assert np.abs(signal - expected).max() < 1e-4


def test_normal_sinus_has_one_p_wave_a_normal_time_before_each_qrs(tester):
    p, r = p_waves(tester, "NSR")
    assert set(np.diff(r)) == {1000} and 120 < min(r - p) <= max(r - p) < 200


def test_sinus_arrhythmia_swings_smoothly_with_the_breath(tester):
    p, r = p_waves(tester, "SARR")
    intervals = np.diff(r)
    assert np.ptp(intervals) > 160 and np.ptp(r - p) <= 1 and intervals.mean() == pytest.approx(1000, rel=0.01)
    assert np.abs(intervals[5:] - intervals[:-5]).max() <= 1


def test_atrial_fibrillation_is_irregularly_irregular_without_p_waves(tester):
    signal = millivolts(tester, "ECG:RHYT AFIB;TWAV 0", 600)
    r = peaks(signal)
    intervals = np.diff(r)
    assert intervals.std() > 150 and intervals.mean() == pytest.approx(1000, rel=0.01)
    assert all(abs(np.corrcoef(intervals[lag:], intervals[:-lag])[0, 1]) < 0.2 for lag in range(1, 50))
    before = np.array([signal[peak - 250:peak - 50] for peak in r[1:]])
    assert np.abs(before.mean(0)).max() < 0.01 < before.std()


def test_flutter_is_a_sawtooth_at_300_a_minute(tester):
    signal = millivolts(tester, "ECG:RHYT AFL;RATE 75;TWAV 0")
    r = peaks(signal)
    between = signal[r[1] + 60:][:600]
    assert set(np.diff(r)) == {800} and np.abs(between[:400] - between[200:]).max() < 1e-3
    assert np.ptp(between) > 0.15 and 0.6 < np.mean(np.diff(between) < 0) < 0.8


@pytest.mark.parametrize("rhythm, wide", [("SVT", False), ("VTAC", True)])
def test_tachycardias_are_fast_and_regular(tester, rhythm, wide):
    signal = millivolts(tester, f"ECG:RHYT {rhythm}")
    assert np.ptp(np.diff(peaks(signal))) <= 2 and np.diff(peaks(signal)).max() <= 400
    assert (widths(signal)[:-1] > 70).all() == wide and (widths(signal) < 40).all() != wide
    assert set(np.diff(peaks(millivolts(tester, "ECG:RATE 150"))[:-1])) == {400}


def test_a_premature_atrial_beat_is_narrow_and_its_pause_falls_short(tester):
    signal = millivolts(tester, "ECG:RHYT PAC")
    intervals = np.diff(peaks(signal))
    early = np.flatnonzero(intervals < 800)
    assert len(early) >= 5 and (intervals[early] + intervals[early + 1] < 1900).all() and np.ptp(widths(signal)) <= 1


@pytest.mark.parametrize("rhythm, pattern", [("PVC", "NNNNVNNN"), ("BIG", "NV"), ("TRIG", "NNV"), ("COUP", "NNNVVNNN")])
@pytest.mark.parametrize("rate", [40, 60, 150])
def test_premature_ventricular_beats_are_wide_and_early_with_a_full_pause(tester, rhythm, pattern, rate):
    signal = millivolts(tester, f"ECG:RHYT {rhythm};RATE {rate}")
    r, wide, period = peaks(signal)[:-1], widths(signal)[:-1] > 65, 60_000 // rate
    assert "".join("V" if w else "N" for w in wide) == (pattern * 99)[:len(r)]
    assert (np.diff(r)[wide[1:]] < 0.9 * period).all()
    assert np.ptp(r[~wide] - period * np.flatnonzero(~wide)) <= 1  # the sinus beats keep their places


def test_torsades_waxes_wanes_and_turns_over(tester):
    signal = millivolts(tester, "ECG:RHYT TORS", 12)
    hertz, power = spectrum(signal)
    beats = signal[:273 * 43].reshape(43, 273)
    tallest = beats[np.arange(43), np.abs(beats).argmax(1)]
    assert 3 < hertz[power.argmax()] < 5 and tallest.max() > 1 and tallest.min() < -1 and np.abs(tallest).min() < 0.4


def test_ventricular_fibrillation_is_chaotic_without_a_baseline(tester):
    signal = millivolts(tester, "ECG:RHYT VFIB")
    assert share(signal, 3, 10) > 0.95 and np.mean(np.abs(signal) < 0.02) < 0.1
    assert all(abs(np.corrcoef(signal[lag:], signal[:-lag])[0, 1]) < 0.6 for lag in range(1000, 5000, 37))


def test_asystole_is_flat(tester):
    assert np.ptp(millivolts(tester, "ECG:RHYT ASYS")) == 0


def test_a_missed_beat_leaves_a_gap_of_two_intervals(tester):
    p, r = p_waves(tester, "MISS")
    assert set(np.diff(r)) == set(np.diff(p)) == {1000, 2000}


def test_first_degree_block_has_a_long_fixed_pr(tester):
    p, r = p_waves(tester, "BLOCK1")
    assert len(set(r - p)) == 1 and (r - p)[0] > 220


def test_second_degree_block_lengthens_the_pr_until_a_beat_drops(tester):
    p, r = p_waves(tester, "BLOCK2")
    pr = (r[:45] - np.delete(p, np.s_[3::4])[:45]).reshape(-1, 3)
    assert set(np.diff(p)) == {1000} and (np.diff(pr) > 0).all() and (np.diff(pr, 2) < 0).all() and pr.max() < 400


def test_third_degree_block_has_p_waves_that_ignore_a_slow_wide_qrs(tester):
    p, r = p_waves(tester, "BLOCK3")
    assert np.ptp(np.diff(r)) <= 8 and 1500 < np.diff(r)[0] < 3000 and len(p) > 1.3 * len(r)
    assert np.abs((p - p[0] + 500) % 1000 - 500).max() < 20 and len(set((r - p[0]) % 1000 // 100)) == 10


@pytest.mark.parametrize("rhythm, dips_below_zero", [("LBBB", False), ("RBBB", True)])
def test_bundle_branch_blocks_are_wide_with_two_peaks_and_an_opposite_t(tester, rhythm, dips_below_zero):
    signal = millivolts(tester, f"ECG:RHYT {rhythm}", 1)
    humps = spans(signal > 1e-3)
    qrs = signal[humps[1][0]:humps[-1][1]]
    smoothed = np.diff(qrs[::5])
    assert len(qrs) > 120 and np.count_nonzero((smoothed[:-1] > 0) & (smoothed[1:] <= 0)) == 2
    assert (qrs.min() < -0.2) == dips_below_zero and signal[humps[-1][1]:].min() < -0.2


@pytest.mark.parametrize("rhythm", RHYTHMS.split())
def test_the_record_lists_the_true_beats_through_a_delay_and_changes_of_rate(tester, rhythm):
    changes = ";".join(f"ADD {2.13 * n},'ECG:RATE {rate}'" for n, rate in enumerate([140, 45, 200, 70, 110], 1))
    signal = millivolts(tester, f"ECG:RHYT {rhythm};:ACQ:DEL 1.3;:SEQ:{changes}", 20)
    record = tester.record()
    listed = np.array(record["beats"]) * 1000
    assert len(record["beat_labels"]) == len(listed)
    assert np.abs(np.diff(signal)).max() < 0.09  # no jump
    if rhythm in ("ASYS", "VFIB"):
        assert len(listed) == 0
    elif rhythm != "TORS":
        assert peaks(signal[:-50]) == pytest.approx(listed[listed < 19950], abs=6)  # a P wave on it moves a peak


@pytest.mark.parametrize("mode, before_r", [("OFF", []), ("ATR", [200]), ("VENT", [40]), ("DUAL", [200, 40])])
def test_pacer_pulses_lead_the_waves_they_pace(tester, mode, before_r):
    plain = millivolts(tester, "ECG:RATE 75", 4)
    pulses = millivolts(tester, f"PACE {mode};PACE:AMPL -1.5 MV;QRS UNCH", 4) - plain
    assert spans(pulses < -1).tolist() == [[r - lead, r - lead + 2] for r in peaks(plain) for lead in before_r]
    assert np.allclose(pulses[np.abs(pulses) > 1e-3], -1.5, atol=1e-3)


@pytest.mark.parametrize("mode, width, label", [("VENT", 150, "/"), ("DUAL", 150, "/"), ("ATR", 80, "N"),
                                                ("ASYN", 80, "N")])
def test_a_ventricular_pacer_gives_a_wide_beat(tester, mode, width, label):
    signal = millivolts(tester, f"ECG:SHAP TRI;TWAV 0;:PACE {mode};PACE:AMPL 0", 4)
    assert np.diff(spans(signal > 1e-3)).ravel() == pytest.approx([width] * 4, abs=2)
    assert tester.record()["beat_labels"] == label * 4
    assert np.array(tester.record()["beats"]) * 1000 == pytest.approx(peaks(signal), abs=1)


def test_a_paced_beat_starts_at_its_pulse_and_has_its_t_wave_turned_over(tester):
    signal = millivolts(tester, "PACE VENT;PACE:AMPL -1 MV", 1)
    (pulse, _), = spans(signal < -0.9)
    assert pulse == 160 and np.all(signal[pulse + 5:pulse + 145] > 0)
    assert signal[pulse + 150:].min() == pytest.approx(-0.25, abs=1e-3)


def test_a_pacer_leaves_ectopic_beats_alone_and_a_beat_under_way_whole(tester):
    signal = millivolts(tester, "ECG:RHYT BIG;:PACE:AMPL 0;:SEQ:ADD 2.2,'PACE VENT';ADD 4.23,'PACE OFF'", 8)
    assert tester.record()["beat_labels"] == "NVNV/VNV"
    assert np.abs(np.diff(signal)).max() < 0.09  # no jump


def test_asynchronous_pulses_keep_their_own_rate_and_any_width_that_the_rate_can_show(tester):
    assert tester.code("PACE ASYN;PACE:WIDT 0.1 MS;:INIT") == -221
    pulses = spans(millivolts(tester, "FUNC OFF;:ACQ:SRAT 10000", 3) > 0.9)
    assert pulses.tolist() == [[n * 7500, n * 7500 + 1] for n in range(4)]


@pytest.mark.parametrize("artefact, low, high", [("EMG", 20, 200), ("WAND", 0.05, 0.5), ("RESP", 0.24, 0.26),
                                                 ("MOT", 0, 10)])
def test_artefacts_keep_to_their_band_and_their_peak(tester, artefact, low, high):
    signal = millivolts(tester, f"FUNC OFF;:ART:{artefact} 0.5 MV", 120)
    assert share(signal, low, high) > 0.95 and 0.4 < np.abs(signal).max() <= 0.5001
    assert np.array_equal(millivolts(tester, "ACQ:SRAT 500", 120), signal[::2])
    assert np.array_equal(millivolts(tester, "ACQ:SRAT 1000;:SEED 2", 120), signal) == (artefact == "RESP")


@pytest.mark.parametrize("spacing, hertz", [("LIN", lambda t: 2 + 38 * t / 3), ("LOG", lambda t: 2 * 20 ** (t / 3))])
def test_a_sweep_follows_the_integral_of_its_frequency(tester, spacing, hertz):
    signal = millivolts(tester, f"FUNC SIN;FREQ:MODE SWE;STAR 2;STOP 40;:SWE:TIME 3;SPAC {spacing}", 7)
    cycles = np.r_[0, np.cumsum(hertz((np.arange(6999) + 0.5) / 1000 % 3)) / 1000]
    assert np.abs(signal - np.sin(2 * np.pi * cycles)).max() < 1e3 * DIFF_STEP
    assert tester.code("FREQ:STOP 501;:INIT") == -221


def test_an_impedance_follows_a_file_between_low_and_high(tester):
    assert tester.code("IMP:RE1:VAR FILE;:INIT") == -221
    tester.upload("contact.txt", "5\n7\n6\n6\n")
    tester.upload("contact.wav", make_wav([-0.5, 0.5], 4))
    tester.do("IMP:RE1:FILE 'contact.txt';FREQ 0.5;:IMP:CE2:FILE 'contact.wav';VAR FILE;:ACQ:TIME 4")
    time = np.arange(4000) // 10 / 100
    ohms = np.interp(time % 2, [0, 0.5, 1, 1.5, 2], [100e3, 900e3, 500e3, 500e3, 100e3])
    assert np.abs(tester.play(what="RE1") - ohms).max() < 2000
    assert np.abs(tester.stimulus("CE2") - np.interp(time % 0.5, [0, 0.25, 0.5], [10e-9, 50e-9, 10e-9])).max() < 1e-10
