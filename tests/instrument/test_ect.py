import subprocess
import sys

import numpy as np
import pytest

from support.daemon import DAC_STEP, DIFF_STEP, ROOT, make_wav, reference, wav_volts

TEST = r"""<0>
3
OT(0)
ECG(0.5,1)
CM(-0.25,0.1,10)
Diff(0.2,0.05,20)
Ce1(1.3,1.9,1,1)
Re1(200,400,0.5,5)
Re2(51,0,0.1,0)
<\0>

<1>
1.25
LOff(1,7)
ECG(0.25,9)
<\1>

<2>
2
Re2(100,900,1,2)
LOff(0,0)
<\2>
"""
BEAT = np.arange(-8, 8) / 16


def play(tester, text, waveform="ecg1.wav"):
    tester.upload(waveform, make_wav(BEAT, 500))
    tester.upload("t.ect", text)
    return tester.run('SEQ:LOAD "t.ect"')


def test_every_line_does_what_the_format_says(tester):
    tester.do("FUNC SIN;:ECG:RATE 100;:SEQ:ADD 0.5,'LOFF 1,1'")
    assert len(play(tester, TEST)) == 1500
    assert tester.ask("ACQ:SRAT?;:SEQ:COUN?;:ECG:RATE?") == "500;2;6.0E+01"
    n = np.arange(1500)
    time, updated = n / 500, n // 5 / 100
    ecg = np.resize(BEAT, 1500) * 2.25e-3 * np.where(time < 1.25, 0.5, 0.25)
    expected = {
        "DIFF": (ecg + 0.2e-3 + 0.05e-3 * np.sin(2 * np.pi * 20 * time), DIFF_STEP),
        "CM": (-0.25 + 0.1 * np.sin(2 * np.pi * 10 * time), DAC_STEP),
        "RE1": (np.maximum(0, 200e3 + 400e3 * np.sin(np.pi * updated)), 1e6 / 256),
        "RE2": (np.where(time < 2, 51e3, 100e3 + 800e3 * (updated - 2)), 1e6 / 256),
        "CE1": (np.where(time % 1 < 0.5, 107.77e-9, 18.046e-9), 0.14e-9),
        "CE2": (46.089e-9, 0.14e-9),
        "LOFF1": ((time >= 1.25) & (time < 2), 0),
        "LOFF2": (0, 0)}
    for what, (values, step) in expected.items():
        assert np.abs(tester.stimulus(what) - values).max() <= step * 0.501, what


def test_learn_and_save_hold_all_of_a_loaded_test(tester):
    volts = play(tester, TEST)
    learnt = tester.ask("*SAV 3;*LRN?")
    assert np.array_equal(tester.run("*RST;" + learnt), volts)
    assert np.array_equal(tester.run("*RST;*RCL 3"), volts)


@pytest.mark.parametrize("saved", [
    TEST.encode("utf-8-sig"), TEST.encode("utf-16"), ("\ufeff" + TEST).encode("utf-16-be"), TEST.encode("utf-16-le"),
    TEST.replace("\n", "\r"), TEST.replace("\n", "\r\n"), TEST.upper(), TEST.lower(), TEST.replace("\\", "/"),
    TEST.replace(",", " ,\t").replace("(", " ( ").replace("\n", "  \n ").replace(">", " >"),
    TEST.replace(",", ",\u00a0").replace("\n", "\u00a0\n"), TEST.replace(",", ",\u00a0").encode("cp1252"),
    "\n" + TEST.replace("\n", "\n \n"), TEST.rstrip(), TEST + "\x1a", TEST.replace("-", "\u2212")],
    ids=lambda saved: "")
def test_a_file_as_people_save_it_gives_the_same_run(tester, saved):
    assert np.array_equal(play(tester, saved), play(tester, TEST))


def test_the_waveform_is_found_in_any_letter_case_and_the_latest_wins(tester):
    volts = play(tester, TEST, "ECG1.WAV")
    tester.upload("ecg1.wav", make_wav([0.0], 500))
    assert not np.array_equal(tester.run('SEQ:LOAD "T.ECT"'), volts)
    assert np.array_equal(play(tester, TEST, "ECG1.WAV"), volts)


