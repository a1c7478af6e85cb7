"""The Python package, and the examples that use it."""

import csv
import os
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest

import ecgtester
from support.clocks import timeouts_passing
from support.daemon import BIN, DIFF_STEP, ROOT, make_wav, wait_until, wav_volts
from support.namespace import running

pytestmark = pytest.mark.heavy

EXAMPLES = ROOT / "clients/examples"
ENVIRONMENT = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}", "PYTHONDONTWRITEBYTECODE": "1"}


def test_a_run_comes_as_arrays(client):
    client.write("FUNC SIN;:FREQ 5")
    run = client.run(seconds=40, rate=500)
    assert (run.id, run.rate, run.simulated, client.runs()) == (1, 500, True, [1])
    assert np.array_equal(run.volts, wav_volts(client.export(run.id)))
    assert np.allclose(client.stimulus(run.id), 1e-3 * np.sin(2 * np.pi * 5 * run.seconds), rtol=0, atol=DIFF_STEP)
    assert np.array_equal(client.query_numbers("FETC:WAV? 0,3"), run.volts[:3])


def test_files_and_text(client, tmp_path):
    (path := tmp_path / 'é "1".wav').write_bytes(make_wav(np.linspace(-1, 0.9, 200000), 1000))
    client.upload(path)
    assert client.query_block(f"MMEM:DATA? {ecgtester.quote(path.name)}") == path.read_bytes()
    client.write("MMEM:DATA 'empty',", b"")
    assert client.query_block("MMEM:DATA? 'empty'") == b""
    with pytest.raises(ValueError):
        ecgtester.quote("a\n*RST")


def test_errors_are_raised_where_they_happen(client):
    with pytest.raises(ecgtester.InstrumentError, match="takes -2.5 to 0.5 V") as raised:
        client.write("CM:OFFS 3;NONSENSE")
    assert [code for code, _ in raised.value.errors] == [-222, -113]
    with pytest.raises(ecgtester.InstrumentError, match="-230"):
        client.query_block("FETC:WAV?")
    client.write("FUNC OFF;:INIT")
    with pytest.warns(ecgtester.QuestionableData):
        assert np.isnan(client.query_number("FETC:HRAT?"))


def test_a_wait_lasts_as_long_as_the_run_and_no_longer(client, rack):
    def doing(condition):
        return lambda: other.ask("STAT:OPER:COND?") == condition

    other = rack.connect()
    for wait, result in (lambda: len(client.run(seconds=25).volts), 25000), (lambda: client.query("INIT;*OPC?"), "1"):
        client.write("SIM:SPE 0.01;:ACQ:TIME 25")
        with timeouts_passing(doing("16"), then=lambda: other.do("SIM:SPE MAX")):
            assert wait() == result
    with timeouts_passing(doing("32")), pytest.raises(TimeoutError):
        client.query("TRIG:SOUR BUS;:INIT;*OPC?")
    assert client.query("SYST:VERS?") == "1999.0"


def test_an_aborted_run_is_no_result(daemon, tester):
    tester.do("SIM:SPE 1")
    abort = threading.Thread(target=lambda: (wait_until(lambda: tester.ask("STAT:OPER?") == "16"), tester.do("ABOR")))
    abort.start()
    with ecgtester.Tester(port=daemon.port) as client, pytest.raises(ecgtester.RunFailed, match="aborted"):
        with pytest.warns(ecgtester.QuestionableData, match="sent ABOR"):
            client.run(seconds=100)
    abort.join()


def test_a_suite(daemon, tester):
    with ecgtester.Tester(port=daemon.port) as client:
        assert client.run_suite("wearable").passed
        failed = client.run_suite("teaching")
    assert failed.verdict == "FAIL" == tester.ask("SUIT:VERD?") and failed.not_passed


