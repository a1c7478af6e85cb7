"""Simulated devices with a digital output, measured by their own samples."""
import json
import math
import os
import select

import numpy as np
import pytest

from support.clocks import LineClock
from support.front_ends import FrontEnd
from support.netlists import IDEAL

MISSING = 9.91e37
PATCH = {"input": {"resistance": 2e7, "capacitance": 1e-10, "bias": 2.5, "cmrr_db": 70, "noise_density": 5e-7},
         "stages": [{"highpass": 0.5, "gain": 500}, {"lowpass": 40, "q": 0.707}],
         "output": {"offset": 1.65, "clip": [0, 3.3]},
         "digital_output": {"sample_rate": 250, "clock_error": 0.01, "volts_per_count": 1e-4, "bits": 15, "packet": 12}}


def patch(*stages, **digital):
    return {**PATCH, "stages": [*PATCH["stages"], *stages], "digital_output": {**PATCH["digital_output"], **digital}}


def measured(tester, query):
    """The values and their uncertainties, if nothing is remarked."""
    values = [float(value) for value in tester.ask(query).split(",")]
    assert tester.ask("SYST:ERR:ALL?") == '0,"No error"', query
    return np.array(values), np.array([float(value) for value in tester.ask("MEAS:UNC?").split(",")])


def refusal(tester, query):
    assert {float(value) for value in tester.ask(query).split(",")} == {MISSING}
    return tester.ask("SYST:ERR:ALL?")


def rows_of(tester, suite):
    tester.do(f'SUIT:RUN "{suite}";*WAI')
    return json.loads(tester.block("SUIT:REP? JSON"))["tests"]


def test_connecting_one_wires_the_input_and_another_device_takes_that_back(tester):
    tester.use_device(PATCH)
    tester.do("*RST")
    assert tester.ask("INP:SOUR?") == "EXT"
    assert (tester.number("INP:SRAT?"), tester.number("INP:SCAL?")) == (250, 1e-4)
    assert "simulated device" in tester.error("INP:DATA 0,1")
    tester.do('SIM:DUT "ideal"')
    assert (tester.ask("INP:SOUR?"), tester.number("INP:SCAL?")) == ("ADC", 0)
    assert "INP:SOUR EXT" in refusal(tester, "MEAS:SRAT?")


@pytest.mark.parametrize("query", ["GAIN? 10", "GAIN? 90", "BAND?", "NOIS?", "CMRR? 50", "CMRR? 60,IMB", "IMP? 10",
                                   "IMP:LOSS? 10", "REC? STEP", "REC? POS", "POL?"])
def test_a_device_measures_the_same_by_both_its_outputs(tester, query):
    tester.use_device(PATCH)
    digital, digital_doubt = measured(tester, f"MEAS:{query}")
    tester.do("INP:SOUR ADC")
    analog, analog_doubt = measured(tester, f"MEAS:{query}")
    assert np.all(abs(digital - analog) <= np.hypot(digital_doubt, analog_doubt))
    assert np.all(digital_doubt <= 3 * analog_doubt + 0.02 * abs(analog))


@pytest.mark.parametrize("seed", range(int(os.environ.get("ECGTESTER_DEVICES", 3))))
def test_a_late_lossy_device_off_its_clock_is_measured_as_its_formulas_say(tester, seed):
    random = np.random.default_rng(seed)
    rate = random.choice([130, 200, 250, 500, 512, 1000]).item()
    sampling = {"sample_rate": rate, "clock_error": random.uniform(-0.02, 0.02), "volts_per_count": 1e-6, "bits": 16,
                "packet": random.choice([1, 8, 16, 73]).item()}
    sampling["loss"] = random.choice([0, 0.02]) * sampling["packet"] / rate
    stages = [{"highpass": random.uniform(0.3, 1), "gain": random.choice([-1, 1]).item()},
              {"lowpass": random.uniform(0.2, 0.35) * min(rate, 400), "q": 0.707}, {"delay": random.uniform(0, 2)}]
    device = {"input": {"bias": 2.5, "noise_density": 3e-7}, "stages": stages, "digital_output": sampling}
    tester.use_device(device)
    paper = FrontEnd(device)
    for query, truth, share in [("SRAT?", rate * (1 + sampling["clock_error"]), 2e-5), ("GAIN? 10", paper.gain(), 5e-3),
                                ("BAND?", paper.corners(), 0.03), ("POL?", paper.sign, 0)]:
        values, doubts = measured(tester, f"MEAS:{query}")
        assert np.all(abs(values - truth) <= 1.3 * doubts), query
        assert values == pytest.approx(truth, rel=share), query


