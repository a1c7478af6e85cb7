"""Loading a netlist, and what becomes of ngspice's process when a model or the daemon goes wrong."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest

from support.daemon import SANITIZED, wait_until
from support.netlists import IDEAL, STALLING, TOUCHY, children_of, connect, status_of

SINGLE_SUPPLY = """* on 3.3 V
Vcc vcc 0 3.3
Vref ref 0 1.65
R1 LA ref 10Meg
R2 RA ref 10Meg
X1 LA RA vcc 0 OUT ref generic_inamp gain=100
.tran 1m 1
"""


def test_a_netlist_is_listed_loaded_and_named_in_reports(tester):
    connect(tester, SINGLE_SUPPLY, "afe.net")
    assert '"afe.net"' in tester.ask("SIM:DUT:CAT?") and tester.ask("SIM:DUT?") == '"afe.net"'
    assert ".tran" in tester.ask("SIM:DUT:NOT?")
    tester.upload("gain.json", json.dumps({"format_version": 1, "tests": [
        {"name": "Gain", "method": "gain", "hertz": 10, "min": 99, "max": 101}]}))
    assert tester.ask('SUIT:RUN "gain";VERD?') == "PASS"
    for kind in "JSON", "HTML", "JUN":
        assert b".tran" in (report := tester.block(f"SUIT:REP? {kind}")) and b"afe.net" in report


def test_a_device_file_names_the_nodes(tester):
    tester.upload("afe.sp", IDEAL.replace("LA", "1").replace("RA", "inn").replace("OUT", "7") + "V9 1 inn SIN(0 1m 5)")
    tester.use_device({"netlist": "afe.sp", "nodes": {"positive": "1", "negative": "inn", "output": "7"},
                       "remove": ["V9"]})
    assert tester.number("MEAS:GAIN? 10") == pytest.approx(100, rel=0.005)


@pytest.mark.parametrize("netlist, warning", [
    (SINGLE_SUPPLY.replace("gain=100", "gain=100 vos=50m"), "rests on a rail, at 3.28"),
    (SINGLE_SUPPLY.replace("OUT ref generic_inamp", "OUT vcc generic_inamp rail=0 vos=-100u"),
     "X1 is saturated with no signal"),
    (IDEAL.replace("ref 0 2", "ref 0 -1"), "on a rail of this board"),
    (STALLING.replace("0.5 1n 1n 4n 10n", "10m 1m 1m 10m 20m").replace("OUT ref", "OUT y") + "R4 y ref 1k",
     "moves with no signal"),
    (IDEAL.replace("RA 100", "RA 1n"), "has no gain"),
    (IDEAL + "B1 x 0 V=1 - u(v(x) - 0.5)\nR3 x 0 1k\n", "has no operating point")])
def test_a_design_that_cannot_work_loads_with_a_warning(tester, netlist, warning):
    tester.upload("own.cir", netlist)
    error = tester.error('SIM:DUT "own.cir"')
    assert error.startswith("-231,") and warning in error
    assert warning in tester.ask("SIM:DUT:NOT?") and tester.ask("SIM:DUT?") == '"own.cir"'


def test_a_design_that_drifts_has_no_noise_reading(tester, start, plug, tmp_path):
    netlist = STALLING.replace("0.5 1n 1n 4n 10n", "10m 1m 1m 10m 20m").replace("OUT ref", "OUT y") + "R4 y ref 1k"
    tester.upload("own.cir", netlist)
    assert "moves with no signal" in tester.error('SIM:DUT "own.cir"')
    assert tester.ask("MEAS:NOIS?").startswith("9.91E+37") and "told from noise" in tester.ask("SYST:ERR:ALL?")
    (tmp_path / "own.cir").write_text(netlist)
    on_pty = start("--board", plug("sim", "--dut", tmp_path / "own.cir").link, data="pty").connect()
    on_pty.run("ACQ:TIME 0.05")
    assert on_pty.record()["board"]["simulator"]["netlist"]["restless"]


@pytest.mark.parametrize("stage, kind", [
    ("X2 f a vcc vee OUT generic_opamp\nR3 f 0 10k\nR4 f OUT 100k", "latch"),
    # A Wien bridge for 16 kHz, with a gain of 4 where 3 would just keep it going.
    ("X2 w f vcc vee OUT generic_opamp\nR3 f a 10k\nR4 f OUT 30k\nR5 OUT s 10k\nC5 s w 1n\nR6 w 0 10k\nC6 w 0 1n",
     "oscillation")])
def test_a_suite_fails_an_unstable_design_in_a_separate_simulator(start, plug, tmp_path, stage, kind):
    (tmp_path / "own.cir").write_text(
        f"* unstable\nVcc vcc 0 5\nVee vee 0 -5\nX1 LA RA vcc vee a 0 generic_inamp gain=10\n{stage}\n")
    on_pty = start("--board", plug("sim", "--dut", tmp_path / "own.cir").link).connect()
    on_pty.ask('SUIT:RUN "quick";*OPC?')
    report = json.loads(on_pty.block("SUIT:REP? JSON"))
    assert report["verdict"] == "FAIL" and "PASS" not in {row["result"] for row in report["tests"]}
    assert [(finding["kind"], finding["text"][:3]) for finding in report["findings"]] == [(kind, "X2 ")]


@pytest.mark.parametrize("cards, line", [("R3 ref 0 1k\nB1 x 0 V=(3+)\nR4 x 0 1k\n", 7),
                                         ("D1 ref 0 m\n.model m d(bogus=3)\nB1 x 0 V=nosuch(V(OUT))\n", 8),
                                         (".subckt part a\nR1 a b 1k\nD1 b 0 d nonsense=2\n.ends\nX1 ref part\n", 8)])
def test_what_ngspice_refuses_is_given_by_the_users_line(tester, cards, line):
    tester.upload("own.cir", IDEAL + cards)
    error = tester.error('SIM:DUT "own.cir"')
    assert "own.cir" in error and f"line {line}:" in error and tester.ask("SIM:DUT?") == '"ad8232"'


def test_a_live_change_shows_from_the_sample_that_the_log_gives(tester):
    connect(tester, IDEAL)
    tester.do("SIM:PAR OFF;SPE 1;:FUNC OFF;:OUTP ON;:ACQ:TIME 1000;:INIT")
    wait_until(lambda: int(tester.ask("LOG:PROG?").split(",")[0]) > 0)
    tester.do("SIM:SPE MAX")
    for millivolts in 1, -1, 0.5:
        tester.do(f"DIFF:OFFS {millivolts} MV")
        tester.array(f"FETC:WAV? {tester.follow(millivolts / 1000) + 100},1")
    tester.do("ABOR")
    volts, applied = tester.array("FETC:WAV?"), tester.stimulus()
    assert len(steps := np.flatnonzero(np.diff(applied))) == 3
    assert volts[steps + 1] == pytest.approx(volts[steps], abs=1e-3)
    assert np.abs(volts[steps + 2] - volts[steps]).min() > 0.05
    assert volts[steps + 30] - 2 == pytest.approx(100 * applied[steps + 1], rel=0.03)


def test_a_run_that_does_not_converge_is_a_fault_and_the_next_one_plays(tester):
    connect(tester, TOUCHY)
    tester.write("FUNC OFF;:ACQ:TIME 1;:SEQ:ADD 0.5,'DIFF:OFFS 2 MV';:INIT;*WAI;*CLS")
    assert tester.ask("LOG:STAT?").startswith("FAUL") and "Timestep too small" in tester.ask("LOG:REAS?")
    assert tester.ask("LOG:PROG?") == "501,1000" and tester.ask("STAT:QUES:COND?") == "0"
    assert len(tester.run("SEQ:CLE")) == 1000


def test_a_test_that_does_not_converge_is_not_run_and_the_suite_goes_on(tester):
    connect(tester, TOUCHY)
    tester.upload("three.json", json.dumps({"format_version": 1, "tests": [
        {"name": "Small", "method": "output_peak", "hertz": 10, "amplitude": 0.001, "min": 0.09},
        {"name": "Large", "method": "output_peak", "hertz": 10, "amplitude": 0.0019, "min": 0.09},
        {"name": "Level", "method": "output_level", "min": 1.9}]}))
    assert tester.ask('SUIT:RUN "three";VERD?').startswith("INC")
    rows = json.loads(tester.block("SUIT:REP? JSON"))["tests"]
    assert [row["result"] for row in rows] == ["PASS", "NOT RUN", "PASS"] and "Timestep too small" in rows[1]["note"]
    tester.upload("own.cir", TOUCHY.replace("1.5m", "0.1m"))
    assert "even a small signal" in tester.error('SIM:DUT "own.cir"')
    assert tester.number("MEAS:GAIN? 10") == 9.91e37
    assert (error := tester.ask("SYST:ERR?")).startswith("-240,") and "Timestep too small" in error


def stall(daemon):
    """Returns a connection, and the process that has stalled in its run."""
    tester = daemon.connect()
    connect(tester, STALLING)
    tester.do("ACQ:TIME 10;:INIT")
    wait_until(lambda: int(tester.ask("LOG:PROG?").split(",")[0]) > 0)
    (child,) = children_of(daemon.process.pid)
    return tester, child


@pytest.mark.parametrize("command", ["ABOR", "*RST"])
def test_a_stalled_model_can_be_aborted(daemon, command):
    tester, child = stall(daemon)
    assert tester.ask(f"{command};:LOG:STAT?").startswith("ABOR")
    assert not status_of(child)
    assert len(tester.run("ACQ:TIME 0.4")) == 400


@pytest.mark.heavy
def test_the_watchdog_ends_a_stall(daemon):
    tester, child = stall(daemon)
    assert tester.ask("*WAI;:LOG:STAT?").startswith("FAUL") and "stalled" in tester.ask("LOG:REAS?")


def test_a_suspended_ngspice_ends_the_run_as_a_fault_and_the_next_one_plays(daemon, tester):
    connect(tester, IDEAL)
    tester.array("SIM:SPE 1;:ACQ:TIME 10000;:INIT;:FETC:WAV? 0,1")
    (child,) = children_of(daemon.process.pid)
    os.kill(child, signal.SIGSTOP)
    assert tester.ask("*WAI;:LOG:STAT?") == "FAUL" and "suspended" in tester.ask("LOG:REAS?")
    wait_until(lambda: not status_of(child))
    assert len(tester.run("*CLS;:ACQ:TIME 0.1")) == 100


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_no_child_outlives_the_daemon(daemon, how):
    _, child = stall(daemon)
    os.kill(child, signal.SIGSTOP)  # So that it cannot be its own watchdog that ends it.
    daemon.stop(how)
    wait_until(lambda: not status_of(child))


def test_the_child_is_confined_and_leaves_nothing_behind(start, tmp_path):
    for folder in "home", "temporary":
        (tmp_path / folder).mkdir()
    (tmp_path / "home/.spiceinit").write_text(f"shell touch {tmp_path}/ran\n")
    daemon = start("--sim-speed", "max", cwd=tmp_path / "home",
                   env={**os.environ, "HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temporary")})
    _, child = stall(daemon)
    status, process = status_of(child), Path(f"/proc/{child}")
    assert (status["Seccomp"], status["NoNewPrivs"], status["Threads"]) == ("2", "1", "1")
    assert b"HOME" not in (process / "environ").read_bytes() and len(list((process / "fd").iterdir())) == 3
    assert SANITIZED or str(1 << 30) in (process / "limits").read_text()
    assert not (tmp_path / "ran").exists() and not list((tmp_path / "temporary").iterdir())


def test_without_the_library_the_rest_works_and_the_error_says_what_to_install(start):
    tester = start("--sim-speed", "max", env={**os.environ, "ECGTESTER_NGSPICE": "libabsent.so"}).connect()
    tester.upload("own.cir", IDEAL)
    assert "install the packages libngspice0 and ngspice" in tester.error('SIM:DUT "own.cir"')
    assert len(tester.run("ACQ:TIME 1")) == 1000


def test_the_board_on_a_pty_takes_a_netlist(start, plug, tmp_path):
    (tmp_path / "own.cir").write_text(TOUCHY)
    tester = start("--board", plug("sim", "--dut", tmp_path / "own.cir").link).connect()
    assert np.ptp(tester.run("FUNC SIN;AMPL 1 MV;:ACQ:TIME 0.5")) == pytest.approx(0.2, rel=0.03)
    assert tester.record()["board"]["simulator"]["netlist"]["missing_noise"]
    tester.write("AMPL 1.9 MV;:INIT;*WAI")
    assert "Timestep too small" in tester.ask("LOG:REAS?")
