"""Every suite from an export: the fixed programmes, on the board and from a generator's file."""
import hashlib
import io
import json
import os
import subprocess
import wave

import numpy as np
import pytest
from scipy import signal

from support.daemon import BIN, PATIENCE, ROOT

DEVICES = {
    "sound": {
        "input": {"resistance": 1e8, "capacitance": 2e-11, "bias": 1.5, "cmrr_db": 100, "noise_density": 2e-7},
        "stages": [{"clip": [-0.4, 0.4]}, {"highpass": 0.04}, {"lowpass": 180, "q": 0.7}, {"lowpass": 400}],
        "digital_output": {"sample_rate": 500, "clock_error": -0.012, "volts_per_count": 2e-6, "bits": 20}},
    "poor": {
        "input": {"resistance": 2e7, "capacitance": 3e-10, "bias": 1.5, "cmrr_db": 70, "noise_density": 1.2e-6},
        "stages": [{"clip": [-0.1, 0.1]}, {"highpass": 0.6}, {"gain": -1, "clip": [-0.0016, 0.0016]},
                   {"notch": 50, "q": 5}, {"lowpass": 35, "q": 0.7}],
        "digital_output": {"sample_rate": 200, "clock_error": 0.018, "volts_per_count": 3e-6, "bits": 12}}}
SUITES = ["ambulatory", "monitor", "diagnostic", "wearable", "teaching", "design"]
PAIRS = [("stock", "sound", "diagnostic"), ("reference", "poor", "ambulatory")]
if "ECGTESTER_PROGRAMMES" in os.environ:
    PAIRS = [(board, device, suite) for board in ("stock", "reference", "bare")
             for device in DEVICES for suite in SUITES]
SHORT = {"tests": [{"name": "Gain", "method": "gain_error", "hertz": 5, "min": -5, "max": 5},
                   {"name": "Noise", "method": "noise", "max": 5e-5},
                   {"name": "Shift", "method": "impulse", "max": 1e-4}]}


def cli(folder, *arguments):
    return subprocess.run([BIN / "ecgtester", *map(str, arguments)], cwd=folder, capture_output=True, text=True,
                          timeout=PATIENCE)


def rows_of(report):
    return {row["name"]: row for row in report["tests"]}


def recorded(tester, suite):
    """The volts that the simulated device records of the suite's programme."""
    tester.do(f'SUIT:PLAY "{suite}";*WAI')
    return tester.array("FETC:WAV?").copy()


def graded(tester, suite, volts, rate):
    lines = "\n".join("nan" if np.isnan(value) else f"{value:.9g}" for value in volts)
    tester.upload("export.csv", f"ecg (V)\n{lines}\n")
    tester.do(f'SUIT:GRAD "{suite}","export.csv",DEF,{rate};*WAI')
    return json.loads(tester.block("SUIT:REP? JSON"))


@pytest.mark.heavy
@pytest.mark.parametrize("board, device, suite", PAIRS)
def test_an_export_gets_the_verdicts_of_a_live_test(start, board, device, suite):
    tester = start("--sim-speed", "max", "--analog", board).connect()
    tester.use_device(DEVICES[device])
    live = rows_of(tester.grade(suite))
    exported = rows_of(graded(tester, suite, recorded(tester, suite), DEVICES[device]["digital_output"]["sample_rate"]))
    assert exported.keys() == live.keys()
    assert [(live[name], row) for name, row in exported.items()
            if row["result"] != live[name]["result"] and not row["marginal"] and not live[name]["marginal"]] == []


@pytest.fixture
def short(tester):
    """A sound device's recording of a short suite, whose silence is from about 62 to 72 s."""
    tester.use_device(DEVICES["sound"])
    tester.upload("short.json", json.dumps(SHORT))
    return recorded(tester, "short")


def spoilt(volts, fault, at):
    index, volts = round(at * 500), volts.copy()
    if fault == "lost":
        return np.delete(volts, range(index, index + 23))
    if fault == "repeated":
        return np.insert(volts, index, volts[index - 23:index])
    volts[index:index + (1 if fault == "spike" else 40)] = {"zeros": 0, "held": volts[index], "spike": 4e-4}[fault]
    return volts


