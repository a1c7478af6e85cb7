"""SUITe:PLAY and :GRADe, with devices that are modelled outside the product.

ECGTESTER_WEARABLES=200 grades that many, and ECGTESTER_FIRST_WEARABLE=1000 other ones."""
import collections
import dataclasses
import hashlib
import io
import json
import os
import re
import signal
import subprocess

import numpy as np
import pytest

from support.daemon import PATIENCE, SANITIZED, Process, make_wav, wait_until
from support.recordings import make_edf
from support.wearables import LOOP_SECONDS, Loop, Wearable

FIRST = int(os.environ.get("ECGTESTER_FIRST_WEARABLE", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("ECGTESTER_WEARABLES", 6)))
# As a share, or in decibels.
PROMISED = {"sample_rate": 10e-6, "gain": 0.005, "polarity": 0, "high_corner": 0.02, "low_corner": 0.05, "noise": 0.1,
            "cmrr": 1}
STRAP = Wearable(130, 0.0021, lowpass=35, notch=50, delay=0.3, cmrr=70, ohms=10e6)


def graded(tester, data, arguments="", name="export.csv"):
    tester.upload(name, data)
    tester.do(f'SUIT:GRAD "quick","{name}"{arguments}')
    return json.loads(tester.block("SUIT:REP? JSON"))


def refusal(tester, data, arguments=""):
    tester.upload("export.csv", data)
    return tester.error(f'SUIT:GRAD "quick","export.csv"{arguments}')


def rows_of(report):
    """The first of each method."""
    return {row["method"]: row for row in reversed(report["tests"])}


def bare(counts):
    return "".join(f"{count:.0f}\n" for count in counts)


def as_counts(device):
    return f",DEF,{device.nominal_rate},{device.volts_per_count}"


def error_of(row, truth):
    if row["value"] is None or row["bound"]:
        return np.inf
    return abs(row["value"] - truth) / (1 if row["method"] == "cmrr" else abs(truth))


def is_honest(row, truth):
    if row["value"] is None:
        return True
    if row["bound"]:
        return truth >= row["value"] if row["bound"] == "at_least" else truth <= row["value"]
    return abs(row["value"] - truth) <= 2 * row["uncertainty"]


def check(report, device, lost=0, withheld=()):
    """Every reading is right, and only the named ones are missing."""
    rows = rows_of(report)
    assert (rows["lost_samples"]["value"], rows["lost_samples"]["bound"]) == (lost, None)
    assert {method for method, row in rows.items() if row["value"] is None} == set(withheld)
    for method, truth in device.truth.items():
        assert is_honest(rows[method], truth), (truth, rows[method])
        if method in withheld:
            assert "withheld" in rows[method]["note"] and rows[method]["result"] == "NOT RUN"
        elif method in PROMISED:
            assert error_of(rows[method], truth) <= PROMISED[method], (truth, rows[method])


def without(counts, device, start, loop_time, size):
    """Which samples remain, of a recording that loses so many when the stimulus is at a time of its first loop."""
    first = round((loop_time + device.delay - start) % LOOP_SECONDS * device.rate)
    return np.delete(np.arange(len(counts)), range(first, first + size))


def test_drawn_devices_are_measured_as_promised(tester, loop):
    errors, dishonest, spread = collections.defaultdict(list), [], []
    for seed in SEEDS:
        device = Wearable.drawn(seed)
        report = graded(tester, bare(device.record(loop)), as_counts(device))
        assert rows_of(report)["lost_samples"]["value"] == 0, seed
        for row in report["tests"]:
            if (truth := device.truth.get(row["method"])) is None:
                continue
            errors[row["name"], row["method"]].append(error_of(row, truth))
            dishonest += [] if is_honest(row, truth) else [(seed, row["name"], truth, row["value_text"])]
            spread += [abs(row["value"] - truth) / row["uncertainty"]] if row["uncertainty"] else []
    for (name, _), found in errors.items():
        given = [error for error in found if np.isfinite(error)] or [np.nan]
        print(f"{name}: {len(given)} values; 95 % of all within {np.quantile(found, 0.95, method='higher'):.2g}, "
              f"the worst value {max(given):.2g}")
    print(f"{np.mean(np.array(spread) <= 1):.1%} of {len(spread)} within their uncertainty; worst {max(spread):.2f}")
    assert dishonest == []
    for (name, method), found in errors.items():
        if method in PROMISED and name != "CMRR at mains":
            assert np.mean(np.array(found) <= PROMISED[method]) >= 0.95, name


