"""An end-of-line test of a wearable's front end.

    pytest test_production.py                          on a simulated tester, with a simulated AD8232
    pytest test_production.py --ecgtester 192.0.2.7    on that tester, with whatever is wired to it
"""

import pytest

from ecgtester import Tester


def test_gain(ecgtester: Tester) -> None:
    assert ecgtester.measure.gain(10) == pytest.approx(1100, rel=0.1)


@pytest.mark.parametrize("bpm", [40, 180])
def test_beats_survive_mains_and_a_dry_electrode(ecgtester: Tester, bpm: int) -> None:
    ecgtester.ecg.rate = bpm
    ecgtester.cm.amplitude = 10e-3
    ecgtester.impedance.re1.level = 500e3
    ecgtester.run(seconds=15)
    assert ecgtester.fetch.hrate() == pytest.approx(bpm, abs=2)


def test_an_open_lead_shows_at_the_output(ecgtester: Tester) -> None:
    ecgtester.sequence.add(2, "LOFF 1,0")
    recording = ecgtester.run(seconds=4)
    assert recording.volts[recording.seconds < 2].min() > 0.5
    assert recording.volts[recording.seconds > 3].max() < 0.2
