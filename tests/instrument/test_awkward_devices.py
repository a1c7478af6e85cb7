"""Ordinary front ends that are late, inverted, held, faint, clipping or loaded, against their formulas."""
import json
import math

import numpy as np
import pytest

from support.daemon import ROOT, reference
from support.front_ends import FrontEnd, clean, held

pytestmark = pytest.mark.heavy

NO_ERROR = '0,"No error"'


def shipped_rows(tester, suite, part):
    """The rows of a shipped suite whose names hold `part`, run alone."""
    groups = json.loads((ROOT / f"etc/suites/{suite}.json").read_text())["tests"]
    tests = [{key: value for key, value in {**group, **variant}.items() if key != "each"}
             for group in groups for variant in group.get("each", [{}])]
    tester.upload("part.json", json.dumps({"tests": [test for test in tests if part in test["name"]]}))
    return tester.grade("part")["tests"]


def row(tester, **test):
    tester.upload("one.json", json.dumps({"tests": [test]}))
    return tester.grade("one")["tests"][0]


def numbers(tester, query):
    return [float(field) for field in tester.ask(query).split(",")]


def late(seconds, **device):
    return clean(extra=[{"delay": seconds}], **device).description


@pytest.mark.parametrize("delay", [0, 0.03, 0.4, 2])
@pytest.mark.parametrize("corner, result", [(0.05, "PASS"), (0.28, "FAIL")])
def test_the_impulse_test_follows_a_late_output(tester, delay, corner, result):
    tester.use_device(late(delay, gain=400, low=corner, high=200))
    omega = 2 * math.pi * corner
    droop = 3e-3 * (1 - math.exp(-0.1 * omega))
    rows = shipped_rows(tester, "diagnostic", "Impulse")
    assert [r["value"] for r in rows] == pytest.approx(
        [droop * math.exp(-0.04 * omega), droop * omega * math.exp(-0.14 * omega)], rel=0.03, abs=4e-6)
    assert [r["result"] for r in rows] == [result, result]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("stages", [[], [{"delay": 1.99}], [held(125), {"delay": 0.3}],
                                    [{"highpass": 7, "q": 0.707}, {"lowpass": 24, "q": 0.707}, {"delay": 0.2}]])
def test_polarity_and_delay(tester, sign, stages):
    device = clean(gain=sign * 500, extra=stages)
    tester.use_device(device.description)
    assert tester.number("MEAS:POL?") == sign
    assert tester.number("MEAS:DEL?") == pytest.approx(device.latency + device.peak_delay(), abs=0.003)


@pytest.mark.parametrize("settings", ["ACQ:TIME 10", "ECG:RATE 150;:ACQ:TIME 10;DEL 3"])
@pytest.mark.parametrize("delay", [0.02, 0.4, 1.9])
def test_latency_changes_no_analysis_of_a_run(tester, settings, delay):
    def figures(description):
        tester.use_device(description)
        tester.do(f"FUNC ECG;:{settings};:INIT;*WAI")
        return [tester.number(f"FETC:{query}?") for query in ("GAIN", "SNR", "DIST", "HRAT")]

    gain, snr, distortion, rate = figures(late(0))
    assert figures(late(delay)) == [pytest.approx(gain, rel=0.003), pytest.approx(snr, abs=1.5),
                                    pytest.approx(distortion, rel=0.05), pytest.approx(rate, rel=0.002)]
    assert gain == pytest.approx(500, rel=0.015) and tester.ask("SYST:ERR?") == NO_ERROR


def test_a_late_sine_keeps_its_amplitude_and_shows_its_phase(tester):
    device = clean(extra=[{"delay": 1.234}])
    tester.use_device(device.description)
    tester.do("FUNC SIN;:FREQ 10;:AMPL 1 MV;:ACQ:TIME 4;:INIT;*WAI")
    volts, degrees = numbers(tester, "FETC:TONE? 10")
    expected = 1e-3 * device.response(10) * np.exp(-2j * math.pi * 10 * 1.234)
    assert volts == pytest.approx(abs(expected), rel=0.005)
    assert degrees == pytest.approx(np.degrees(np.angle(expected)), abs=1)


@pytest.mark.parametrize("lead_in", [0, 4])
def test_recovery_leaves_the_latency_out(tester, lead_in):
    def after_lead_off(delay):
        tester.use_device(late(delay))
        tester.do(f'*RST;:FUNC ECG;:ACQ:TIME 25;DEL {lead_in};:SEQ:ADD 8,"LOFF 1,0";ADD 12,"LOFF 0,0";:INIT;*WAI')
        return tester.number("FETC:REC?")

    assert after_lead_off(0) == pytest.approx(after_lead_off(1.5), abs=0.05)
    assert tester.number("MEAS:REC? STEP") == pytest.approx(math.log(10) / (2 * math.pi * 0.3), rel=0.03)


