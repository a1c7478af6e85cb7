"""Flags, the configuration file, starting and stopping."""

import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from support.daemon import BIN, PATIENCE, ROOT, SANITIZED, wait_until


def refusal(*flags):
    ended = subprocess.run([BIN / "ecgtesterd", *flags], capture_output=True, text=True, timeout=PATIENCE)
    assert (ended.returncode, ended.stdout, ended.stderr.count("\n")) == (2, "", 1), ended.stderr
    return ended.stderr


def test_a_port_in_use_and_a_data_folder_in_use_are_one_line_each(daemon, tmp_path):
    assert f":{daemon.port}: Address already in use" in refusal("--port", str(daemon.port), "--data-dir", tmp_path)
    assert "another ecgtesterd" in refusal("--port", "0", "--data-dir", daemon.data)


@pytest.mark.parametrize("flag, value", [("--port", "65536"), ("--sim-speed", "fast"), ("--listen", "nowhere"),
                                         ("--allow", "10.0.0.0/33"), ("--log-level", "loud"), ("--colour", "red"),
                                         ("--board", "simulator")])
def test_a_bad_flag_is_named(tmp_path, flag, value):
    assert flag[2:] in refusal("--data-dir", tmp_path, flag, value)


@pytest.mark.parametrize("text, named", [
    ("prot = 5025", "'prot' is not a key"), ("[calibration]\nmidpoint = 2,6", "midpoint"), ("port", "port"),
    ("[calibration]\nattenuation = 0", "attenuation"), ("midpoint = 5", "below"), ("port = 1\nport = 2", "port"),
    ("capacitor = 1 2e-9 1e6\ncapacitor = 2 1e-9 1e6", "rising"), ("capacitor = 1 2", "volts, farads and ohms")])
def test_a_bad_configuration_is_named(tmp_path, text, named):
    (tmp_path / "bad.conf").write_text(text)
    assert named in refusal("--data-dir", tmp_path, "--config", tmp_path / "bad.conf")


def test_the_shipped_configuration_shows_the_defaults(start):
    text = re.sub(r"^# (?=[\w-]+ = )", "", (ROOT / "etc/ecgtester.conf").read_text(), flags=re.M)
    records = []
    for tester in start(data="plain").connect(), start(config=text).connect():
        tester.run("ACQ:TIME 0.01")
        records.append(tester.record()["calibration"])
    assert records[0] == records[1]
    # The tolerances' defaults depend on the board, so their lines stay comments.
    assert all(re.search(f"^{'#?' * key.endswith('tolerance')}{key} = ", text, re.M) for key in records[0])


def test_calibration_from_a_windows_file_sets_the_ranges_and_the_board(start):
    text = "; bench 2\r\nSim_Speed = \"max\"\r\n[Calibration]\r\nattenuation\u00a0= 10\r\nmidpoint = 2.6 # measured\r\n"
    tester = start(config=text.encode("utf-16")).connect()
    assert tester.number("AMPL? MAX") == 0.2
    tester.use_device({"stages": [{"gain": 10}], "output": {"offset": 1}})
    volts = tester.run("SIM:PAR OFF;:FUNC OFF;:DIFF:OFFS 0.1")
    assert np.allclose(volts[100:], 2, atol=1e-4)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_the_run_before_the_daemon_ends(start, how):
    daemon = start()
    tester = daemon.connect()
    seen = tester.array("ACQ:TIME 100;:INIT;:FETC:WAV? 0,100")
    tester.write("*OPC?")
    daemon.stop(how)
    tester = start().connect()
    assert tester.ask("LOG:STAT? 1") == "ABOR"
    assert np.array_equal(tester.array("LOG:REC 1;:FETC:WAV?")[:100], seen)


@pytest.mark.skipif(SANITIZED, reason="a sanitizer may have a thread of its own")
def test_an_idle_daemon_does_not_wake(daemon, tester):
    def wakings():
        return [re.findall(r"ctxt_switches:\s*(\d+)", path.read_text())
                for path in sorted(Path(f"/proc/{daemon.process.pid}/task").glob("*/status"))]

    def quiet():
        before = wakings()
        time.sleep(0.6)
        return wakings() == before

    tester.run("OUTP ON;:OUTP OFF")
    wait_until(quiet)


def test_the_command_reference_is_current():
    printed = subprocess.run([BIN / "ecgtesterd", "--print-reference"], capture_output=True, text=True, check=True)
    assert printed.stdout == (ROOT / "docs/commands.md").read_text(), "run ./run.sh docs"