def test_a_packet_that_drawn_devices_lose_without_trace_is_counted(tester, loop):
    miscounted, wrong = [], []
    for seed in SEEDS:
        device, random = Wearable.drawn(seed), np.random.default_rng([seed, 2])
        size, when = int(random.choice([8, 12, 16, 25, 73])), random.uniform(1, 29)
        first = round(when * device.nominal_rate)
        counts = np.delete(device.record(loop, 31), range(first, first + size))[:int(30 * device.nominal_rate)]
        if "No error" not in (error := refusal(tester, bare(counts), as_counts(device))):
            miscounted.append((seed, size, when, error))
            continue
        report = json.loads(tester.block("SUIT:REP? JSON"))
        rows = rows_of(report)
        if rows["lost_samples"]["value"] != size:
            miscounted.append((seed, size, when, [finding["text"] for finding in report["findings"]]))
        wrong += [(seed, when, "passed")] if rows["integrity"]["result"] == "PASS" else []
        wrong += [(seed, rows[method]) for method, truth in device.truth.items() if not is_honest(rows[method], truth)]
    print(f"{len(SEEDS) - len(miscounted)} of {len(SEEDS)} were counted exactly", *miscounted, *wrong, sep="\n")
    assert wrong == [] and len(miscounted) <= 0.03 * len(SEEDS)


@pytest.mark.parametrize("seconds", [30, 45])
@pytest.mark.parametrize("moment, when", [(1.5, 2), (0.5, -1.2), (7.7, 1.5), (15.2, 2), (14.8, -1.3)])
def test_a_loss_is_counted_where_an_end_of_the_file_has_only_the_tracer(tester, loop, seconds, moment, when):
    device = dataclasses.replace(STRAP, nominal_rate=250, lowpass=25, noise=8e-6, delay=0)
    moment -= (seconds - 30) * (when < 0)
    first = round(when % seconds * 250)
    counts = np.delete(device.record(loop, seconds, start=moment), range(first, first + 12))
    rows = rows_of(graded(tester, bare(counts), as_counts(device)))
    assert (rows["lost_samples"]["value"], rows["lost_samples"]["bound"]) == (12, None)
    assert all(is_honest(rows[method], truth) for method, truth in device.truth.items())


@pytest.mark.parametrize("seconds", [30, 45])
def test_a_loss_in_the_last_second_is_told_though_it_cannot_be_counted(tester, loop, seconds):
    device = dataclasses.replace(STRAP, nominal_rate=250, lowpass=25, noise=8e-6, delay=0)
    first = round((seconds - 1.1) * 250)
    counts = np.delete(device.record(loop, seconds, start=36 - seconds), range(first, first + 12))
    report = graded(tester, bare(counts), as_counts(device))
    rows, [finding] = rows_of(report), report["findings"]
    assert (rows["lost_samples"]["bound"], rows["lost_samples"]["result"]) == ("at_least", "FAIL")
    assert finding["kind"] == "dropout" and finding["from"] - 0.2 < seconds - 1.1 < finding["to"]
    assert all(is_honest(rows[method], truth) for method, truth in device.truth.items())


def test_one_sample_that_is_lost_beyond_the_device_s_band_is_counted(tester, loop):
    device = dataclasses.replace(STRAP, nominal_rate=500, lowpass=32, noise=9e-6, delay=0)
    counts = np.delete(device.record(loop, start=12.6), 2500)
    assert rows_of(graded(tester, bare(counts), as_counts(device)))["lost_samples"]["value"] == 1


