"""Every lead of a device's own recording, with 12-lead devices that are modelled outside the product.

ECGTESTER_LEAD_DEVICES=100 grades that many, and ECGTESTER_FIRST_LEAD_DEVICE=1000 other ones."""
import collections
import dataclasses
import itertools
import json
import os

import numpy as np
import pytest

from support.daemon import SANITIZED
from support.recordings import make_edf
from support.twelve_leads import CHEST, LADDER, LEADS, LIMBS, Electrocardiograph, alone, leads_of, swapped

FIRST = int(os.environ.get("ECGTESTER_FIRST_LEAD_DEVICE", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("ECGTESTER_LEAD_DEVICES", 2)))
SWAPS = [*itertools.combinations(LIMBS, 2), *itertools.combinations(CHEST, 2)]
THREE_LEADS = Electrocardiograph(leads=["I", "II", "V1"])


def graded(tester, data, wiring, name="export.csv"):
    tester.upload(name, data)
    tester.do(f'ROUT:WIR "{wiring}";:SUIT:GRAD "quick","{name}"')
    return json.loads(tester.block("SUIT:REP? JSON"))


def rows(report, method):
    return {row.get("channel"): row for row in report["tests"] if row["method"] == method}


def failed(report):
    return {(row["method"], row.get("channel")) for row in report["tests"] if row["result"] != "PASS"}


def findings(report, *kinds):
    return [finding for finding in report["findings"] if finding["kind"] in kinds]


@pytest.mark.heavy
def test_drawn_devices_are_measured_as_promised(tester, loop):
    errors = collections.defaultdict(list)
    for seed in SEEDS:
        random = np.random.default_rng([seed, 22])
        sound = Electrocardiograph.drawn(seed)
        report = graded(tester, sound.export(sound.record(loop, LADDER)), "ladder")
        errors["sound devices that did not pass"].append(int(report["verdict"] != "PASS"))
        if report["verdict"] != "PASS":
            print(seed, [(row["name"], row["value_text"], row["note"])
                         for row in report["tests"] if row["result"] != "PASS"])
        assert findings(report, "swap", "dead", "duplicate") == [], seed
        errors["gain"] += [abs(rows(report, "gain")[lead]["value"] / sound.gain(lead) - 1) for lead in LEADS]

        leak = random.uniform(0.01, 0.1)
        delays = dict(zip(LEADS, random.uniform(0, random.choice([100e-6, 1e-3, 4e-3]), len(LEADS))))
        faulty = dataclasses.replace(sound, delays=delays, crosstalk={"III": ("I", leak)})
        report = graded(tester, faulty.export(faulty.record(loop, alone("RA"))), "ra")
        assert findings(report, "swap", "dead", "duplicate") == [], seed
        leak *= faulty.gains["III"] / np.median([faulty.gains[lead] for lead in LEADS if lead != "III"])
        errors["crosstalk"].append(abs(rows(report, "crosstalk")["III"]["value"] / 100 / leak - 1))
        skew = np.ptp([delays[lead] for lead in LEADS if lead != "III"])
        errors["skew"].append(abs(rows(report, "skew")[None]["value"] - skew))
    for name, found in errors.items():
        print(f"{name}: mean {np.mean(found):.2g}, 95 % within {np.quantile(found, 0.95):.2g}, worst {max(found):.2g}")
    assert np.quantile(errors["gain"], 0.95) <= 0.01
    assert max(errors["crosstalk"]) <= 0.1
    assert max(errors["skew"]) <= 50e-6
    assert np.mean(errors["sound devices that did not pass"]) <= 0.02


@pytest.mark.heavy
def test_swaps_of_two_limb_or_two_chest_electrodes_are_named(tester, loop):
    """With 21 devices or more it goes through them all. leads_test.cpp always does, from the leads' gains alone."""
    for seed, (first, second) in zip(SEEDS, itertools.cycle(SWAPS[5:] + SWAPS[:5])):
        device = Electrocardiograph.drawn(seed)
        report = graded(tester, device.export(device.record(loop, swapped(LADDER, first, second))), "ladder")
        [swap] = findings(report, "swap", "dead", "duplicate")
        assert f"the electrodes {first} and {second} are swapped." in swap["text"], seed
        assert report["verdict"] == "FAIL"


def test_a_sound_device_passes_with_a_row_for_each_lead(tester, loop):
    report = graded(tester, THREE_LEADS.export(THREE_LEADS.record(loop, LADDER)), "ladder")
    assert (report["verdict"], report["channels"], report["wiring"]["name"]) == ("PASS", THREE_LEADS.leads, "ladder")
    assert {lead: row["value"] for lead, row in rows(report, "gain").items()} == pytest.approx(
        dict.fromkeys(THREE_LEADS.leads, 1), abs=0.01)
    assert float(tester.ask('SUIT:RES? "Noise, rms (V1)"').split(",")[0]) == pytest.approx(3e-6, rel=0.1)
    assert any("V2, V3, V4, V5, V6" in clause for clause in report["left_out"])
    page = tester.block("SUIT:REP? HTML").decode()
    assert '<table class="leads">' in page and page.count('<text class="lead"') == 3
    [group] = json.loads(tester.block("SUIT:HIST? JSON"))["groups"]
    assert [test["channel"] for test in group["tests"] if test["method"] == "gain"] == THREE_LEADS.leads