@pytest.mark.parametrize("at", [10, 52, 66])
@pytest.mark.parametrize("fault, kind", [("zeros", "dropout"), ("held", "dropout"), ("lost", "dropout"),
                                         ("repeated", "repeat"), ("spike", "spike")])
def test_wrong_samples_anywhere_are_named_and_fail_no_reading(tester, short, fault, kind, at):
    report = graded(tester, "short", spoilt(short, fault, at), 500)
    assert [name for name, row in rows_of(report).items() if row["result"] == "FAIL"] == ["Integrity of the recording"]
    [finding] = report["findings"]
    assert finding["kind"] == kind and finding["from"] - 1 < at < finding["to"] + 1


def test_a_recording_may_begin_early_and_a_gap_that_shows_only_withholds(tester, short):
    report = graded(tester, "short", np.r_[short[-500:], short[-500:], short], 500)
    assert (report["verdict"], report["findings"]) == ("PASS", [])
    short[66 * 500:66 * 500 + 40] = np.nan
    report = graded(tester, "short", short, 500)
    assert [row["result"] for row in report["tests"]] == ["PASS", "NOT RUN", "PASS"]
    assert [finding["kind"] for finding in report["findings"]] == ["dropout"]


def test_a_programme_that_was_stopped_fails_nothing(tester, short):
    short[68 * 500:] = np.random.default_rng(0).normal(0, 3e-6, len(short) - 68 * 500)
    rows = rows_of(graded(tester, "short", short, 500))
    assert [row["result"] for row in rows.values()] == ["PASS", "NOT RUN", "NOT RUN"]
    assert "recording lacks" in rows["Shift"]["note"]


def test_a_wrong_rate_is_named_and_another_programme_is_refused(tester, short):
    report = graded(tester, "short", short, 250)
    assert [finding["kind"] for finding in report["findings"]] == ["rate"]
    assert rows_of(report)["Gain"]["result"] == "PASS"
    other = {"tests": [{**SHORT["tests"][0], "amplitude": 1e-3}, *SHORT["tests"][1:]]}
    tester.upload("other.json", json.dumps(other))
    assert "is not to be found" in tester.error('SUIT:GRAD "other","export.csv",DEF,500')
    assert "fixed length" in tester.error('SUIT:PLAY "short",100')


def stimulus(folder, suite, name="stimulus.wav", *flags):
    done = cli(folder, "stimulus", suite, "-o", name, "--json", *flags)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def volts_in(path):
    with wave.open(str(path)) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32767 * 5e-3, file.getframerate()


@pytest.mark.heavy
@pytest.mark.parametrize("suite, seconds, digest", [
    ("ambulatory", 193, "686021b03ce8"), ("monitor", 306, "7c7a9be862f0"), ("diagnostic", 327, "883f385edc33"),
    ("heart-rate", 962, "9d8b13109fe9")])
def test_version_1_of_a_programme_never_changes(tmp_path, suite, seconds, digest):
    """Recordings of it must stay gradable. After a change that is meant, raise programme::version."""
    about = stimulus(tmp_path, suite, "stimulus.wav", "--rate", 2000)
    volts, rate = volts_in(tmp_path / "stimulus.wav")
    outline = np.round(np.abs(volts).reshape(-1, rate).max(axis=1) / 7e-5).astype("<i4")
    assert (about["version"], about["seconds"], hashlib.sha256(outline).hexdigest()[:12]) == (1, seconds, digest)


def played(volts, rate, low, high, device_rate=250, level=1.01, clock=1.004):
    """What a device with these corners records of a generator with a level and a clock of its own."""
    volts = np.r_[np.zeros(3 * rate), level * volts, np.zeros(2 * rate)]
    sections = np.vstack([signal.butter(1, low, "high", fs=rate, output="sos"),
                          signal.butter(2, high, fs=rate, output="sos")])
    places = np.arange(0, len(volts) - 1, rate * clock / device_rate)
    taken = np.interp(places, np.arange(len(volts)), signal.sosfilt(sections, volts))
    return taken + np.random.default_rng(1).normal(0, 3e-6, len(taken)), \
        lambda hertz: abs(signal.sosfreqz(sections, [hertz], fs=rate)[1][0])


