"""The QRS detector, through the whole instrument."""
import json

import numpy as np
import pytest

from support.daemon import reference

pytestmark = pytest.mark.heavy


def front_end(*stages, gain=1000):
    return {"input": {"noise_density": 5e-8}, "stages": [*stages, {"gain": gain}],
            "output": {"offset": 2.25, "clip": [0.05, 4.45]}}


def held_at_125_hz(late_samples=0):
    delays = [{"b": [0, 0, 1], "a": [1], "count": 8}] * (late_samples // 16)
    return {"digital": {"sample_rate": 125, "sections": [{"b": [1], "a": [1]}, *delays]}}


NARROW = {"highpass": 7, "q": 0.707}, {"lowpass": 24, "q": 0.707}
MONITOR = {"highpass": 0.5}, {"lowpass": 40, "q": 0.707}
DEVICES = {
    "narrow": front_end(*NARROW),
    "steep": front_end(*({edge: hertz, "q": q} for edge, hertz in (("highpass", 7), ("lowpass", 24))
                         for q in (0.54, 1.31))),
    "held and inverted": front_end(*MONITOR, held_at_125_hz(), gain=-600),
    "slow to recover": front_end({"highpass": 0.2}, {"lowpass": 100}, gain=500),
}


def use(tester, device):
    if device in DEVICES:
        tester.use_device(DEVICES[device])
    else:
        tester.do(f'SIM:DUT "{device}"')


def rate_of(tester, settings, seconds=12):
    tester.do(f"*RST;:{settings};:ACQ:TIME {seconds};:INIT;*WAI")
    return tester.number("FETC:HRAT?")


def lead_off(leads, *gaps):
    return ";:".join(f'SEQ:ADD {start},"LOFF {leads}";ADD {end},"LOFF 0,0"' for start, end in gaps)


def assert_only_true_beats(tester, late=0):
    """Each is at a QRS that was played while both leads were on."""
    found = tester.array("FETC:BEAT?") - late
    is_open = tester.stimulus("LOFF1") + tester.stimulus("LOFF2") > 0
    played = np.array([seconds for seconds in tester.record()["beats"] if not is_open[int(seconds * 1000)]])
    assert np.abs(found[:, None] - played).min(axis=1).max() < 0.08


def load(tester, name, *others):
    for file in name, *others:
        path = reference(f"data/{file}")
        tester.upload(path.name, path.read_bytes())


@pytest.mark.parametrize("device", ["ideal", "ad8232"])
def test_mit_bih(daemon, tester, tmp_path, device):
    pairs = []
    for record in 100, 105, 108, 119, 203, 207:
        load(tester, f"mitdb/{record}.hea", f"mitdb/{record}.dat")
        tester.write(f'*RST;:SIM:DUT "{device}";:FILE "{record}.hea";*CLS')
        tester.do("FUNC FILE;:ACQ:TIME 1805.5;:INIT;*WAI;*CLS")
        pairs += [reference(f"data/mitdb/{record}.atr"), tmp_path / f"{record}.txt"]
        np.savetxt(pairs[-1], tester.array("FETC:BEAT?"))
    assert daemon.cli("score", *pairs, "--same-clock", "--start", "0", "-o", tmp_path / "score.json").returncode == 0
    score = json.loads((tmp_path / "score.json").read_text())["qrs"]
    assert score["sensitivity"] >= 0.995 and score["positive_predictivity"] >= 0.995


@pytest.mark.parametrize("name, rate", [("aami3a.csv", 80), ("aami3b.csv", 60)])
def test_aami_waveforms(tester, name, rate):
    load(tester, f"aami-ec13/{name}")
    tester.do(f'FILE "{name}",DEF,720,1E-3;:FUNC FILE;:ACQ:TIME 59;:INIT;*WAI')
    assert tester.number("FETC:HRAT?") == pytest.approx(rate, abs=1)


@pytest.mark.parametrize("rate", [30, 60, 120, 200, 300])
@pytest.mark.parametrize("gain", [1000, -1000])
def test_any_rate_in_either_polarity(tester, rate, gain):
    tester.use_device({"stages": [{"gain": gain}], "output": {"offset": 2.25}})
    tester.do(f"FUNC ECG;:ECG:RATE {rate};:ACQ:TIME 30;:INIT;*WAI")
    assert np.diff(tester.array("FETC:BEAT?")) == pytest.approx(60 / rate, abs=0.01)
    assert tester.number("FORM ASC;:FETC:HRAT?") == pytest.approx(rate, rel=0.002)


@pytest.mark.parametrize("trouble", [
    "ECG:TWAV 1.2 MV", "PACE VENT;:PACE:AMPL 0.9 MV", "PACE DUAL", "ART:EMG 0.1 MV", "ART:WAND 0.8 MV",
    "DIFF:AMPL 0.3 MV"])
def test_only_the_qrs_counts(ideal, trouble):
    ideal.do(f"FUNC ECG;:ECG:RATE 80;:{trouble};:ACQ:TIME 30;:INIT;*WAI")
    assert np.diff(ideal.array("FETC:BEAT?")) == pytest.approx(0.75, abs=0.05)


@pytest.mark.parametrize("signal", [
    "FUNC OFF", "FUNC ECG;:ECG:RHYT ASYS", "FUNC ECG;:ECG:RHYT ASYS;:ART:EMG 0.05 MV",
    "FUNC ECG;:ECG:RHYT ASYS;:DIFF:AMPL 0.5 MV", "FUNC ECG;:ECG:RHYT ASYS;:PACE ASYN"])
def test_no_beats(tester, signal):
    tester.do(f"{signal};:ACQ:TIME 30;:INIT;*WAI")
    assert tester.ask("FETC:BEAT?;HRAT?") == "9.91E+37;9.91E+37"
    assert "no beat" in tester.ask("SYST:ERR?")


@pytest.mark.parametrize("device", ["ideal", "ad8232", "narrow", "held and inverted"])
@pytest.mark.parametrize("shape", ["NAT", "NAT;QRS 0.12", "TRI;QRS 0.1", "TRI;QRS 0.12"])
def test_tall_t_waves_do_not_count(tester, device, shape):
    use(tester, device)
    for rate in 30, 60, 80, 120, 160, 200:
        for height in 1.2, -1.2:
            found = rate_of(tester, f"ECG:RATE {rate};SHAP {shape};TWAV {height} MV")
            assert found == pytest.approx(rate, rel=0.015), height


@pytest.mark.parametrize("device", ["ad8232", "narrow"])
@pytest.mark.parametrize("settings, rate", [
    ("RATE 60;QT 0.45", 60), ("RATE 70;RHYT LBBB", 70), ("RATE 80;:ACQ:DEL 0.3", 80)])
def test_nor_after_a_long_qt_a_wide_qrs_or_a_qrs_before_the_run(tester, device, settings, rate):
    use(tester, device)
    assert rate_of(tester, f"ECG:SHAP TRI;QRS 0.1;TWAV 1.2 MV;{settings}") == pytest.approx(rate, rel=0.002)


@pytest.mark.parametrize("device", ["ad8232", "narrow"])
def test_fast_rhythms_are_not_taken_for_t_waves(tester, device):
    use(tester, device)
    for rhythm, rate in ("VTAC", 160), ("VTAC", 250), ("SVT", 220), ("NSR", 300), ("BIG", 120), ("BIG", 160):
        assert rate_of(tester, f"ECG:RHYT {rhythm};RATE {rate}", 30) == pytest.approx(rate, rel=0.01), rhythm


@pytest.mark.parametrize("device", ["narrow", "steep", "held and inverted", "ad620"])
def test_a_pacer_in_asystole_gives_no_beats(tester, device):
    use(tester, device)
    for mode in "ASYN", "ATR", "VENT", "DUAL":
        for height in 2, -0.5:
            assert rate_of(tester, f"ECG:RHYT ASYS;RATE 80;:PACE {mode};PACE:AMPL {height} MV") == 9.91e37, mode
            assert "no beat" in tester.ask("SYST:ERR:ALL?")


@pytest.mark.parametrize("device", ["ideal", "narrow", "steep", "held and inverted"])
@pytest.mark.parametrize("qrs", ["WIDE", "UNCH"])
def test_spikes_beside_beats_do_not_count(tester, device, qrs):
    use(tester, device)
    for mode in "ASYN", "ATR", "VENT", "DUAL":
        for rate in 45, 120:
            found = rate_of(tester, f"ECG:RATE {rate};:AMPL 0.5 MV;:PACE {mode};PACE:AMPL 2 MV;QRS {qrs}")
            assert found == pytest.approx(rate, rel=0.01), mode


@pytest.mark.parametrize("device", ["ideal", "narrow"])
def test_a_narrow_beat_at_a_faint_pulse_is_no_spike(tester, device):
    use(tester, device)
    found = rate_of(tester, "ECG:RATE 70;SHAP TRI;QRS 0.04;:PACE VENT;PACE:AMPL 0.05 MV;QRS UNCH")
    assert found == pytest.approx(70, rel=0.002)


def test_the_beats_end_where_a_pacer_loses_capture(tester):
    use(tester, "narrow")
    found = rate_of(tester, 'ECG:RATE 80;:PACE VENT;PACE:AMPL 2 MV;:SEQ:ADD 12,"ECG:RHYT ASYS"', 30)
    assert found == pytest.approx(80, rel=0.002)
    assert len(tester.array("FETC:BEAT?")) == 16


@pytest.mark.parametrize("device", ["ad8232", "narrow", "held and inverted", "slow to recover", "ad620"])
@pytest.mark.parametrize("leads", ["1,1", "1,0", "0,1"])
def test_time_with_a_lead_off_does_not_count(tester, device, leads):
    use(tester, device)
    for gaps in [(10, 20)], [(4.3, 6.1), (12.2, 12.5), (19, 22.7)]:
        assert rate_of(tester, f"ECG:RATE 80;:{lead_off(leads, *gaps)}", 30) == pytest.approx(80, rel=0.003)
        assert_only_true_beats(tester)


def test_beats_are_found_again_once_the_output_leaves_its_rail(tester):
    use(tester, "slow to recover")
    rate_of(tester, f"ECG:RATE 80;:{lead_off('1,0', (1, 5))}", 30)
    assert tester.array("FETC:WAV?")[5100:7000].std() < 0.005
    assert tester.number("FORM ASC;:FETC:HRAT? 5500") == pytest.approx(80, rel=0.003)
    assert np.count_nonzero(tester.array("FETC:BEAT?") > 15) == 20


def test_a_pause_of_the_heart_counts(tester):
    """Seven beats in every eight periods, and each stretch holds whole cycles."""
    found = rate_of(tester, f"ECG:RATE 80;RHYT MISS;:{lead_off('1,1', (12.5, 17.5))}", 30.5)
    assert found == pytest.approx(70, rel=0.002)


def test_no_rate_without_two_beats_in_a_row(tester):
    assert rate_of(tester, "LOFF 1,0") == 9.91e37
    assert "a lead was open" in tester.ask("SYST:ERR:ALL?")
    assert rate_of(tester, f"ECG:RATE 30;:{lead_off('1,1', (1.5, 3.2))}", 5.5) == 9.91e37
    assert "two in a row" in tester.ask("SYST:ERR:ALL?")


def test_a_late_output_with_a_pacer(tester):
    tester.use_device(front_end(*NARROW, held_at_125_hz(late_samples=240)))
    for mode in "ASYN", "DUAL":
        pacer = f"PACE {mode};PACE:AMPL 2 MV"
        assert rate_of(tester, f"ECG:RATE 45;:AMPL 0.5 MV;:{pacer}", 20) == pytest.approx(45, rel=0.01)
        assert rate_of(tester, f"ECG:RATE 80;RHYT ASYS;:{pacer}", 20) == 9.91e37
        assert "no beat" in tester.ask("SYST:ERR:ALL?")


def test_a_late_output_with_a_lead_off(tester):
    tester.use_device(front_end(*MONITOR, held_at_125_hz(late_samples=240), gain=600))
    for leads in "1,1", "1,0":
        assert rate_of(tester, f"ECG:RATE 80;:{lead_off(leads, (10, 20))}", 30) == pytest.approx(80, rel=0.003)
        assert_only_true_beats(tester, late=240 / 125)
        assert np.count_nonzero(tester.array("FETC:BEAT?") < 20) == 13  # all that were played until 9.9 s
