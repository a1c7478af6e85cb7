"""The model must name each fault in a recording, and invent none. The devices are modelled outside the product.

ECGTESTER_DRAWS=300 draws that many sound and that many faulty devices, and ECGTESTER_FIRST_DRAW=1000 other ones."""
import collections
import dataclasses
import json
import os

import numpy as np
import pytest
from scipy import ndimage, signal

from support.wearables import Wearable

FIRST = int(os.environ.get("ECGTESTER_FIRST_DRAW", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("ECGTESTER_DRAWS", 8)))
PATCH = Wearable(250, highpass=0.3, lowpass=60, noise=3e-6, bits=24, volts_per_count=0.1e-6)
MICROVOLT = 1e-6 / PATCH.volts_per_count


def graded(tester, counts, device=PATCH, rate=None):
    tester.upload("export.csv", "".join(f"{count:.0f}\n" for count in counts))
    tester.do(f'SUIT:GRAD "quick","export.csv",DEF,{rate or device.nominal_rate},{device.volts_per_count}')
    report = json.loads(tester.block("SUIT:REP? JSON"))
    return report, {row["method"]: row for row in reversed(report["tests"])}


def kinds(report):
    return [finding["kind"] for finding in report["findings"]]


def errors_beyond(times, rows, truth):
    """The rows that are further from the truth than so many times their uncertainty, or whose bound is wrong."""
    def is_wrong(row, true):
        if row["bound"]:
            return true < row["value"] if row["bound"] == "at_least" else true > row["value"]
        return abs(row["value"] - true) > times * row["uncertainty"]

    return [(method, true, rows[method]["value_text"]) for method, true in truth.items()
            if rows[method]["value"] is not None and is_wrong(rows[method], true)]


def zeros(counts, first, size, _):
    counts[first:first + size] = 0
    return counts


def held(counts, first, size, _):
    counts[first:first + size] = counts[first - 1]
    return counts


def stale(counts, first, size, _):
    counts[first:first + size] = counts[first - size:first].copy()
    return counts


def swapped(counts, first, size, _):
    counts[first:first + 2 * size] = np.roll(counts[first:first + 2 * size], size)
    return counts


def spike(counts, first, _, height):
    counts[first] += height
    return counts


def lost(counts, first, size, _):
    return np.delete(counts, range(first, first + size))


def repeated(counts, first, size, _):
    return np.insert(counts, first, counts[first - size:first])


FAULTS = {zeros: "dropout", held: "dropout", stale: "repeat", swapped: "disorder", spike: "spike", lost: "dropout",
          repeated: "repeat"}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("second", [3.5, 12.3, 20.03])
def test_a_fault_is_named_at_its_time_and_bends_no_reading(tester, loop, fault, second):
    report, rows = graded(tester, fault(PATCH.record(loop, 31, start=0.5), round(250 * second), 16, 300 * MICROVOLT))
    [finding] = report["findings"]
    assert finding["kind"] == FAULTS[fault] and finding["from"] - 0.1 < second < finding["to"] + 0.1
    assert finding["to"] - finding["from"] < 1
    assert (report["verdict"], rows["integrity"]["value"]) == ("FAIL", 1)
    assert rows["lost_samples"]["value"] == (16 if fault is lost else 0)
    assert errors_beyond(1.5, rows, PATCH.truth) == []


def test_a_packet_of_zeros_does_not_widen_a_narrow_band(tester, loop):
    device = dataclasses.replace(PATCH, lowpass=36)
    _, rows = graded(tester, zeros(device.record(loop, start=0.5), 3198, 25, 0))
    assert rows["high_corner"]["result"] == "FAIL"
    assert errors_beyond(1, rows, device.truth) == [] and rows["high_corner"]["uncertainty"] < 2


def test_a_whole_loop_of_zeros_is_one_dropout(tester, loop):
    report, rows = graded(tester, zeros(PATCH.record(loop, 139), 250 * 55, 250 * 28, 0))
    assert set(kinds(report)) == {"dropout"} and errors_beyond(1.5, rows, PATCH.truth) == []
    assert (report["findings"][0]["from"], report["findings"][-1]["to"]) == pytest.approx((55, 83), abs=0.1)