def test_what_its_samples_cannot_show_is_refused_or_a_bound(tester):
    tester.use_device({"stages": [{"gain": 1}], "digital_output": {"sample_rate": 250, "volts_per_count": 1e-7}})
    assert "cannot be known" in refusal(tester, "MEAS:DEL?")
    assert "alias" in refusal(tester, "MEAS:GAIN? 240")
    assert 100 < float(tester.ask("MEAS:BAND?").split(",")[1]) < 125
    assert "a lower bound" in tester.ask("SYST:ERR:ALL?")
    gains = [float(value) for value in tester.ask("MEAS:RESP? 1,1000,4").split(",")[1::3]]
    assert gains == pytest.approx([1, 1, 1, MISSING], rel=5e-3)
    assert "alias" in tester.ask("SYST:ERR:ALL?")
    tester.do("FUNC SIN;FREQ 240;:ACQ:TIME 3;:INIT;*WAI")
    assert "alias" in refusal(tester, "FETC:GAIN?")


def test_a_dead_device_and_a_wrong_rate_are_told_apart(tester):
    tester.use_device(patch({"gain": 0}))
    assert "dead" in refusal(tester, "MEAS:GAIN? 10")
    tester.use_device(PATCH)
    for wrong in 125, 500:
        tester.do(f"INP:SRAT {wrong}")
        assert f"INP:SRAT says {wrong}" in refusal(tester, "MEAS:GAIN? 10")


@pytest.mark.parametrize("settings", ["ECG:RATE 72", "ECG:RHYT AFIB;:ACQ:DEL 20", "FUNC SIN;FREQ 37;:ACQ:SRAT 4000",
                                      "ECG:RATE 40;:ACQ:TIME 200"])
def test_a_users_run_is_aligned_by_its_stimulus(tester, settings):
    tester.use_device(patch({"delay": 1.3, "gain": -1}, clock_error=-0.017, loss=0.004))
    tester.do(f"ACQ:TIME 20;:{settings};:INIT;*WAI")
    queries = ["GAIN?"] + (["TONE? 37"] if "SIN" in settings else ["HRAT?", "DIST?"])
    digital = [measured(tester, f"FETC:{query}") for query in queries]
    snr = tester.number("FETC:SNR?")
    tester.do("INP:SOUR ADC;:INIT;*WAI")
    for query, (value, doubt) in zip(queries, digital):
        analog, analog_doubt = measured(tester, f"FETC:{query}")
        assert abs(value[0] - analog[0]) <= math.hypot(doubt[0], analog_doubt[0]), query
    assert snr > tester.number("FETC:SNR?") - 2


def test_the_samples_follow_from_the_seed_at_any_speed(tester):
    tester.use_device(patch(loss=0.2))
    first = tester.run("ACQ:TIME 2")
    assert len(first) == tester.number("ACQ:POIN?") == 500
    assert tester.number("FETC:LOST?") == np.sum(first == MISSING) > 0
    assert np.array_equal(tester.run("SIM:SPE 5"), first)
    assert not np.array_equal(tester.run("SIM:SPE MAX;SEED 2") == MISSING, first == MISSING)


def test_its_range_is_its_bits_around_its_offset(tester):
    tester.use_device(patch(bits=12))
    volts = tester.run("FUNC SIN;FREQ 10;:ACQ:TIME 1")
    assert (volts.min(), volts.max()) == pytest.approx((1.65 - 0.2048, 1.65 + 0.2047))


@pytest.mark.parametrize("name, rate", [("ads1292", 250.5), ("chest-strap", 130.195)])
def test_the_shipped_ones_pass_the_quick_suite_with_a_gain_of_one(tester, name, rate):
    tester.do(f'SIM:DUT "{name}"')
    rows = rows_of(tester, "quick")
    assert [(row["name"], row["note"]) for row in rows if row["result"] != "PASS"] == []
    assert rows[0]["value"] == pytest.approx(1, abs=0.02)
    assert tester.number("MEAS:SRAT?") == pytest.approx(rate, rel=1e-5)