@pytest.mark.parametrize("moment", [0, 3, 7.2, 13.5, 17, 19.9, 23.2, 26.9])
def test_any_30_seconds_will_do(tester, loop, moment):
    device = dataclasses.replace(STRAP, clock_error=0.02)
    check(graded(tester, device.export(device.record(loop, start=moment))), device)


@pytest.mark.parametrize("change", [
    {"drift": 3e-6, "nominal_rate": 500},
    {"gain": -1, "offset": 2.7e6, "bits": 24, "volts_per_count": 22.35e-9, "nominal_rate": 250},
    {"noise": 0.2e-6, "bits": 24, "volts_per_count": 22.35e-9, "nominal_rate": 500},  # A 170th of the tracer.
    {"volts_per_count": 2e-3 / 1024},  # It clips the loud section.
    {"nominal_rate": 2000, "lowpass": 150, "delay": 5}])
def test_awkward_devices(tester, loop, change):
    device = dataclasses.replace(STRAP, **change)
    check(graded(tester, bare(device.record(loop, start=20)), as_counts(device)), device)


def test_an_unknown_scale_gives_the_volts_in_a_count(tester, loop):
    report = graded(tester, bare(STRAP.record(loop)), ",DEF,130")
    gain = rows_of(report)["gain"]
    assert (gain["unit"], gain["result"], report["nominal_gain"]) == ("counts/V", "PASS", None)
    assert gain["value"] == pytest.approx(STRAP.truth["gain"] / STRAP.volts_per_count, rel=0.005)
    assert report["recording"]["volts_per_count"] == pytest.approx(1 / gain["value"])
    assert re.match(r"a count is 2\.9\d+ ± \S+ µV", gain["note"])
    assert rows_of(report)["noise"]["value"] == pytest.approx(STRAP.truth["noise"], rel=0.1)


def doubled_microvolts(loop):
    """A device whose gain is twice what it should be."""
    return "".join(f"{2e6 * STRAP.volts_per_count * count:.2f}\n" for count in STRAP.record(loop)).encode()


def test_a_stray_byte_of_another_encoding_leaves_the_unit_and_its_limit(tester, loop):
    data = b"# Ren\xe9's strap\n" + "ECG (µV)\n".encode() + doubled_microvolts(loop)
    gain = rows_of(graded(tester, data, ",DEF,130"))["gain"]
    assert (gain["result"], gain["unit"], gain["max"]) == ("FAIL", "V/V", 1.1)


@pytest.mark.parametrize("heading", ["ECG (ÂµV)", "ECG (\ufffdV)", "ECG [?V]", "ECG (0.1 mV)", "ECG_uV_filtered",
                                     "# Unit: ÂµV\nECG"])
def test_a_voltage_that_cannot_be_read_is_refused_until_its_scale_is_given(tester, loop, heading):
    data = f"{heading}\n".encode() + doubled_microvolts(loop)
    error = refusal(tester, data, ",DEF,130")
    assert "cannot be read; give the scale" in error and tester.ask("SUIT:LAST?") == "0"
    assert rows_of(graded(tester, data, ",DEF,130,1E-6"))["gain"]["result"] == "FAIL"


@pytest.mark.parametrize("heading, scale", [("ECG (counts)", "DEF"), ("V1", "DEF"), ("ECG (?V)", "0")])
def test_a_limit_that_an_unknown_unit_lifts_is_said_to_be_lifted(tester, loop, heading, scale):
    gain = rows_of(graded(tester, f"{heading}\n".encode() + doubled_microvolts(loop), f",DEF,130,{scale}"))["gain"]
    assert gain["result"] == "PASS" and "the limit is lifted and any gain passes" in gain["note"]


def test_the_plot_has_the_device_s_phase_less_a_short_delay(tester, loop):
    report = graded(tester, STRAP.export(STRAP.record(loop)))
    hertz, _, degrees = np.array([point for point in report["response"] if 1 < point[0] < 30]).T
    ahead = degrees - np.angle(STRAP.response(hertz), deg=True)
    delay = np.median(ahead / hertz) / 360
    assert 0 < delay < 0.01 and ahead == pytest.approx(360 * delay * hertz, abs=1)
    assert report["digital"] and "ADC" not in report["conditions"]


