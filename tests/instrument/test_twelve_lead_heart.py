"""ECG:LEAD, ECG:AXIS and FILE:LEADs: a heart or a recording as twelve consistent leads."""
import numpy as np
import pytest

from support.daemon import DIFF_STEP
from support.recordings import make_edf
from support.twelve_leads import CHEST, LEADS

RHYTHMS = ("NSR SARR AFIB AFL SVT PAC PVC BIG TRIG COUP VTAC TORS VFIB MISS BLOCK1 BLOCK2 BLOCK3 LBBB RBBB").split()


def played(tester, leads, settings=""):
    tester.do(f"ACQ:TIME 3;:{settings}" if settings else "ACQ:TIME 3")
    return [tester.play(f"ECG:LEAD {lead}") for lead in leads]


@pytest.mark.parametrize("settings", [*(f"ECG:RHYT {rhythm};AXIS -20;ST 0.1 mV" for rhythm in RHYTHMS), "PACE DUAL"])
def test_the_limb_leads_obey_einthoven_and_goldberger(ideal, settings):
    zero = ideal.play("FUNC OFF;:ACQ:TIME 0.01")[0]
    one, two, three, avr, avl, avf = np.array(played(ideal, LEADS[:6], f"FUNC ECG;:{settings}")) - zero
    assert np.ptp(one) > 0.2e-3
    for derived, expected in (avr, -(one + two) / 2), (three, two - one), (avl, one - two / 2), (avf, two - one / 2):
        assert np.abs(derived - expected).max() <= 1.001 * DIFF_STEP


@pytest.mark.parametrize("axis", [-120, -30, 0, 60, 110])
def test_the_areas_of_the_qrs_point_along_the_axis(ideal, axis):
    one, two = played(ideal, ["I", "II"], f"ECG:AXIS {axis}")
    qrs = slice(160, 240)
    areas = one[qrs].sum(), (2 * two[qrs].sum() - one[qrs].sum()) / np.sqrt(3)
    assert np.degrees(np.arctan2(areas[1], areas[0])) == pytest.approx(axis, abs=1)


def test_the_chest_leads_have_their_textbook_shapes(ideal):
    v1, v2, v5, two = played(ideal, ["V1", "V2", "V5", "II"])
    assert two.max() == pytest.approx(1e-3, rel=0.02)
    assert -v1.min() > 2 * v1.max() and -v2.min() > v2.max() and v5.max() > -4 * v5.min()
    v1, v6 = played(ideal, ["V1", "V6"], "ECG:RHYT RBBB")
    assert v1.argmax() % 1000 > v6.argmax() % 1000 + 30, "the right ventricle is late"
    v1, v6 = played(ideal, ["V1", "V6"], "ECG:RHYT LBBB")
    assert -v1.min() > 1e-3 and v6.max() > 0.8e-3


def test_the_default_shape_has_no_axis(ideal):
    assert np.array_equal(*played(ideal, ["DEF"]), *played(ideal, ["DEF"], "ECG:AXIS -90"))


def twelve_lead_recording(tester):
    """Each of its eight leads is a sine of its own frequency."""
    time = np.arange(3000) / 1000
    volts = {lead: 0.5e-3 * np.sin(2 * np.pi * hertz * time) for hertz, lead in enumerate(["I", "II", *CHEST], 1)}
    tester.upload("rest.edf", make_edf([{"label": f"ECG {lead}", "codes": np.round(values * 1e7).reshape(3, -1)}
                                        for lead, values in volts.items()]))
    tester.do('FILE:LEAD "rest.edf";:FUNC FILE')
    return volts


def test_a_recording_plays_the_chosen_lead_even_one_that_it_lacks(ideal):
    volts = twelve_lead_recording(ideal)
    assert "ECG:LEAD" in ideal.error("INIT")
    avr, v3 = played(ideal, ["AVR", "V3"])
    assert avr == pytest.approx(-(volts["I"] + volts["II"]) / 2, abs=2 * DIFF_STEP)
    assert v3 == pytest.approx(volts["V3"], abs=2 * DIFF_STEP)
    learnt = ideal.ask("*LRN?")
    ideal.do('*SAV 1;*RST;*RCL 1')
    assert ideal.ask("*LRN?") == learnt
    ideal.do('*RST;:MMEM:DEL "rest.edf";:LOG:REC 1')
    assert np.array_equal(ideal.stimulus(), avr)


@pytest.mark.parametrize("source", ["heart", "recording"])
def test_the_reference_board_plays_all_the_leads_at_once(tester, source):
    tester.use_device({"channels": [{"label": lead} for lead in LEADS],
                       "digital_output": {"sample_rate": 1000, "volts_per_count": 1e-8}})
    tester.do("SIM:PAR OFF;ANAL REF")
    if source == "recording":
        twelve_lead_recording(tester)
    singly = played(tester, LEADS)
    played(tester, ["ALL"])
    for lead, expected in zip(LEADS, singly):
        # The device's sample falls between the two latest that the board has held.
        seen = tester.array(f'FETC:CHAN "{lead}";:FETC:WAV?')
        assert seen[3:] == pytest.approx((expected[1:-2] + expected[2:-1]) / 2, abs=4e-6), lead


def test_a_board_or_a_device_with_one_lead_refuses_them_all(tester):
    assert "plays one lead at a time" in tester.error("ECG:LEAD ALL;:INIT")
    assert "choose one lead" in tester.error("SIM:ANAL REF;:INIT")