def generator_report(folder, suite, taken, *flags):
    np.savetxt(folder / "export.csv", np.c_[np.arange(len(taken)) / 250, 1e3 * taken], "%.5f", ",",
               header="time_s,ecg_mV", comments="")
    done = cli(folder, "--port", 1, "suite", suite, "--from", "export.csv", "--stimulus", "stimulus.wav",
               "--json", *flags)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


@pytest.mark.heavy
@pytest.mark.parametrize("low, failing", [
    (0.04, set()), (0.5, {"Impulse: shift afterwards", "Impulse: slope afterwards"})])
def test_a_generators_file_grades_a_device_that_numpy_models(tmp_path, low, failing):
    stimulus(tmp_path, "ambulatory")
    taken, gain = played(*volts_in(tmp_path / "stimulus.wav"), low, 60)
    report = generator_report(tmp_path, "ambulatory", taken)
    rows, omega = rows_of(report), 2 * np.pi * low
    assert {name for name, row in rows.items() if row["result"] == "FAIL"} == failing and report["findings"] == []
    assert {row["method"] for row in rows.values() if row["result"] == "NOT RUN"} == {
        "amplitude_change", "impedance_loss", "noise", "cmrr"}
    for name, value in {"Gain at 5 Hz": 100 * (gain(5) - 1), "Response at 40 Hz": 100 * gain(40) / gain(5),
                        "Impulse: shift afterwards": 3e-3 * -np.expm1(-0.1 * omega) * np.exp(-0.04 * omega)}.items():
        assert abs(rows[name]["value"] - value) <= rows[name]["uncertainty"], rows[name]
    assert 2 <= rows["Gain at 5 Hz"]["uncertainty"] < 2.2 and "within 2 %" in report["calibration_status"]


def test_quick_from_a_generator_has_its_tolerance_and_no_electrode_tests(tmp_path):
    assert stimulus(tmp_path, "quick")["seconds"] == 139
    taken, gain = played(*volts_in(tmp_path / "stimulus.wav"), 0.5, 60, clock=1.0005)
    rows = rows_of(generator_report(tmp_path, "quick", taken[:250 * 40], "--level-tolerance", 1.5))
    assert {row["method"] for row in rows.values() if row["result"] != "PASS"} == {
        "cmrr", "input_impedance", "impedance_loss"}
    assert abs(rows["Gain at 10 Hz"]["value"] - gain(10)) <= rows["Gain at 10 Hz"]["uncertainty"] < 0.017
    assert abs(rows["Sample rate"]["value"] - 250) <= rows["Sample rate"]["uncertainty"]
    done = cli(tmp_path, "suite", "teaching", "--from", "export.csv", "--stimulus", "stimulus.wav")
    assert done.returncode == 2 and "is not the stimulus of the suite teaching" in done.stderr


@pytest.mark.parametrize("name, rate", [("stimulus.csv", 1000), ("stimulus.edf", 2000), ("fast.wav", 44100)])
def test_each_format_holds_the_same_signal_and_is_taken_back(tmp_path, name, rate):
    (tmp_path / "gain.json").write_text(json.dumps({"tests": SHORT["tests"][:1]}))
    about = stimulus(tmp_path, "gain.json", name, "--rate", rate)
    if name.endswith("csv"):
        times, millivolts = np.loadtxt(tmp_path / name, delimiter=",", skiprows=1).T
        volts = millivolts / 1e3
        assert np.allclose(times, np.arange(len(times)) / rate)
    elif name.endswith("edf"):
        data = (tmp_path / name).read_bytes()
        volts = np.frombuffer(data[768:], "<i2").reshape(int(data[236:244]), -1)[:, :rate].ravel() / 32767 * 5e-3
    else:
        volts = volts_in(tmp_path / name)[0]
    assert len(volts) == about["seconds"] * rate and np.abs(volts).max() == pytest.approx(about["peak_volts"], rel=1e-3)
    rows = rows_of(generator_report_of(tmp_path, name, played(volts, rate, 0.04, 60, level=1)[0]))
    assert abs(rows["Gain"]["value"]) < 0.3