def test_a_dead_an_inverted_and_a_weak_channel_each_fail_alone(tester, loop):
    device = Electrocardiograph(gains={"V2": 0, "V3": -1, "V4": 0.5}, leads=["I", "II", *CHEST])
    data = device.export(device.record(loop, LADDER))
    report = graded(tester, data, "ladder")
    assert {channel for _, channel in failed(report)} == {"V2", "V3", "V4", None}
    assert {method for method, channel in failed(report) if channel == "V3"} == {"polarity"}
    assert rows(report, "gain_match")[None]["value"] == pytest.approx(100, abs=1)
    [fault] = findings(report, "swap", "dead", "duplicate")
    assert (fault["kind"], fault["channel"]) == ("dead", "V2")
    # Without a wiring it is graded as a file with one lead, and says so.
    report = graded(tester, data, "")
    assert "channel" not in report["tests"][0]
    assert "II, V1, V2, V3, V4, V5, V6, which were NOT graded" in report["left_out"][0]


@pytest.mark.parametrize("wiring", ["ladder", "parallel"])
def test_a_copied_channel_is_named(tester, loop, wiring):
    potentials = LADDER if wiring == "ladder" else alone("LA") | {"LL": 1, "V1": 5 / 3}
    millivolts = THREE_LEADS.record(loop, potentials)
    assert graded(tester, THREE_LEADS.export(millivolts), wiring)["verdict"] == "PASS"
    report = graded(tester, THREE_LEADS.export(millivolts | {"V1": millivolts["II"]}), wiring)
    assert report["verdict"] == "FAIL" and "II and V1" in findings(report, "duplicate")[0]["text"]


def test_a_fault_in_one_lead_is_that_leads_and_a_loss_in_all_is_told_once(tester, loop):
    millivolts = THREE_LEADS.record(loop, LADDER, seconds=60)
    millivolts["V1"][9000:9100] = 0.4
    lines = THREE_LEADS.export(millivolts).splitlines(keepends=True)
    report = graded(tester, "".join(lines), "ladder")
    assert failed(report) == {("integrity", "V1")}
    [dropout] = findings(report, "dropout")
    assert dropout["channel"] == "V1" and dropout["from"] == pytest.approx(18, abs=0.2)
    report = graded(tester, "".join(lines[:20000] + lines[20020:]), "ladder")
    assert rows(report, "lost_samples")[None]["value"] == 20
    assert [finding.get("channel") for finding in findings(report, "dropout")] == [None, "V1"]


def test_a_lead_that_should_be_flat_is_still_tested(tester, loop):
    device = Electrocardiograph(leads=["I", "II", "III"])
    millivolts = device.record(loop, alone("RA"))
    report = graded(tester, device.export(millivolts), "ra")
    assert report["verdict"] == "PASS" and rows(report, "crosstalk")["III"]["value"] < 0.2
    hum = 0.03 * np.sin(2 * np.pi * 50 / 500 * np.arange(len(millivolts["III"])))
    millivolts["III"] += hum
    assert failed(graded(tester, device.export(millivolts), "ra")) == {("noise", "III")}
    report = graded(tester, device.export(millivolts | {"III": 0 * hum}), "ra")
    assert report["verdict"] == "FAIL" and findings(report, "dead")[0]["channel"] == "III"
    # Crosstalk through a capacitance, of 3 % at 30 Hz, is only 1 % at 10 Hz.
    slope = np.gradient(device.record(loop, alone("RA"))["I"]) * 500 / (2 * np.pi * 30)
    report = graded(tester, device.export(millivolts | {"III": millivolts["III"] + 0.03 * slope}), "ra")
    assert rows(report, "crosstalk")["III"]["value"] == pytest.approx(3, rel=0.1)


def test_a_wiring_file_names_channels_by_pair_by_lead_and_by_number(daemon, loop, tmp_path):
    shares = {"RA": -0.5, "LA": 0.5, "LL": 0.1, "V1": 0.3}
    device = Electrocardiograph(leads=["I", "II", "V1", "aVR"])
    millivolts = device.record(loop, dict.fromkeys(CHEST, 0) | shares)
    columns = dict(zip(["CH1", "CH2", "CH3", "ECG aVR", "V2"], [*millivolts.values(), millivolts["I"]]))
    (tmp_path / "own.csv").write_text(device.export(columns))
    (tmp_path / "box.json").write_text(json.dumps(
        {"electrodes": shares, "channels": {"CH1": ["LA", "RA"], "ch2": "II", "3": "V1"}}))
    done = daemon.cli("suite", "quick", "--from", tmp_path / "own.csv", "--wiring", tmp_path / "box.json", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["channels"]) == (0, ["CH1", "CH2", "CH3", "ECG aVR"])
    assert "The channel V2, which was NOT graded" in done.stderr
    assert daemon.connect().ask("ROUT:WIR?") == '""'