@pytest.mark.parametrize("rate", [125, 130.2, 250, 500])
def test_a_held_output_has_its_corners(tester, rate):
    device = clean(extra=[held(rate)])
    tester.use_device(device.description)
    assert numbers(tester, "MEAS:BAND?") == pytest.approx(device.corners(), rel=0.02)
    assert tester.grade("quick")["verdict"] == "PASS"


def test_the_slowest_held_output_passes_wearable(tester):
    tester.use_device(clean(extra=[held(125)]).description)
    assert [r["name"] for r in tester.grade("wearable")["tests"] if r["result"] != "PASS"] == []


def test_a_peak_inside_the_band_fails(tester):
    device = FrontEnd({**clean().description, "stages": [{"highpass": 0.05}, {"lowpass": 29, "q": 1.6, "gain": 400}]})
    tester.use_device(device.description)
    *ends, band = shipped_rows(tester, "monitor", "Response")[:3]
    assert [r["result"] for r in ends] == ["PASS", "PASS"]
    assert band["result"] == "FAIL" and band["note"].startswith("at 26")
    assert band["value"] == pytest.approx(100 * device.gain(np.arange(1, 40, 0.01)).max() / device.gain(5), abs=1)


def test_only_swapped_inputs_fail_a_clean_front_end(tester):
    def not_passed(gain):
        tester.use_device(clean(gain).description)
        return {suite: [r["method"] for r in tester.grade(suite)["tests"] if r["result"] != "PASS"]
                for suite in ("wearable", "quick")}

    assert not_passed(500) == {"wearable": [], "quick": []}
    assert not_passed(-500) == {"wearable": ["polarity"], "quick": ["polarity"]}
    assert row(tester, method="polarity", max=-1)["result"] == "PASS"


@pytest.mark.parametrize("parasitics", ["ON", "OFF"])
@pytest.mark.parametrize("suite", ["monitor", "ambulatory", "wearable"])
def test_the_testers_noise_fails_no_buffer(tester, suite, parasitics):
    tester.use_device(clean(gain=1, low=None, high=262).description)
    tester.do(f"SIM:PAR {parasitics}")
    rows = tester.grade(suite)["tests"]
    assert [r["name"] for r in rows if r["result"] == "FAIL" and r["method"] != "gain"] == []
    assert all(abs(r["value"]) <= r["uncertainty"] for r in rows if "Linearity" in r["name"] and r["value"] is not None)


@pytest.mark.parametrize("inputs, result", [
    ({"capacitance": 2.2e-9}, "PASS"), ({"resistance": 5e7, "differential_resistance": 1e6}, "FAIL"),
    ({"differential_capacitance": 4e-9}, "FAIL"), ({"resistance": 3e6, "bias": 0}, "PASS")])
@pytest.mark.parametrize("parasitics", ["ON", "OFF"])
def test_the_input_impedance_is_the_loss_behind_the_standards_network(tester, inputs, result, parasitics):
    device = clean(gain=400, low=0.05, high=200, **inputs)
    tester.use_device(device.description)
    tester.do(f"SIM:PAR {parasitics}")
    assert tester.number("MEAS:IMP:LOSS? 40") == pytest.approx(device.loss(40), abs=0.4)
    assert shipped_rows(tester, "monitor", "impedance at 40 Hz")[0]["result"] == result


def test_a_direct_coupled_device_that_one_lead_would_saturate_is_not_failed(tester):
    device = clean(low=None, resistance=1e7, bias=1.5)
    tester.use_device(device.description)
    found = shipped_rows(tester, "monitor", "impedance at 40 Hz")[0]
    assert found["result"] == "PASS" and abs(found["value"] - device.loss(40)) <= found["uncertainty"]


@pytest.mark.parametrize("top", [2.55, 2.68])
@pytest.mark.parametrize("query", ["GAIN", "SNR"])
def test_a_clipped_r_wave_gets_a_warning(tester, top, query):
    tester.use_device(clean(clip=(1, top)).description)
    tester.do("FUNC ECG;:INIT;*WAI")
    tester.ask(f"FETC:{query}?")
    assert "clips" in tester.ask("SYST:ERR?")


@pytest.mark.parametrize("stages", [[held(125)], [held(250)], [{"notch": 50, "q": 3}], [{"lowpass": 29, "q": 1.6}],
                                    [{"highpass": 7, "q": 0.707}, {"lowpass": 24, "q": 0.707}]])
@pytest.mark.parametrize("settings", ["FUNC ECG", "FUNC ECG;:ECG:RATE 150;SHAP TRI", "FUNC SIN;:FREQ 25",
                                      "FUNC SQU;:FREQ 2;:AMPL 0.5 MV", "FUNC ECG;:DIFF:FREQ 0.2;AMPL 0.5 MV"])
def test_a_linear_device_is_not_said_to_clip(tester, stages, settings):
    tester.use_device(clean(extra=stages).description)
    tester.do(f"{settings};:INIT;*WAI")
    assert 100 < tester.number("FETC:GAIN?") < 900
    assert tester.ask("SYST:ERR?") == NO_ERROR