def test_reports_and_their_history(daemon, tester):
    tester.upload("one.json", '{"tests": [{"method": "gain_error", "min": -5, "max": 5}]}')
    with ecgtester.Tester(port=daemon.port) as client:
        first = client.run_suite("one", serial="A1", nominal_gain=1100)
        second = client.run_suite("one", operator="bench 2", nominal_gain=500)
        assert (first.passed, second.passed, second.report["unit"]) == (True, False, "")
        assert client.reports() == [first.id, second.id] == [1, 2]
        assert b"A1" in client.report("HTML", first.id) and b"A1" not in client.history("CSV", second.id)
        marked = client.run_suite("one", "B2", nominal_gain=1100, lot="L7", notes={"supply": 3.31}).report
        assert (marked["lot"], marked["station"], marked["notes"]) == ("L7", "", {"supply": "3.31"})
        assert [b"A1" in client.history(lot=lot) for lot in ("", "L7")] == [True, False]


@pytest.mark.parametrize("source", ["folder", "git"])
def test_it_installs_and_its_fixture_runs_the_production_example(tmp_path, tester, source):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    what = shutil.copytree(ROOT / "clients/python", tmp_path / "project/clients/python")
    if source == "git":
        for command in ["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=test@example.invalid",
                                                "commit", "-m", "Add the package"]:
            run("git", "-C", "project", *command)
        what = f"git+file://{tmp_path}/project#subdirectory=clients/python"
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
    run("venv/bin/python", "-m", "pip", "install", "--no-index", "--no-build-isolation", what)
    installed = run("venv/bin/python", "-m", "pip", "show", "--files", "ecgtester")
    assert "py.typed" in installed and f"Version: {tester.ask('*IDN?').split(',')[3]}\n" in installed
    shutil.copy(EXAMPLES / "test_production.py", tmp_path)
    flags = [f"--ecgtester=TCPIP::127.0.0.1::{tester.socket.getpeername()[1]}::SOCKET"] * (source == "git")
    assert "4 passed" in run("venv/bin/python", "-m", "pytest", "test_production.py", *flags)
    assert (tester.ask("LOG:COUN?") != "0") == (source == "git")


def test_the_bench_example_drives_both_instruments(daemon):
    with running(sys.executable, EXAMPLES / "mock_supply.py", stdout=subprocess.PIPE, text=True) as supply:
        command = [sys.executable, EXAMPLES / "supply_sweep.py", f"TCPIP::127.0.0.1::{daemon.port}::SOCKET",
                   supply.stdout.readline().strip(), "--volts", "2", "3"]
        table = subprocess.check_output(command, env={**ENVIRONMENT, "PYTHONPATH": ROOT / "clients/python"}, text=True)
        assert [supply.stdout.readline() for _ in range(7)][-1] == "OUTP OFF\n"
    rows = list(csv.DictReader(table.splitlines()))
    assert [float(row["supply_amperes"]) for row in rows] == [2 / 20e3, 3 / 20e3]
    assert all(float(row["gain"]) == pytest.approx(1100, rel=0.1) and row["simulated"] == "True" for row in rows)


def test_the_shell_example(daemon):
    command = [EXAMPLES / "heart_rate.sh", "--port", str(daemon.port)]
    assert subprocess.check_output(command, env=ENVIRONMENT) == b"72 bpm\n"


def test_a_report_s_rows_are_typed(daemon):
    with ecgtester.Tester(port=daemon.port) as client:
        client.simulate.dut = "ideal"
        result = client.run_suite("quick", nominal_gain=1000)
        gain = result.row("Gain at 10 Hz")
        assert (gain.value, gain.min, gain.max) == pytest.approx((1000, 900, 1100), rel=0.01)
        assert gain.passed and gain.bound is None and result.row("Low corner").bound == "at_most"
        fields = gain.value, gain.uncertainty, gain.min, gain.max, "PASS"
        assert client.suite.result(gain.name) == pytest.approx(fields)
        assert client.suite.result_catalog() == [row.name for row in result.rows]
        with pytest.raises(KeyError, match="Low corner"):
            result.row("Gain")


def test_a_start_that_raises_leaves_no_result(daemon):
    with ecgtester.Tester(port=daemon.port) as client:
        client.mmemory.data("high.json", b'{"tests": [{"method": "gain", "min": 5000}]}')
        assert not client.run_suite("high", "G1")
        client.run(0.1)
        with pytest.raises(ValueError):
            client.start_suite("high", "G2\n")
        with pytest.raises(ecgtester.InstrumentError):
            client.start(-1)
        for wait in client.wait_suite, client.wait:
            with pytest.raises(ecgtester.RunFailed, match="did not start"):
                wait()
