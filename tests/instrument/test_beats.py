"""The QRS detector, through the whole instrument."""
import numpy as np
import pytest

from support.daemon import reference
from support.recordings import read_annotations

pytestmark = pytest.mark.heavy

BEAT_CODES = {*range(1, 14), 25, 34, 35, 38, 41}
FLUTTER_START, FLUTTER_END = 32, 33


def load(tester, name, *others):
    for file in name, *others:
        path = reference(f"data/{file}")
        tester.upload(path.name, path.read_bytes())


def matches(expected, found):
    count, remaining = 0, list(found[::-1])
    for seconds in expected:
        while remaining and remaining[-1] < seconds - 0.15:
            remaining.pop()
        if remaining and remaining[-1] <= seconds + 0.15:
            count += 1
            remaining.pop()
    return count


@pytest.mark.parametrize("device", ["ideal", "ad8232"])
def test_mit_bih(tester, device):
    annotated = detected = right = 0
    for record in 100, 105, 108, 119, 203, 207:
        load(tester, f"mitdb/{record}.hea", f"mitdb/{record}.dat")
        tester.write(f'*RST;:SIM:DUT "{device}";:FILE "{record}.hea";*CLS')
        tester.do("FUNC FILE;:ACQ:TIME 1805.5;:INIT;*WAI;*CLS")
        found = tester.array("FETC:BEAT?")
        notes = read_annotations(reference(f"data/mitdb/{record}.atr"))
        for start, end in zip(*([t for t, code in notes if code == edge] for edge in (FLUTTER_START, FLUTTER_END))):
            found = found[(found < start) | (found > end)]
        expected = [seconds for seconds, code in notes if code in BEAT_CODES]
        annotated, detected = annotated + len(expected), detected + len(found)
        right += matches(expected, found)
    print(f"{device}: {annotated} beats, sensitivity {right / annotated:.2%}, predictivity {right / detected:.2%}")
    assert right / annotated >= 0.995
    assert right / detected >= 0.995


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