def test_slow_interference_counts_in_full_against_the_snr(tester):
    tester.do('SIM:DUT "ideal"')
    ecg = tester.play("FUNC ECG")
    tester.do("DIFF:FREQ 0.2;AMPL 0.5 MV;:INIT;*WAI")
    assert tester.number("FETC:SNR?") == pytest.approx(10 * math.log10(ecg.var() / (0.5e-3 ** 2 / 2)), abs=0.3)


@pytest.mark.parametrize("output", [{"offset": 1}, {"offset": 9}], ids=["dead", "saturated"])
@pytest.mark.parametrize("suite", ["quick", "wearable"])
def test_a_useless_device_fails_every_row(tester, suite, output):
    tester.use_device({"stages": [{"gain": 1e-6 if output["offset"] == 1 else 1000}], "output": output})
    assert {r["result"] for r in tester.grade(suite)["tests"]} == {"FAIL"}


def test_the_end_of_the_adcs_range_is_no_fault_of_the_device(start):
    tester = start("--sim-speed", "max", config="attenuation = 300\n").connect()
    tester.do('SIM:DUT "ideal"')
    assert shipped_rows(tester, "monitor", "Linearity at 10 mV")[0]["result"] == "NOT RUN"
    tester.use_device(clean(gain=1000).description)
    assert shipped_rows(tester, "monitor", "Linearity at 10 mV")[0]["result"] == "FAIL"


def test_the_triangle_has_an_upper_limit(tester):
    device = clean(low=0.6, high=300)
    tester.use_device(device.description)
    heights = [device.answer(lambda t: np.maximum(0, 1 - abs(2 * t / base - 1)), np.arange(0, 0.2, 1e-4)).max()
               for base in (0.02, 0.2)]
    found = shipped_rows(tester, "monitor", "triangle")[0]
    assert found["value"] == pytest.approx(100 * heights[0] / heights[1], abs=3) and found["result"] == "FAIL"


def test_the_adcs_buffer_loads_the_output_and_its_filter_does_not(start):
    device = clean()
    device.description["output"]["resistance"] = 1000
    for ohms in 1e4, 1e12:
        tester = start("--sim-speed", "max", data=f"{ohms}", config=f"adc_input_resistance = {ohms}\n").connect()
        tester.use_device(device.description)
        assert tester.number("MEAS:GAIN? 100") == pytest.approx(device.gain(100) * ohms / (ohms + 1000), rel=0.003)


@pytest.mark.parametrize("name, suite, part, values, result", [
    ("sound-30ms-late", "diagnostic", "shift", [0.09e-3], "PASS"),
    ("drooping-400ms-late", "diagnostic", "Impulse", [0.45e-3, 0.67e-3], "FAIL"),
    ("peaked", "monitor", "from 0.67", [164], "FAIL"),
    ("inverted", "wearable", "Polarity", [-1], "FAIL"),
    ("unity-gain", "monitor", "at 2 mV", [0], "PASS"),
    ("capacitive-input", "monitor", "impedance at 40 Hz", [15.6], "PASS")])
def test_the_reference_devices(tester, name, suite, part, values, result):
    tester.use_device(json.loads(reference(f"devices/{name}.json").read_text()))
    rows = shipped_rows(tester, suite, part)[:len(values)]
    assert [r["value"] for r in rows] == [pytest.approx(value, rel=0.03, abs=0 if value else 2) for value in values]
    assert {r["result"] for r in rows} == {result}


@pytest.mark.parametrize("seconds", [2.24, 2.56, 3.2])
def test_more_latency_than_is_looked_for_gives_no_wrong_answer(tester, seconds):
    sections = [{"b": [0, 0, 1], "count": 10}] * round(seconds * 250 / 20)
    device = clean(extra=[{"digital": {"sample_rate": 250, "sections": sections[:32]}},
                          {"delay": max(0, seconds - 2.56)}])
    tester.use_device(device.description)
    assert tester.number("MEAS:DEL?") == 9.91e37 and "within 2 s" in tester.ask("SYST:ERR?")
    assert tester.number("MEAS:GAIN? 10") == pytest.approx(device.gain(), rel=0.005)
    assert {r["result"] for r in tester.grade("quick")["tests"]} == {"NOT RUN"}
    tester.do("FUNC ECG;:INIT;*WAI")
    tester.ask("FETC:GAIN?")
    assert tester.ask("SYST:ERR?").startswith("-231")


@pytest.mark.parametrize("gain, remarked", [(2000, False), (7000, True)])
@pytest.mark.parametrize("code", [36408.49, 36409])
def test_a_lead_s_loss_wherever_the_midpoint_lies_between_two_codes(start, code, gain, remarked):
    tester = start("--sim-speed", "max", config=f"midpoint = {code * 4.5 / 65536:.12f}").connect()
    tester.use_device((device := clean(gain, low=1, capacitance=1e-9, clip=(1.6, 2.9))).description)
    assert abs(tester.number("MEAS:IMP:LOSS? 40") - device.loss(40)) <= tester.number("MEAS:UNC?") < 5
    assert ("too small a signal" in tester.error("")) == remarked