def noise_alone(count):
    return np.random.default_rng(2).normal(0, 3 * MICROVOLT, count)


def test_a_loop_that_vanishes_and_comes_back_in_step_is_a_dropout(tester, loop):
    counts = PATCH.record(loop, 110, start=0.5)
    counts[250 * 42:250 * 72] = noise_alone(250 * 30)
    [finding] = graded(tester, counts)[0]["findings"]
    assert finding["kind"] == "dropout" and finding["from"] < 43 and finding["to"] > 71


def test_a_loop_that_is_played_twice_passes_and_the_unchecked_time_is_told(tester, loop):
    counts = np.concatenate([PATCH.record(loop, 32, start=0), noise_alone(250 * 35), PATCH.record(loop, 60, start=0)])
    report, rows = graded(tester, counts)
    assert report["verdict"] == "PASS" and "67 s of the recording do not show the loop" in rows["integrity"]["note"]


def test_noise_that_spares_the_silence_does_not_pass(tester, loop):
    counts = PATCH.record(loop, 31, start=0.5)
    counts[250 * 7:250 * 27] += 5 * noise_alone(250 * 20)
    assert graded(tester, counts)[1]["noise"]["result"] != "PASS"


@pytest.mark.parametrize("moment", [2, 10, 18])
def test_a_device_with_less_noise_than_one_count_has_no_dropouts(tester, loop, moment):
    device = dataclasses.replace(PATCH, noise=0.7e-6, volts_per_count=4.88e-6)
    assert kinds(graded(tester, device.record(loop, 32, start=moment), device)[0]) == []


def test_a_filter_that_starts_from_rest_is_no_fault(tester, loop):
    report, _ = graded(tester, signal.lfilter(signal.firwin(81, 45, fs=250), 1, PATCH.record(loop, 32, start=10)))
    assert (report["verdict"], kinds(report)) == ("PASS", [])


@pytest.mark.parametrize("peak, verdict", [(5e-6, "PASS"), (300e-6, "FAIL")])
def test_hum_counts_as_noise_and_stays_out_of_the_cmrr(tester, loop, peak, verdict):
    report, rows = graded(tester, dataclasses.replace(PATCH, hum=peak, cmrr=100).record(loop, 70))
    assert (report["verdict"], kinds(report)) == (verdict, ["tone"])
    assert report["findings"][0]["hertz"] == pytest.approx(50.02, abs=0.02)
    assert rows["noise"]["value"] == pytest.approx(np.hypot(3e-6, peak / np.sqrt(2)), rel=0.06)
    at_mains = next(row for row in report["tests"] if row["name"] == "CMRR at mains")
    assert errors_beyond(1.5, {"cmrr": at_mains}, {"cmrr": 100}) == [] and at_mains["value"] > 88


@pytest.mark.parametrize("low, high, volts", [(-1000, 1000, 1e-3), (-2000, 900, 0.9e-3), (-1300, 1300, 1.3e-3)])
def test_clipping_gives_the_input_range(tester, loop, low, high, volts):
    report, rows = graded(tester, np.clip(PATCH.record(loop), low * MICROVOLT, high * MICROVOLT))
    assert set(kinds(report)) == {"clipping"} and rows["integrity"]["value"] == 0
    assert rows["input_range"]["value"] == pytest.approx(volts, rel=0.04)
    assert report["verdict"] == ("PASS" if volts > 1.2e-3 else "FAIL")


@pytest.mark.parametrize("gain", [998, 1000, 1004, 1008])
def test_a_peak_that_only_just_clips_is_no_wrong_sample(tester, gain):
    """The loop's largest sine, of 1.5 mV, then only just reaches the rails."""
    tester.use_device({"input": {"resistance": 2e7, "cmrr_db": 90, "noise_density": 1e-7},
                       "stages": [{"highpass": 0.3}, {"lowpass": 100, "q": 0.707, "gain": gain}],
                       "output": {"offset": 1.5, "clip": [0, 3]}})
    report = tester.grade("quick")
    assert report["verdict"] == "PASS" and set(kinds(report)) == {"clipping"}