def test_a_wrong_scale_fails_the_gain(tester, loop):
    gain = rows_of(graded(tester, bare(STRAP.record(loop)), f",DEF,130,{2 * STRAP.volts_per_count}"))["gain"]
    assert (gain["result"], gain["min"], gain["max"]) == ("FAIL", 0.9, 1.1)


def test_noise_within_one_count_is_a_bound(tester, loop):
    device = dataclasses.replace(STRAP, noise=0.2e-6)
    noise = rows_of(graded(tester, device.export(device.record(loop))))["noise"]
    assert noise["bound"] == "at_most" and device.truth["noise"] < noise["value"] < 1.2 * device.volts_per_count


def test_a_device_that_clips_the_loop_gives_only_its_clock(tester, loop):
    device = dataclasses.replace(STRAP, volts_per_count=1e-3 / 1024)
    rows = rows_of(graded(tester, device.export(device.record(loop))))
    assert rows["sample_rate"]["value"] == pytest.approx(device.rate, rel=1e-4)
    assert all(rows[method]["value"] is None and "clips" in rows[method]["note"] for method in ("gain", "high_corner"))


@pytest.mark.parametrize("traced, loop_time, withheld", [
    (True, 3, []), (False, 3, []),  # The rest of the silence has the noise.
    (True, 12, []), (False, 12, []),  # The model bridges the sweep.
    (True, 20.5, []),  # The sweep has the gain too.
    (True, 24.2, ["cmrr", "input_impedance", "impedance_loss"])])
def test_readings_leave_a_gap_out_or_are_withheld(tester, loop, traced, loop_time, withheld):
    counts = STRAP.record(loop, 31, start=26)
    kept = without(counts, STRAP, 26, loop_time, 73)
    report = graded(tester, STRAP.export(counts, kept) if traced else STRAP.export(counts[kept]))
    rows = rows_of(report)
    assert (rows["lost_samples"]["value"], report["verdict"]) == (73, "FAIL")
    assert {method for method, row in rows.items() if "withheld" in row["note"]} == set(withheld)
    assert all(rows[method]["value"] is None for method in withheld)
    assert all(is_honest(rows[method], truth) for method, truth in STRAP.truth.items())


@pytest.mark.parametrize("traced", [True, False])
def test_another_loop_makes_up_for_a_gap(tester, loop, traced):
    counts = STRAP.record(loop, 60, start=26)
    kept = np.intersect1d(without(counts, STRAP, 26, 12, 73), without(counts, STRAP, 26, 3, 16))
    kept = kept[(kept < 7050) | (kept >= 7058)]  # In the second loop's common mode.
    check(graded(tester, STRAP.export(counts, kept) if traced else STRAP.export(counts[kept])), STRAP, lost=97)


def heartbeats(seconds, device):
    phase = np.arange(round(seconds * device.nominal_rate)) / device.nominal_rate % 0.83
    noise = np.random.default_rng(1).normal(0, 2, len(phase))
    return np.round(300 * np.exp(-((phase - 0.3) / 0.012) ** 2) + 80 * np.exp(-((phase - 0.55) / 0.06) ** 2) + noise)


def test_what_cannot_be_graded_is_refused_with_the_cause(tester, loop):
    counts = STRAP.record(loop, start=26)
    part = np.concatenate([heartbeats(20, STRAP), counts[:22 * 130], heartbeats(20, STRAP)])
    for data, arguments, cause in [
            (bare(counts[:20 * 130]), ",DEF,130", "too short: it lasts 20.0 s"),
            (bare(part), ",DEF,130", "too short or too broken"),
            (bare(heartbeats(60, STRAP)), ",DEF,130", "not to be found in it at 130 Hz"),
            (bare(0 * counts), ",DEF,130", "not to be found"),
            (bare(counts[:20 * 130]), ",DEF,250", "too short"),
            (bare(counts), "", "give the nominal rate"),
            (bare(counts), ",DEF,50", "rate of 50 Hz is outside"),
            (STRAP.export(counts, np.arange(len(counts)) % 40 > 9), "", "too broken")]:
        assert cause in refusal(tester, data, arguments)
    assert "is not to be found" in tester.error('SUIT:GRAD "teaching","export.csv"')
    assert tester.ask("SUIT:LAST?;:LOG:LAST?") == "0;0"


