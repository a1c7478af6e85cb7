import json
import os
import pty
import re
import shutil
import signal
import socket
import subprocess

import pytest

from support.daemon import BIN, ROOT, Process, reference, wait_until, wav_volts


@pytest.fixture
def card(tmp_path):
    """A folder with a test and its waveform, named in capitals as on a memory card."""
    shutil.copy(ROOT / "etc/tests/ecg77.wav", tmp_path / "ECG1.WAV")
    (tmp_path / 'my "test".ect').write_text("<0>\n100\nECG(1,1)\n<\\0>\n")
    return tmp_path / 'my "test".ect'


def test_send_prints_replies_and_exits_2_on_errors(daemon):
    sent = daemon.cli("send", "LOFF 1,0", "LOFF?;*OPC?", "SYST:ERR?")
    assert (sent.returncode, sent.stdout, sent.stderr) == (0, '1,0;1\n0,"No error"\n', "")
    sent = daemon.cli("send", "FETC:WAV?")
    assert (sent.returncode, sent.stdout) == (2, "") and "-230" in sent.stderr
    assert daemon.cli("send", 'MMEM:DATA "x",#41000abc').returncode == 2


def test_send_prints_long_replies_and_the_contents_of_blocks(daemon):
    assert len(daemon.cli("send", "READ:WAV?").stdout.split(",")) == 10000
    assert json.loads(daemon.cli("send", "LOG:EXP? 1,JSON").stdout)["samples"] == 10000


def test_no_daemon_and_bad_usage_exit_2(daemon):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        ended = subprocess.run([BIN / "ecgtester", "--port", str(unused.getsockname()[1]), "send", "*IDN?"],
                               capture_output=True, text=True)
    assert ended.returncode == 2 and "is ecgtesterd running" in ended.stderr
    for arguments in [], ["dance"], ["run"], ["export", "1"], ["export", "1;*RST", "-o", "x"], ["run", "absent.ect"]:
        assert daemon.cli(*arguments).returncode == 2


def test_run_then_export(daemon, tester, card, tmp_path):
    tester.do("TRIG:SOUR BUS;:ACQ:DEL 5")
    ran = daemon.cli("run", card.name, cwd=tmp_path)
    assert (ran.returncode, ran.stderr) == (0, "") and ran.stdout.startswith("run 1 (simulated): 100000 samples")
    assert "audio, channel 1 of 1, 1000 Hz" in ran.stdout
    assert daemon.cli("export", "1", "-o", tmp_path / "out.CSV").returncode == 0
    assert len((tmp_path / "out.CSV").read_text().splitlines()) == 100_001


@pytest.mark.parametrize("text, cause", [("<0>\n1\nLOff(1)\n<\\0>", "line 3"), ("<0>\n1\nECG(1,2)\n<\\0>", "ecg2.wav")])
def test_a_wrong_test_changes_nothing_here_or_there(daemon, tester, card, tmp_path, text, cause):
    card.write_text(text)
    (tmp_path / "REC.WAV").write_text("older")
    ran = daemon.cli("run", card, "-o", tmp_path / "REC.WAV")
    assert ran.returncode == 2 and cause in ran.stderr
    assert (tmp_path / "REC.WAV").read_text() == "older" and not list(tmp_path.glob("*.part"))
    assert tester.ask("MMEM:CAT?;:LOG:COUN?") == '"";0'


@pytest.mark.parametrize("given, stored", [
    ("mimicdb/041s.hea", "041s.hea 041s01.hea 041s02.hea 041s01.dat 041s02.dat"),
    ("ptbdb/s0010_re", "s0010_re.hea s0010_re.dat s0010_re.xyz"), ("mitdb/100s.dat", "100s.hea 100s.dat"),
    ("edf/test_generator.bdf", "test_generator.bdf")])
def test_upload_takes_a_record_with_its_companions(daemon, tester, given, stored):
    sent = daemon.cli("upload", reference("data") / given)
    assert (sent.returncode, sent.stdout.split()) == (0, stored.split())
    assert tester.code(f'FILE "{given.split("/")[1]}";FILE:SCAL 0.1') == 0