def test_an_integer_that_overflows_wraps(tester, loop):
    limit = 1050 * MICROVOLT
    report, rows = graded(tester, (PATCH.record(loop) + limit) % (2 * limit) - limit)
    assert set(kinds(report)) == {"wrap"} and rows["input_range"]["value"] == pytest.approx(1.05e-3, rel=0.04)
    assert errors_beyond(1.5, rows, PATCH.truth) == [] and rows["high_corner"]["value"]


def test_a_running_median_is_not_linear(tester, loop):
    counts = dataclasses.replace(PATCH, highpass=0.05).record(loop, 70)
    report, rows = graded(tester, counts - ndimage.median_filter(counts, 251))
    assert "varying" in kinds(report) and rows["integrity"]["value"] == 0
    assert rows["low_corner"]["bound"] or rows["low_corner"]["uncertainty"] > 0.05


@pytest.mark.parametrize("moment", [3, 15])
def test_a_baseline_that_is_drawn_through_the_mean_of_each_second_varies(tester, loop, moment):
    counts = dataclasses.replace(PATCH, highpass=0).record(loop, 31, start=moment)
    baseline = np.interp(np.arange(len(counts)) / 250 - 0.5, range(31), counts.reshape(31, 250).mean(axis=1))
    report, rows = graded(tester, counts - baseline)
    assert "varying" in kinds(report) and (rows["low_corner"]["bound"] or rows["low_corner"]["uncertainty"] > 0.15)


@pytest.mark.parametrize("miswrite, words", [
    (lambda counts: counts % 65536, "lack sign extension"),
    (lambda counts: counts.astype("<i2").view(">i2"), "are swapped")])
def test_a_wrong_encoding_is_named(tester, loop, miswrite, words):
    report, rows = graded(tester, miswrite(PATCH.record(loop)))
    assert (report["verdict"], kinds(report)) == ("FAIL", ["encoding"]) and words in report["findings"][0]["text"]
    assert errors_beyond(1.5, rows, PATCH.truth) == []


def test_a_wrong_rate_is_named(tester, loop):
    report, rows = graded(tester, dataclasses.replace(PATCH, nominal_rate=500).record(loop), rate=250)
    assert (kinds(report), rows["sample_rate"]["result"]) == (["rate"], "FAIL")
    assert "is 500 Hz, not 250 Hz" in report["findings"][0]["text"]


def test_a_device_whose_band_ends_below_mains_can_pass(tester, loop):
    device = dataclasses.replace(PATCH, nominal_rate=100, lowpass=42)
    report, _ = graded(tester, device.record(loop), device)
    assert report["verdict"] == "PASS" and "CMRR at mains" in report["left_out"][0]


def test_a_page_opens_with_its_failures_and_findings(tester, loop):
    graded(tester, spike(-PATCH.record(loop), 2000, 0, 300 * MICROVOLT))
    opening, rest = tester.block("SUIT:REP? HTML").decode().split("<dl>", 1)
    assert "Polarity fails" in opening and "likely swapped" in opening and "There is a spike" in opening
    assert ">spike</text>" in rest


def adaptive_notch(counts, device):
    """Widrow's canceller with a sine for its reference is this filter."""
    turn, step = 2 * np.cos(2 * np.pi * 50 / device.rate), np.pi * 2 / device.rate
    return signal.lfilter([1, -turn, 1], [1, -turn * (1 - step), 1 - 2 * step], counts - counts[0])


def high_passed(counts, device, random, both_ways):
    """By a Butterworth filter of the second to the fifth order, which starts from rest. It gives the corner too."""
    sections = signal.butter(random.integers(2, 6), random.uniform(0.25, 0.6), "high", fs=device.rate, output="sos")
    hertz = np.geomspace(0.1, 2, 10_000)
    gain = abs(signal.sosfreqz(sections, hertz, fs=device.rate)[1]) ** (1 + both_ways) * abs(device.response(hertz))
    filtered = signal.sosfiltfilt(sections, counts) if both_ways else signal.sosfilt(sections, counts - counts[0])
    return filtered, hertz[gain > device.truth["gain"] / np.sqrt(2)][0]