def generator_report_of(folder, name, taken):
    np.save(folder / "export.npy", taken)
    done = cli(folder, "suite", "gain.json", "--from", "export.npy", "--rate", 250, "--scale", 1, "--stimulus", name,
               "--json")
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def metered(tmp_path_factory):
    """The example firmware's samples, beats and rates for the programme of heart-rate, from a generator."""
    folder = tmp_path_factory.mktemp("meter")
    stimulus(folder, "heart-rate")
    taken = played(*volts_in(folder / "stimulus.wav"), 0.001, 100, clock=1.0003)[0]
    subprocess.run(["gcc", "-O2", "-o", folder / "filter", ROOT / "clients/examples/firmware/filter.c"], check=True)
    counts = "".join(f"{round(value / 62.5e-9)}\n" for value in taken)
    index, beats, rates = -1, [], []
    for line in io.StringIO(subprocess.run([folder / "filter"], input=counts, capture_output=True, text=True).stdout):
        if line.startswith("beat"):
            beats.append(int(line[5:]) / 250)
        elif line.startswith("rate"):
            rates.append((index / 250, float(line[5:])))
        else:
            index += 1
    np.savetxt(folder / "export.csv", 1e3 * taken, "%.4f", header="ecg_mV", comments="")
    return folder, np.array(beats), np.array(rates)


def meter_rows(folder, text, *flags):
    (folder / "log.csv").write_text(text)
    done = cli(folder, "suite", "heart-rate", "--rates", "log.csv", "--stimulus", "stimulus.wav", "--json", *flags)
    assert done.stdout, done.stderr
    return {name: row for name, row in rows_of(json.loads(done.stdout)).items() if "700 mV" not in name}


def log_of(rates, clock=lambda seconds: f"{seconds:.2f}"):
    return "Time,HR (bpm)\n" + "".join(f"{clock(seconds)},{round(rate) or '--'}\n" for seconds, rate in rates)


@pytest.mark.heavy
def test_a_log_of_rates_is_timed_by_the_recording_or_else_gives_a_bound(metered):
    """The mean of eight intervals passes 105 bpm with the sixth of 0.5 s, and the detector takes 0.1 s."""
    folder, _, rates = metered
    timed = meter_rows(folder, log_of(rates), "--from", "export.csv", "--rate", 250)
    fast = rates[::2] * [1.003, 1]
    alone = meter_rows(folder, log_of(fast, lambda t: f"2024-03-01 10:{t // 60:02.0f}:{t % 60:05.2f}"))
    assert {row["result"] for row in [*timed.values(), *alone.values()]} == {"PASS"}
    name = "Response time from 80 to 120 bpm"
    assert abs(timed[name]["value"] - 2.6) <= timed[name]["uncertainty"] < 1
    assert alone[name]["bound"] == "at_least" and alone[name]["value"] <= 2.6


@pytest.mark.heavy
def test_a_log_of_beats_a_high_meter_and_a_log_that_ends_early(metered):
    folder, beats, rates = metered
    assert {row["result"] for row in meter_rows(folder, "time_s\n" + "\n".join(map(str, beats))).values()} == {"PASS"}
    high = meter_rows(folder, log_of(rates * [1, 1.15]))
    assert high["Rate at 80 bpm"]["value"] == 92 and high["Rate at 80 bpm"]["result"] == "FAIL"
    assert {row["result"] for row in high.values() if row["method"] != "displayed_rate"} == {"PASS"}
    assert {row["result"] for row in meter_rows(folder, log_of(rates[:1000])).values()} == {"PASS", "NOT RUN"}
    (folder / "log.csv").write_text(log_of(rates * [1, 0] + [0, 80]))
    done = cli(folder, "suite", "heart-rate", "--rates", "log.csv", "--stimulus", "stimulus.wav")
    assert done.returncode == 2 and "do not follow" in done.stderr