@pytest.mark.parametrize("key, value", [("bits", 2.5), ("loss", 2), ("packet", 0), ("rate", 250)])
def test_a_wrong_key_is_named(tester, key, value):
    tester.upload("own.json", json.dumps({"digital_output": {key: value}}))
    assert key in tester.error('SIM:DUT "own"')


def test_a_netlist_has_a_digital_output_too(tester):
    tester.upload("amplifier.cir", IDEAL)
    tester.use_device({"netlist": "amplifier.cir", "digital_output": {"sample_rate": 200, "clock_error": 0.01}})
    tester.do("FUNC SIN;FREQ 10;:ACQ:TIME 1.5;:INIT;*WAI")
    assert tester.number("FETC:GAIN?") == pytest.approx(100, rel=0.02)
    volts = tester.array("FETC:WAV?")
    assert len(volts) == 300 and volts.mean() == pytest.approx(2, abs=0.01)


def frames_from(path, size, count=200):
    with open(os.open(path, os.O_RDONLY | os.O_NOCTTY), "rb", buffering=0) as port:
        stream, clock = b"", LineClock(path)
        while len(stream) < count * size:
            clock.allow(0.05)  # So that the pty cannot overflow.
            if select.select([port], [], [], 0.01)[0]:
                stream += port.read(4096)
    return np.frombuffer(stream[:count * size], np.uint8).reshape(count, size)


def test_signed_counts_rest_in_the_middle_of_a_field_without_a_sign(plug, tmp_path):
    plug("sim", "--dut", "chest-strap", "--device-link", tmp_path / "device", "--device-format", "chords")
    counts = frames_from(tmp_path / "device", 16, 100)[:, 3:5].copy().view(">u2")
    assert np.median(counts) == pytest.approx(32768, abs=3000)


def test_the_simulator_streams_frames_on_a_second_pty_between_runs(plug, tmp_path):
    (tmp_path / "level.json").write_text(json.dumps({"output": {"offset": -0.01}, "digital_output": {
        "volts_per_count": 4.5 / 24 / (2 ** 23 - 1), "packet": 5, "loss": 0.2}}))
    plug("sim", "--dut", tmp_path / "level.json", "--parasitics", "off", "--device-link", tmp_path / "device",
         "--device-format", "cyton")
    frames = frames_from(tmp_path / "device", 33)
    assert set(frames[:, 0]) == {0xA0} and set(frames[:, 32] >> 4) == {0xC}
    steps = set(np.diff(frames[:, 1]))
    assert len(steps) > 1 and {step % 5 for step in steps} == {1}
    assert int.from_bytes(frames[-1, 2:5].tobytes(), "big", signed=True) * 22.35e-9 == pytest.approx(-0.01, abs=3e-3)


def test_with_no_scale_a_report_gives_the_gain_in_counts_a_volt(tester):
    tester.use_device(PATCH)
    tester.upload("gain.json", json.dumps({"tests": [{"method": "gain", "min": 1}]}))
    tester.do("INP:SCAL 0")
    row, = rows_of(tester, "gain")
    assert (row["unit"], row["value"]) == ("counts/V", pytest.approx(FrontEnd(PATCH).gain() / 1e-4, rel=0.005))
    assert b"an unknown scale" in tester.block("SUIT:REP? HTML")
    assert "the limit is taken to be in its counts" in row["note"]


@pytest.mark.parametrize("packet, loss", [(1, 0.01), (3, 0.003)])
def test_quick_fills_in_lone_lost_samples_and_reads_as_without_them(tester, packet, loss):
    found = []
    for share in 0, loss:
        tester.use_device(patch(sample_rate=130, packet=packet, loss=share))
        found.append({row["name"]: row for row in rows_of(tester, "quick")})
    whole, lossy = found
    lost = lossy.pop("Lost samples")
    assert lost["value"] == tester.number("FETC:LOST?") > 5 and lossy.pop("Integrity")["result"] == "FAIL"
    for name, row in lossy.items():
        slack = row["uncertainty"] / 2 if row["uncertainty"] else 1e-3 * row["value"]
        assert row["value"] == pytest.approx(whole[name]["value"], abs=slack), name