@pytest.mark.parametrize("old, new, line, cause", [
    ("OT(0)", "OT(1)", 3, "digital"), ("OT(0)", "Gain(2)", 3, "Gain is not one of"), ("OT(0)", "hello", 3, "hello"),
    ("ECG(0.5,1)", "ECG(0,5,1)", 4, "decimals with a point"), ("ECG(0.5,1)", "ECG(1.5,1)", 4, "0.001 to 1"),
    ("ECG(0.5,1)", "ECG(0.5,2)", 4, "ecg2.wav"), ("-0.25", "0.6", 5, "-2.5 to 0.5"), ("0.1,10", "0.1,nan", 5, "number"),
    ("0.05,20", "0.05,501", 6, "0.02 to 500"), ("1.9,1,1", "1.9,1,6", 7, "type"), ("1.3,1.9", "1.9,1.3", 7, "maximum"),
    ("200,400", "200,501", 8, "amplitude"), ("Re2(51,", "Re1(51,", 9, "twice"), ("Re2(51,", "Re2(5 1,", 9, "number"),
    ("<\\0>", "", 12, "expected <\\0>"), ("<1>", "<2>", 12, "expected <1>"), ("1.25\n", "", 13, "seconds"),
    ("1.25", "0", 13, "after 0 s"), ("\n2\n", "\n1\n", 19, "after 1.25 s"), ("\n2\n", "\n3\n", 19, "before the end"),
    ("\n3\n", "\n0\n", 2, "duration"), ("<\\2>\n", "", 21, "ends before"), (TEST, "\n", 1, "empty")], ids=range(23))
def test_a_wrong_file_is_refused_with_its_line_and_changes_nothing(tester, old, new, line, cause):
    tester.upload("ecg1.wav", make_wav(BEAT, 500))
    tester.upload("t.ect", TEST.replace(old, new, 1))
    before = tester.ask("SEQ:ADD 1,'LOFF 1,1';*LRN?")
    error = tester.error('SEQ:LOAD "t.ect"')
    assert error.startswith("-256" if "wav" in cause else "-232")
    assert f"t.ect: line {line}: " in error and cause in error
    assert tester.ask("*LRN?") == before


def test_a_waveform_faster_than_any_board_is_resampled(tester):
    tester.upload("ecg1.wav", make_wav(BEAT, 44100))
    tester.upload("t.ect", "<0>\n0.5\n<\\0>")
    assert len(tester.run('SEQ:LOAD "t.ect"')) == 8000


def assert_lead_off_experiment(recording, peak_to_peak):
    volts = wav_volts(recording.read_bytes())
    assert len(volts) == 120_000 and recording.stat().st_size == 240_044
    for start in 20, 60, 110:
        assert np.ptp(volts[start * 1000:][:9000]) == pytest.approx(peak_to_peak, rel=0.1)
    assert volts[30_100:40_000].max() < 0.05 and volts[70_100:80_000].min() > 3.25


def test_the_stand_alone_testers_own_card(daemon, tmp_path):
    assert daemon.cli("run", reference("data/sd-card/test.ect"), "-o", tmp_path / "REC.WAV").returncode == 0
    assert_lead_off_experiment(tmp_path / "REC.WAV", 1.35e-3 * 1100)


def test_the_nine_shipped_experiments_run_as_they_are(daemon, tester, tmp_path):
    tests = sorted((ROOT / "etc/tests").glob("*.ect"))
    assert len(tests) == 9
    by_name = {test.stem: tester.run(f'SEQ:LOAD "{test.name}"') for test in tests}
    assert len({volts.tobytes() for volts in by_name.values()}) == 9
    for test in tests:
        assert daemon.cli("run", test, "-o", tmp_path / f"{test.stem}.wav").returncode == 0
        assert np.array_equal(wav_volts((tmp_path / f"{test.stem}.wav").read_bytes()), by_name[test.stem])
    assert_lead_off_experiment(tmp_path / "lead-off.wav", 1.4e-3 * 1100)


def test_the_shipped_waveform_is_the_synthesisers(daemon, tmp_path):
    script = ROOT / "clients/examples/make_beat.py"
    subprocess.run([sys.executable, script, "--port", str(daemon.port), tmp_path / "beat.wav"], check=True)
    assert (tmp_path / "beat.wav").read_bytes() == (ROOT / "etc/tests/ecg77.wav").read_bytes(), "run ./run.sh docs"