@pytest.mark.parametrize("wiring, cause", [
    ({"electrodes": {"LA": 1, "XX": 0}}, "RA, LA, LL, RL and V1 to V6"),
    ({"electrodes": {"LA": 1, "RA": 1}}, "different shares"),
    ({"electrodes": {"LA": 1, "L": 0}}, "LA twice"),
    ({"electrodes": {"LA": 1, "RA": "0"}}, "electrodes.RA"),
    ({"electrodes": {"LA": 1, "RA": 0}, "channels": {"I": ["LA", "LL"]}}, "has no share"),
    ({"electrodes": {"LA": 1, "RA": 0}, "chanels": {}}, "chanels"),
    ({"electrodes": {"LA": 1, "RA": 0}, "channels": {"CH9": "I"}}, 'lists the channel ""CH9""'),
    ({"electrodes": {"V5": 1, "V6": 0}}, "names none of the channels"),
    ({"electrodes": {"LA": 1, "RA": 1, "V1": 0}}, "every channel would be flat")])
def test_a_wiring_that_does_not_fit_is_refused_with_its_cause(tester, wiring, cause):
    tester.upload("box.json", json.dumps(wiring))
    tester.upload("export.csv", "time (s),I (mV),II (mV)\n"
                  + "".join(f"{n / 500},{n % 7},{n % 5}\n" for n in range(999)))
    assert cause in tester.error('SUIT:GRAD "quick","export.csv",DEF,DEF,DEF,DEF,DEF,DEF,"box"')
    assert tester.ask("SUIT:VERD?") == "NONE"


@pytest.mark.heavy
@pytest.mark.skipif(SANITIZED, reason="it reads a long file")
def test_a_lead_that_fails_late_in_a_long_recording_is_found(tester, loop):
    device = Electrocardiograph(dataclasses.replace(THREE_LEADS.front_end, nominal_rate=200, lowpass=60),
                                leads=["I", "II"])
    millivolts = device.record(loop, LADDER, seconds=1500)
    millivolts["I"][280_000:280_200] = 0
    edf = make_edf([{"label": f"ECG {lead}", "codes": np.round(values * 1e4).reshape(-1, 200)}
                    for lead, values in millivolts.items()])
    report = graded(tester, edf, "ladder", name="long.edf")
    assert failed(report) == {("integrity", "ECG I")}
    assert [round(finding["from"]) for finding in findings(report, "dropout")] == [1400]
    assert leads_of(LADDER)["II"] > leads_of(LADDER)["I"], "the loop is searched for in the other lead"


@pytest.mark.parametrize("lead", ["II", "V4"])
def test_a_sample_that_only_one_channel_loses_is_named(tester, loop, lead):
    device = Electrocardiograph(leads=["I", "II", "V4"])
    millivolts = device.record(loop, LADDER, seconds=34, start=3)
    millivolts = {name: np.delete(values, 9000 if name == lead else -1) for name, values in millivolts.items()}
    report = graded(tester, device.export(millivolts), "ladder")
    assert ("lead_faults", None) in failed(report)
    assert rows(report, "skew")[None]["value"] == pytest.approx(1 / 500, rel=0.15)
    assert any(f"The delay of {lead} against the other leads" in each["text"] for each in findings(report, "dropout"))


def test_a_skew_of_a_whole_period_of_the_sine_is_not_taken_for_none(tester, loop):
    device = dataclasses.replace(THREE_LEADS, delays={"V1": 0.1})
    report = graded(tester, device.export(device.record(loop, LADDER)), "ladder")
    assert failed(report) == {("skew", None)} and rows(report, "skew")[None]["value"] == pytest.approx(0.1, abs=50e-6)


def test_a_last_column_without_numbers_does_not_vanish(tester, loop):
    millivolts = THREE_LEADS.record(loop, LADDER)
    millivolts["V1"][:] = np.nan
    tester.upload("export.csv", THREE_LEADS.export(millivolts))
    assert "V1 (mV)\"\" has no numbers" in tester.error('ROUT:WIR "ladder";:SUIT:GRAD "quick","export.csv"')


def test_one_weak_lead_that_looks_like_a_swap_is_named_as_the_other_cause(tester, loop):
    device = dataclasses.replace(THREE_LEADS, gains={"V1": 0.7})
    [swap] = findings(graded(tester, device.export(device.record(loop, LADDER)), "ladder"), "swap")
    assert "or else that the lead V1 alone is faulty" in swap["text"]


def test_the_report_names_the_leads_that_a_wiring_cannot_tell_apart(tester, loop):
    device = Electrocardiograph(leads=["II", "III", "aVL"])
    report = graded(tester, device.export(device.record(loop, LADDER)), "ladder")
    assert [line for line in report["left_out"] if line.startswith("An exchange among the channels III, aVL,")]