def test_many_short_gaps_are_counted_and_bend_no_reading(tester, loop):
    counts = STRAP.record(loop, start=26)
    kept = np.arange(len(counts)) % 40 > 2
    rows = rows_of(graded(tester, STRAP.export(counts, kept)))
    assert rows["lost_samples"]["value"] == np.count_nonzero(~kept[3:])  # No file shows a gap before its first row.
    assert all(is_honest(rows[method], truth) for method, truth in STRAP.truth.items())


def as_edf(counts, device):
    codes = counts[:len(counts) // 130 * 130].reshape(-1, 130)
    span = 32768 * device.volts_per_count * 1e6
    return make_edf([{"label": "ECG", "codes": codes, "low": f"{-span:.1f}", "high": f"{span * 32767 / 32768:.1f}"}])


def test_other_formats(tester, loop):
    counts = STRAP.record(loop, 31)
    array = io.BytesIO()
    np.save(array, counts)
    tester.upload("strap.dat", counts.astype("<i2").tobytes())
    header = f"strap 1 130 {len(counts)}\nstrap.dat 16 {1e-3 / STRAP.volts_per_count}/mV\n"
    full_scale = 32768 * STRAP.volts_per_count
    for name, data, arguments in [("strap.wav", make_wav(counts / 32768, 130), f",1,DEF,{full_scale}"),
                                  ("strap.npy", array.getvalue(), as_counts(STRAP)), ("strap.hea", header, "")]:
        check(graded(tester, data, arguments, name), STRAP)
    assert tester.block('SUIT:REP:FILE? 3,"strap.dat"') == counts.astype("<i2").tobytes()


@pytest.mark.heavy
@pytest.mark.parametrize("form", ["edf", "text"])
def test_the_loop_is_found_in_a_day_of_heartbeats_in_bounded_memory(daemon, tester, loop, form):
    # It lies across the end of a piece, and loses a packet on either side of where the next takes over.
    played = np.delete(STRAP.record(loop, 400), [*range(3000, 3073), *range(45000, 45073)])
    minute = heartbeats(60, STRAP)
    before, after = 12 * 60 + 16, 12 * 60 - 23
    if form == "edf":
        data, arguments = as_edf(np.concatenate([np.tile(minute, before), played, np.tile(minute, after)]), STRAP), ""
    else:
        data, arguments = "ecg\n" + bare(minute) * before + bare(played) + bare(minute) * after, as_counts(STRAP)
    report = graded(tester, data, arguments, "day." + form)
    check(report, STRAP, lost=146)
    assert re.search(r"from 441\d\d\.\d to 445\d\d\.\d s", rows_of(report)["lost_samples"]["note"])
    assert SANITIZED or daemon.peak_memory() < 120 << 20


def test_the_file_is_logged_with_its_report(start, loop):
    daemon = start("--board", "/nonexistent")
    tester = daemon.connect()
    data = STRAP.export(STRAP.record(loop)).encode()
    report = graded(tester, data, name="a <b>.csv")
    assert (report["recording"]["sha256"], report["runs"]) == (hashlib.sha256(data).hexdigest(), [])
    tester.upload("a <b>.csv", "another")
    daemon.stop()
    tester = start("--board", "/nonexistent").connect()
    assert tester.block("SUIT:REP:FILE? 1") == data
    page = tester.block("SUIT:REP? HTML,1").decode()
    assert "a &#60;b&#62;.csv" in page and page.count('class="samples"') == 2 and "the log has no run" in page
    assert tester.code('SUIT:REP:FILE? 1,"../report.json"') == -257


def test_the_board_is_that_of_the_latest_play(daemon, tester):
    tester.do("SIM:ANAL REF")
    played = Loop.played_by(tester)
    tester.do("SIM:ANAL STOC;:ACQ:TIME 0.1;:INIT;*WAI")
    report = graded(tester, STRAP.export(STRAP.record(played)))
    check(report, STRAP)
    assert report["runs"] == [1] and "reference" in report["calibration_status"]
    assert rows_of(report)["input_impedance"]["value"] == pytest.approx(STRAP.ohms, rel=0.03)


def test_a_file_may_come_in_parts(tester):
    tester.do(b'MMEM:PART #13abc;PART #10;PART #12de;DATA "whole",#11f;DATA "next",#11g')
    assert (tester.block('MMEM:DATA? "whole"'), tester.block('MMEM:DATA? "next"')) == (b"abcdef", b"g")


def test_the_client_plays_until_it_is_interrupted(start):
    daemon = start()
    tester = daemon.connect()
    with Process(daemon.command("suite", "quick", "--play"), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                 text=True) as client:
        wait_until(lambda: tester.ask("LOG:LAST?") == "1")
        assert tester.code("INIT") == -213
        client.send_signal(signal.SIGINT)
        out, err = client.communicate(timeout=PATIENCE)
    assert (client.returncode, tester.ask("LOG:STAT? 1")) == (0, "ABOR")
    assert "suite quick --from FILE" in err and "run 1 (simulated)" in out
    tester.do("ACQ:TIME 0.01;:INIT;*WAI")


def test_the_client_grades_an_export(daemon, loop, tmp_path):
    device = dataclasses.replace(STRAP, nominal_rate=250, lowpass=60, notch=0)
    rows = "".join(f"{index % 7},{count:.0f}\n" for index, count in enumerate(device.record(loop)))
    (tmp_path / "patch.csv").write_text("motion,lead\n" + rows)
    arguments = "suite", "quick", "--from", tmp_path / "patch.csv", "--channel", "lead", "--rate", "250"
    done = daemon.cli(*arguments, "--scale", str(device.volts_per_count), "--serial", "A7", "-o", tmp_path / "r.json")
    assert done.returncode == 0 and "Sample rate: 250.52" in done.stdout, done
    report = json.loads((tmp_path / "r.json").read_text())
    check(report, device)
    assert report["unit"] == "A7"
    for flags, cause in [(arguments[:4], "give the nominal rate"), ((*arguments, "--play"), "does not go with --play"),
                         (("suite", "quick", "--rate", "250"), "goes with --from")]:
        done = daemon.cli(*flags)
        assert done.returncode == 2 and cause in done.stderr


def test_a_live_device_gains_the_same_two_rows_and_more_loops_make_up_for_its_losses(tester):
    def rows_with(loss):
        tester.use_device({"input": {"resistance": 2e7, "bias": 2.5, "cmrr_db": 70, "noise_density": 5e-7},
                           "stages": [{"highpass": 0.5}, {"lowpass": 45, "q": 0.707}],
                           "digital_output": {"sample_rate": 250, "clock_error": 0.01, "volts_per_count": 1e-6,
                                              "bits": 16, "packet": 12, "loss": loss}})
        tester.do('SIM:PAR OFF;:SUIT:RUN "quick";*WAI')
        report = json.loads(tester.block("SUIT:REP? JSON"))
        rows = rows_of(report)
        assert rows["sample_rate"]["value"] == pytest.approx(252.5, rel=1e-5)
        assert (rows["gain"]["value"], rows["gain"]["max"]) == (pytest.approx(1, abs=0.005), 1.1)
        assert rows["noise"]["value"] and rows["cmrr"]["value"] == pytest.approx(70, abs=1)
        return rows, report["runs"]

    rows, runs = rows_with(0)
    assert (rows["lost_samples"]["value"], len(runs)) == (0, 1)
    rows, runs = rows_with(0.002)
    lost = sum(tester.number(f"LOG:REC {run};:FETC:LOST?") for run in runs)
    assert rows["lost_samples"]["value"] == lost > 0