def drawn_sound(seed, loop):
    """A recording, and those of its true figures that the device's extra habit leaves as they were."""
    random = np.random.default_rng([seed, 3])
    device = dataclasses.replace(Wearable.drawn(seed), volts_per_count=4e-3 / 1024)
    habit = random.choice(["none", "hum", "zero-phase", "adaptive notch", "settling", "steep"])
    if habit == "hum":
        device = dataclasses.replace(device, hum=random.uniform(2e-6, 100e-6))
    if habit == "adaptive notch":
        device = dataclasses.replace(device, notch=0)
    if habit in ("zero-phase", "steep"):
        device = dataclasses.replace(device, highpass=0)
    counts, truth = device.record(loop, random.choice([31, 45, 70])), dict(device.truth)
    truth["noise"] = np.hypot(truth["noise"], device.hum / np.sqrt(2) / truth["gain"])
    if habit in ("zero-phase", "steep"):
        counts, truth["low_corner"] = high_passed(counts, device, random, both_ways=habit == "zero-phase")
    if habit == "adaptive notch":
        counts = adaptive_notch(counts, device)
        del truth["high_corner"], truth["gain"]
    if habit == "settling":
        seconds = np.arange(len(counts)) / device.rate
        counts = counts + random.uniform(-1300, 1300) * np.exp(-2 * np.pi * device.highpass * seconds)
    if habit not in ("none", "hum"):
        del truth["noise"]  # It is rounded once more.
    return device, np.round(counts), truth, habit


def test_sound_devices_get_no_finding_but_their_tones(tester, loop):
    invented, wrong = [], []
    for seed in SEEDS:
        device, counts, truth, habit = drawn_sound(seed, loop)
        report, rows = graded(tester, counts, device)
        extra = [finding["text"] for finding in report["findings"] if finding["kind"] != "tone" or not device.hum]
        invented += [(seed, habit, device.nominal_rate, extra[:2])] if extra else []
        wrong += [(seed, habit, each) for each in errors_beyond(3, rows, truth)]
    print(f"{len(SEEDS)} sound devices: {len(invented)} got a finding", *invented, *wrong, sep="\n")
    assert len(invented) <= 0.02 * len(SEEDS) and wrong == []


def test_faults_are_named_and_bend_no_reading(tester, loop):
    outcomes, missed, wrong = collections.Counter(), [], []
    for seed in SEEDS:
        device, counts, truth, habit = drawn_sound(seed, loop)
        random = np.random.default_rng([seed, 4])
        fault = list(FAULTS)[random.integers(len(FAULTS))]
        size, first = int(random.choice([8, 12, 16, 25, 73])), int(random.uniform(0.03, 0.95) * len(counts))
        noise = np.hypot(device.noise / device.volts_per_count, 12 ** -0.5)
        faulty = fault(counts.copy(), first, size, np.round(noise * 10 ** random.uniform(0.5, 2.5)))
        report, rows = graded(tester, faulty, device)
        wrong += [(seed, habit, fault.__name__, each) for each in errors_beyond(3, rows, truth)]
        if len(faulty) == len(counts) and np.abs(faulty - counts).max() <= 10 * noise:
            continue
        near = [finding["kind"] for finding in report["findings"] if "from" in finding and finding["kind"] != "varying"
                and finding["from"] - 0.2 < (first + size * (fault is not spike)) / device.nominal_rate
                and first / device.nominal_rate < finding["to"] + 0.2]
        outcomes["named" if FAULTS[fault] in near else "found as another kind" if near else "missed"] += 1
        missed += [] if FAULTS[fault] in near else [(seed, habit, fault.__name__, size, first / device.rate, near)]
    print(dict(outcomes), *missed, *wrong, sep="\n")
    assert outcomes["missed"] <= 0.05 * outcomes.total() and wrong == []