def test_upload_names_a_companion_that_is_missing(daemon, tmp_path):
    (tmp_path / "r.hea").write_text("r 1 250\nr.dat 16\n")
    sent = daemon.cli("upload", tmp_path / "r.hea")
    assert sent.returncode == 2 and "needs r.dat" in sent.stderr


def test_an_unwritable_output_is_found_before_the_run(daemon, tester, card, tmp_path):
    assert "cannot write" in daemon.cli("run", card, "-o", tmp_path / "absent/REC.WAV").stderr
    assert tester.ask("LOG:COUN?") == "0"


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_keeps_the_samples(daemon, tester, card, tmp_path):
    tester.do("SIM:SPE 1")
    terminal, its_end = pty.openpty()
    with Process(daemon.command("run", card, "-o", tmp_path / "REC.WAV"), stderr=its_end) as client:
        assert b"% " in os.read(terminal, 200)
        wait_until(lambda: int(tester.ask("LOG:PROG?").split(",")[0]) > 100)
        client.send_signal(signal.SIGINT)
    os.close(terminal)
    os.close(its_end)
    assert client.returncode == 3 and tester.ask("LOG:STAT?") == "ABOR"
    assert 100 < len(wav_volts((tmp_path / "REC.WAV").read_bytes())) < 100_000


def test_a_suite_s_flags_hold_for_it_alone_and_reports_lists_the_units(daemon, tester, tmp_path):
    tester.upload("mine.json", json.dumps({
        "nominal_gain": 1100, "tests": [{"name": "Error", "method": "gain_error", "min": -5, "max": 5}]}))
    first = daemon.cli("suite", "mine", "--serial", 'A"1;\x1b', "--operator", "bench 2", "--nominal-gain", "2200")
    assert first.returncode == 1 and re.match(r"FAIL +Error: -[45]\d.* %, limit -5 % to 5 %", first.stdout)
    assert daemon.cli("suite", "mine", "-o", tmp_path / "second.json").returncode == 0
    second = json.loads((tmp_path / "second.json").read_text())
    assert [second[key] for key in ("id", "unit", "operator", "nominal_gain")] == [2, "", "", 1100]

    listed = daemon.cli("reports").stdout
    assert re.search(r'1 .* mine +simulated +A"1; +bench 2 +FAIL\n +2 .* PASS', listed) and "Yield 100 %" in listed
    assert "FAIL" not in daemon.cli("reports", "2").stdout
    for name, opening in ("h.csv", "id,"), ("h.json", "{"), ("h.html", "<!DOCTYPE"):
        assert daemon.cli("reports", "-o", tmp_path / name).returncode == 0
        assert (tmp_path / name).read_text().startswith(opening)
    for wrong in (["suite", "mine", "--nominal-gain", "1;*RST"], ["suite", "mine", "--serial", "a\nb"],
                  ["runs", "--serial", "1"], ["reports", "x"]):
        assert daemon.cli(*wrong).returncode == 2
    assert tester.ask("SUIT:LAST?") == "2"


def test_a_suite_fetches_its_own_report_when_another_has_followed(daemon, tester):
    tester.upload("passes.json", '{"tests": [{"method": "gain", "min": 10}]}')
    tester.upload("fails.json", '{"tests": [{"method": "gain", "max": 10}]}')
    tester.do("SIM:SPE 0.01")
    with Process(daemon.command("suite", "passes"), stdout=subprocess.PIPE, text=True) as client:
        wait_until(lambda: tester.ask("LOG:COUN?") != "0")
        client.send_signal(signal.SIGSTOP)
        verdict = tester.ask('SIM:SPE MAX;*WAI;:SUIT:RUN "fails";VERD?')
        client.send_signal(signal.SIGCONT)
        assert verdict == "FAIL" and "passes (simulated): PASS" in client.stdout.read()
    assert client.returncode == 0
