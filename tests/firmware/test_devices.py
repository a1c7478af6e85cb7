"""Simulated devices, against published figures and closed forms."""

import json

import numpy as np
import pytest

from support.daemon import DAC_STEP, ROOT, phasor


def gain(tester, hertz, seconds=2, rate=4000):
    """The device's own, less the ADC's filter."""
    volts = tester.run(f"FUNC SIN;FREQ {hertz};:ACQ:SRAT {rate};DEL 20;TIME {seconds}")
    return abs(phasor(volts, rate, hertz) / 1e-3 * (1 + 2j * np.pi * hertz * 20 * 47e-6))


# From the transfer function of the SparkFun board's schematic.
@pytest.mark.parametrize("hertz, expected", [(0.05, 27.4), (0.2, 252.7), (0.5, 899.8), (5, 1102.7), (10, 1109.1),
                                             (40, 874.6), (60, 500.3), (150, 83.4)])
def test_ad8232_response(tester, hertz, expected):
    tester.do("IMP:RE1 0;RE2 0")
    assert gain(tester, hertz, seconds=20) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("step, restore, seconds", [(1e-3, True, 1.34), (0.01, True, 1.97), (0.05, False, 3.49),
                                                    (0.05, True, 0), (0.25, True, 0)])
def test_ad8232_fast_restore_helps_only_after_large_steps(start, step, restore, seconds):
    tester = start("--sim-speed", "max", config="attenuation = 5").connect()
    device = json.loads((ROOT / "etc/devices/ad8232.json").read_text())
    if not restore:
        del device["stages"][0]["servo"]["fast_restore"]
    tester.use_device(device)
    volts = tester.run(f"FUNC OFF;:IMP:RE1 0;RE2 0;:DIFF:OFFS {step}")
    recovered = np.flatnonzero(np.abs(volts - 1.65) > 0.11)[-1] / 1000
    assert recovered == pytest.approx(seconds, abs=0.04)


@pytest.mark.parametrize("stage, response", [
    ({"lowpass": 20}, lambda s: 1 / (1 + s)), ({"highpass": 20}, lambda s: s / (1 + s)),
    ({"lowpass": 20, "q": 1.5}, lambda s: 1 / (1 + s / 1.5 + s * s)),
    ({"highpass": 20, "q": 0.6}, lambda s: s * s / (1 + s / 0.6 + s * s)),
    ({"notch": 20, "q": 5}, lambda s: (1 + s * s) / (1 + s / 5 + s * s))])
def test_filters(ideal, stage, response):
    ideal.use_device({"stages": [{"gain": 1000}, stage], "output": {"offset": 2.25}})
    for hertz in 5, 20, 22, 60:
        assert gain(ideal, hertz) == pytest.approx(1000 * abs(response(1j * hertz / 20)), abs=1)


def test_noise_has_its_density_at_any_rate(ideal):
    ideal.use_device({"input": {"noise_density": 1e-6}, "stages": [{"gain": 1000}, {"lowpass": 10, "q": 0.7071}],
                      "output": {"offset": 2}})
    for rate in 125, 4000:
        volts = ideal.run(f"FUNC OFF;:ACQ:SRAT {rate};TIME 200")
        assert volts.std() == pytest.approx(1e-3 * np.sqrt(10 * 1.111), rel=0.05)


@pytest.mark.parametrize("capacitance", [0, 1e-12, 1e-9])
@pytest.mark.parametrize("ohms, real_ohms", [(0, 60), (999e3, 996153.75)])
def test_the_operating_point_is_the_dividers_from_60_ohms_to_an_open_lead(ideal, capacitance, ohms, real_ohms):
    ideal.use_device({"input": {"resistance": 1e7, "capacitance": capacitance, "bias": 1}, "output": {"offset": 2}})
    volts = ideal.run(f"FUNC OFF;:IMP:RE1 {ohms};CE1 MIN;:LOFF 0,1;:ACQ:TIME 100")
    assert np.abs(volts - (2 + 1.5 * 1e7 / (1e7 + 120 + real_ohms))).max() < DAC_STEP


@pytest.mark.parametrize("text, cause", [
    ('{"stages": [{"gian": 2}]}', 'stages[0] has no key ""gian""'), ('{\n"input": {,}}', "line 2"), ("[]", "object"),
    ('{"input": {"resistance": "10M"}}', "input.resistance takes"), ('{"stages": [{"lowpass": 0}]}', "lowpass"),
    ('{"output": {"clip": [3, 0]}}', "lower first"), ('{"stages": [{"lowpass": 1, "highpass": 1}]}', "two filters"),
    ("[" * 100_000, "nested")], ids=range(8))
def test_a_wrong_device_is_refused_and_the_old_one_stays(tester, text, cause):
    tester.upload("bad.json", text)
    error = tester.error('SIM:DUT "bad"')
    assert error.startswith("-232,") and cause in error
    assert tester.ask("SIM:DUT?") == '"ad8232"'


def test_an_uploaded_device_joins_the_catalogue_however_it_was_saved(tester):
    tester.upload("Mine.JSON", '// bench 2\r\n{"output": {"offset": 1.5}}'.encode("utf-16"))
    assert {'"Mine"', '"ad8232"', '"ideal"'} <= set(tester.ask("SIM:DUT:CAT?").split(","))
    assert np.allclose(tester.run('SIM:DUT "Mine";:FUNC OFF'), 1.5, atol=0.02)
    assert tester.code('SIM:DUT "absent"') == -256


@pytest.mark.parametrize("re1, re2", [(0, 0), (500e3, 0), (125e3, 750e3)])
def test_the_loopback_is_a_divider_of_both_leads_and_the_recording_input(tester, re1, re2):
    tester.do(f'SIM:DUT "loopback";PAR OFF;:FUNC OFF;:IMP:RE1 {re1};RE2 {re2};:ACQ:TIME 0.1')
    leads = 1 / (re1 + 180) + 1 / (re2 + 180 + 100e3)
    assert tester.run("*CLS") == pytest.approx(2.5 * leads / (leads + 1 / 10e3), abs=1e-4)
    assert tester.run("LOFF 1,0") == pytest.approx(2.5 * 10e3 / (re2 + 180 + 110e3), abs=1e-4)


@pytest.mark.parametrize("device, complaint", [
    ({"resistors": [{"to": "output"}]}, "two different terminals"),
    ({"resistors": [{"from": "positive", "to": "output"}], "stages": []}, "do not go with 'stages'")])
def test_resistors_that_make_no_sense_are_refused(tester, device, complaint):
    tester.upload("own.json", json.dumps(device))
    assert complaint in tester.error('SIM:DUT "own"')
