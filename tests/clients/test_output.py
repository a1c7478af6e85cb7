"""Where the command line's results go: --json, -o - and -o FILE."""

import json
import os
import pty
import signal
import socket
import subprocess
from xml.etree import ElementTree

import pytest

from support.daemon import BIN, PATIENCE, Process, ROOT, wait_until, wav_volts

AS_JSON = pytest.mark.parametrize("flags", [["--json"], ["-o", "-"], ["--json", "-o", "-"]], ids=" ".join)


@pytest.fixture
def cli(daemon, tester, tmp_path):
    """Runs the client in a folder with a test file, against a daemon that has a suite for each verdict."""
    tester.upload("passes.json", '{"tests": [{"method": "gain", "min": 10}]}')
    tester.upload("fails.json", '{"tests": [{"method": "gain", "max": 10}]}')
    (tmp_path / "ECG1.WAV").write_bytes((ROOT / "etc/tests/ecg77.wav").read_bytes())
    (tmp_path / "short.ect").write_text("<0>\n2\nECG(1,1)\n<\\0>\n")
    yield lambda *arguments: daemon.cli(*arguments, cwd=tmp_path)
    assert not (tmp_path / "-").exists()


@AS_JSON
def test_suites_and_their_history(cli, flags):
    for suite, verdict, code in ("passes", "PASS", 0), ("fails", "FAIL", 1):
        done = cli("suite", suite, "--serial", suite, *flags)
        assert (done.returncode, json.loads(done.stdout)["verdict"]) == (code, verdict) and verdict in done.stderr
    listed = json.loads(cli("reports", *flags).stdout)["reports"]
    assert [(report["unit"], report["verdict"]) for report in listed] == [("passes", "PASS"), ("fails", "FAIL")]
    refused = cli("suite", "absent", *flags)
    assert (refused.returncode, refused.stdout) == (2, "") and "absent" in refused.stderr


@AS_JSON
def test_the_list_of_runs(cli, tester, flags):
    assert json.loads(cli("runs", *flags).stdout) == {"runs": [], "damaged": []}
    tester.do('ACQ:TIME 2;:INIT;*WAI;:LOG:LAB "a, ""b""";:INIT;*WAI')
    [run] = json.loads(cli("runs", "1", *flags).stdout)["runs"]
    assert run == {"id": 2, "started": tester.record()["started"], "state": "complete", "seconds": 2,
                   "sample_rate": 1000, "samples": 2000, "planned_samples": 2000, "simulated": True, "label": 'a, "b"'}


def test_json_goes_with_a_file_in_another_format(cli, tmp_path):
    assert json.loads(cli("suite", "passes", "--json", "-o", "r.xml").stdout)["verdict"] == "PASS"
    assert ElementTree.parse(tmp_path / "r.xml").find(".//testcase") is not None
    record = json.loads(cli("run", "short.ect", "--json", "-o", "r.wav").stdout)
    assert record["samples"] == len(wav_volts((tmp_path / "r.wav").read_bytes())) == 2000


def test_the_loop_s_run_as_json(cli):
    assert json.loads(cli("suite", "quick", "--play", "--seconds", "60", "--json").stdout)["state"] == "complete"


def test_a_recording_on_standard_output(cli, daemon, tmp_path):
    piped = subprocess.check_output(daemon.command("run", "short.ect", "-o", "-"), cwd=tmp_path)
    assert cli("export", "1", "-o", "r.wav").returncode == 0 and piped == (tmp_path / "r.wav").read_bytes()
    assert len(cli("export", "1", "-o", "-", "--format", "CSV").stdout.splitlines()) == 2001
    assert json.loads(cli("export", "1", "--json").stdout)["samples"] == 2000

    def refusal(stdout):
        done = subprocess.run(daemon.command("export", "1", "-o", "-"), stdout=stdout, stderr=subprocess.PIPE,
                              text=True)
        assert done.returncode == 2
        return done.stderr

    with open("/dev/full", "w") as full:
        assert "cannot write to standard output" in refusal(full)
    terminal = pty.openpty()
    assert "is a terminal" in refusal(terminal[1])
    for end in terminal:
        os.close(end)


@pytest.mark.heavy
def test_a_calibration_and_its_check(start, tmp_path):
    def on_a_loopback(*flags, **settings):
        daemon = start("--sim-speed", "max", *flags, **settings)
        daemon.connect().do('SIM:DUT "loopback"')
        return daemon

    daemon = on_a_loopback()
    result = json.loads(daemon.cli("calibrate", "--yes", "--json", "-o", tmp_path / "board.conf").stdout)
    assert result["simulated"] and result["figures"] and "[calibration]" in (tmp_path / "board.conf").read_text()
    printed = daemon.cli("calibrate", "--yes", "-o", "-", cwd=tmp_path).stdout
    checked = on_a_loopback(data="other", config=printed).cli("calibrate", "--check", "--yes", "--json")
    assert (checked.returncode, json.loads(checked.stdout)["holds"]) == (0, True)


@pytest.mark.parametrize("arguments, cause", [
    ("run short.ect --json -o -", "both write to standard output"), ("calibrate --json -o -", "both write"),
    ("suite passes --json -o - --format xml", "both write"), ("suite passes --format xml", "add -o"),
    ("suite passes -o - --format csv", "one of html, json, xml"), ("runs -o runs.csv", "one of json")])
def test_flags_that_cannot_be_met_start_nothing(cli, tester, arguments, cause):
    done = cli(*arguments.split())
    assert (done.returncode, done.stdout, tester.ask("LOG:COUN?")) == (2, "", "0") and cause in done.stderr


def test_a_link_is_written_through(cli, tmp_path):
    (tmp_path / "real.json").write_text("older " * 10_000)
    (tmp_path / "link.json").symlink_to("real.json")
    assert cli("suite", "absent", "-o", "link.json").returncode == 2
    assert (tmp_path / "real.json").read_text().startswith("older")
    assert cli("reports", "-o", "link.json").returncode == 0 and (tmp_path / "link.json").is_symlink()
    assert json.loads((tmp_path / "real.json").read_text())["reports"] == []


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_in_the_middle_of_a_download_leaves_only_the_older_file(tmp_path, ending):
    (tmp_path / "r.wav").write_text("older")
    with socket.create_server(("127.0.0.1", 0)) as server, Process(
            [BIN / "ecgtester", "--port", str(server.getsockname()[1]), "export", "1", "-o", "r.wav"],
            cwd=tmp_path) as client, server.accept()[0] as connection:
        connection.sendall(b"ecgtester,mock\n#6900000" + bytes(100_000))
        wait_until(lambda: any(draft.stat().st_size for draft in tmp_path.glob("*.part")))
        client.send_signal(ending)
        assert client.wait(PATIENCE) == -ending
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.wav", "older")]
