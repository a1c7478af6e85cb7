"""Each test of each shipped suite passes a sound device, and fails the same device with one defect."""
import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.heavy

ETC = Path(__file__).parents[2] / "etc"


def device(gain=200, low=0.03, high=250, first_rails=50, extra=(), offset=2.25, **inputs):
    return {
        "input": {"resistance": 1e8, "cmrr_db": 100, "bias": 2.25, "noise_density": 3e-8, **inputs},
        "stages": [{"gain": 10, "clip": [-first_rails, first_rails]}, {"highpass": low}, *extra,
                   {"lowpass": high, "gain": gain / 10}],
        "output": {"offset": offset, "clip": [0, 4.5]}}


SOUND = {
    "quick": {"low": 0.5, "gain": 200},
    "wearable": {"low": 0.5, "high": 100, "gain": 200},
    "monitor": {"low": 0.5},
    "diagnostic": {},
    "ambulatory": {},
    "teaching": {"gain": 600, "low": 1, "high": 100, "offset": 1.65}}

# By a part of the test's name; the first that fits counts.
DEFECTS = {
    "Gain at": {"gain": 50},
    "Polarity": {"gain": -200},
    "Loss behind": {"differential_resistance": 1e6},
    "Output for": {"gain": 500},
    "Output level": {"offset": 1.5},
    "Low corner": {"low": 2},
    "High corner": {"high": 25},
    "oise, ": {"noise_density": 3e-6},
    "CMRR": {"cmrr_db": 34},
    "Common mode at": {"cmrr_db": 40},
    "Input impedance": {"resistance": 1e6},
    "Input range": {"first_rails": 0.009},
    "Heart rate": {"noise_density": 2e-4},
    "Varying capacitance: recovery": {"noise_density": 6e-5},  # only a restless baseline fails: docs/experiments.md
    "recovery": {"low": 0.02},
    "Baseline reset": {"low": 0.02, "extra": [{"clip": [-0.05, 10]}, {"highpass": 0.05}]},
    "Baseline drift": {"low": 0.001, "noise_density": 3e-3, "gain": 20},
    "Smallest feature": {"gain": 0},
    "overshoot": {"extra": [{"lowpass": 40, "q": 2}]},
    "wander: SNR": {"low": 0.02, "extra": [{"lowpass": 2}]},
    "SNR": {"noise_density": 2e-5},
    "gain kept": {"resistance": 5e5},
    "signal kept": {"low": 2, "extra": [{"clip": [-0.006, 0.006]}]},
    "baseline shift": {"low": 0.5, "extra": [{"lowpass": 2}], "gain": 1000},
    "2 mV and 0.5 ms": {"high": 15},
    "40 ms triangle": {"high": 5},
    "2 mV and 2 ms": {"extra": [{"lowpass": 10, "q": 0.9}]},
    "mV and 2 ms": {"first_rails": 0.001},
    "with ±": {"first_rails": 0.3},
    "Linearity": {"first_rails": 0.003},
    "Range": {"first_rails": 0.03},
    "Response at 0.67": {"low": 2},
    "Response at 500": {"extra": [{"lowpass": 500, "q": 5}]},
    "from 150 to 500": {"extra": [{"lowpass": 300, "q": 5}]},
    "Response": {"high": 10},
    "Impulse": {"low": 0.5}}

SOUND_FOR = {
    # Behind unequal electrodes, 89 dB takes gigaohms.
    **dict.fromkeys(["Common mode at 10 V rms", "Common mode at 10 V rms, 60 Hz"], {"resistance": 1e11}),
    # These disturb only a device with a modest CMRR, or with a bias current.
    "Common-mode step: recovery": {"cmrr_db": 56},
    "Varying resistance: recovery": {"cmrr_db": 56, "bias": 0, "resistance": 1e7},
    # A high-pass takes more from the wide triangle than a wide band takes from the narrow one.
    "Response to a 20 ms triangle": {"low": 0.03}}


# By the method, the lead III of a device whose other leads are sound.
LEAD_DEFECTS = {
    "lead_faults": {"gain": 0},
    "gain_match": {"gain": 0.7},
    "lead_weights": {"gain": 0.7},
    "skew": {"delay": 0.03},
    "crosstalk": {"weights": {"LL": 1, "LA": -0.9, "RA": -0.1}}}


def shipped_tests(across_leads=False):
    for suite in SOUND:
        for group in json.loads((ETC / "suites" / f"{suite}.json").read_text())["tests"]:
            if group["method"] in ("sample_rate", "lost_samples", "resolution", "integrity", "offset_range",
                                   "lead_current") or group.get("only_for_digital"):
                continue  # Those of a digital device or a netlist are tested with such a device.
            if (group["method"] in LEAD_DEFECTS) != across_leads:
                continue
            for variant in group.get("each", [{}]):
                test = {key: value for key, value in {**group, **variant}.items() if key not in ("each", "only_if")}
                yield pytest.param(suite, test, id=f"{suite}: {test['name']}")


def verdict(tester, description):
    tester.use_device(description)
    return tester.ask('SUIT:RUN "one";*WAI;*CLS;:SUIT:VERD?')


def findings(tester):
    return str(json.loads(tester.block("SUIT:REP? JSON"))["tests"])


@pytest.mark.parametrize("suite, test", shipped_tests())
def test_tells_sound_from_defective(start, suite, test):
    sound = {**SOUND[suite], **SOUND_FOR.get(test["name"], {})}
    for number, board in enumerate(["", "attenuation = 300", "attenuation = 5", "analog = reference"]):
        tester = start("--sim-speed", "max", data=f"{number}", config=board + "\n").connect()
        loop = 1 if suite == "quick" else None
        tester.upload("one.json", json.dumps({"nominal_gain": 200, "loop": loop, "tests": [test]}))
        if (result := verdict(tester, device(**sound))) != "INC":
            break
    assert result == "PASS", findings(tester)
    defect = next(defect for name, defect in DEFECTS.items() if name in test["name"])
    assert verdict(tester, device(**{**sound, **defect})) == "FAIL", findings(tester)


@pytest.mark.parametrize("suite, test", shipped_tests(across_leads=True))
def test_tells_sound_leads_from_defective(tester, suite, test):
    def with_third_lead(**keys):
        return device(**SOUND[suite]) | {"channels": [{"label": "I"}, {"label": "II"}, {"label": "III", **keys}]}

    wiring = "ra" if test["method"] == "crosstalk" else "ladder"
    tester.do(f'SIM:ANAL REF;:ROUT:WIR "{wiring}"')
    tester.upload("one.json", json.dumps({"loop": 1 if suite == "quick" else None, "tests": [test]}))
    assert verdict(tester, with_third_lead()) == "PASS", findings(tester)
    assert verdict(tester, with_third_lead(**LEAD_DEFECTS[test["method"]])) == "FAIL", findings(tester)
