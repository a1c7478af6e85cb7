"""The examples for C, Octave, OpenHTF and EPICS. Each must accept a unit that passed, and no other."""

import base64
import json
import re
import shutil
import subprocess
import sys
import warnings
from contextlib import closing

import pytest

import ecgtester
from ecgtester.station import Station
from support.clocks import timeouts_passing
from support.daemon import PATIENCE, ROOT, wait_until
from support.namespace import new_namespace
from support.stations import (EXAMPLES, PYTHON_PATH, Ioc, Program, Relay, octave_command, openhtf_command,
                              python_command, require_openhtf)

# The device is the ideal one, whose gain is 1000. Only a netlist has a stability, so that test is not run.
GAIN = {"name": 'Gain, "mid"', "method": "gain", "min": 900, "max": 1100}
SUITES = {
    "passes": [GAIN, {"name": "Polarity", "method": "polarity", "min": 1}],
    "fails": [{**GAIN, "max": 950}],
    "incomplete": [GAIN, {"name": "Stability", "method": "stability", "min": 1}],
}
AWKWARD_SERIAL = '-h "A";*RST;\'#15 %s $(P) \\n\\ &/µ\nSUIT:RUN "fails",' + "0123456789" * 30


@pytest.fixture
def bench(start):
    """A connection to a daemon that has those suites. An IOC broadcasts, so the network has only loopback."""
    with new_namespace():
        daemon = start("--sim-speed", "max")
        connection = daemon.connect()
        connection.port = daemon.port
        connection.do('SIM:DUT "ideal"')
        for name, tests in SUITES.items():
            connection.upload(f"{name}.json", json.dumps({"tests": tests}))
        yield connection


@pytest.fixture
def relay(bench):
    with closing(Relay(bench.port)) as opened:
        yield opened


@pytest.fixture(scope="module")
def c_command(tmp_path_factory):
    program = tmp_path_factory.mktemp("c") / "test_unit"
    subprocess.run(["gcc", "-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-o", program,
                    EXAMPLES / "test_unit.c"], check=True)
    return lambda *arguments: ([program, "127.0.0.1", *arguments], "")


@pytest.fixture(params=["c", "octave", "python", "openhtf", "epics"])
def station(request, relay, tmp_path):
    if request.param == "octave" and not shutil.which("octave-cli"):
        pytest.skip("needs Octave; run it through ./run.sh test")
    if request.param == "openhtf":
        require_openhtf()
    commands = {"octave": octave_command, "python": python_command, "openhtf": openhtf_command}
    if request.param == "c":
        commands["c"] = request.getfixturevalue("c_command")
    opened = Ioc(relay.port) if request.param == "epics" else Program(commands[request.param], relay.port, tmp_path)
    with closing(opened):
        yield opened


def only(*kinds):
    return pytest.mark.parametrize("station", kinds, indirect=True)


def accepts(station, suite, serial="SN-1"):
    station.start(suite, serial)
    return station.is_accepted()


def last_report(bench):
    return json.loads(bench.block(f"SUIT:REP? JSON,{bench.ask('SUIT:LAST?')}"))


def wait_until_free(bench):
    wait_until(lambda: bench.ask("SYST:LOCK:OWN?").strip('"') == "NONE")
    assert bench.ask("*OPC?") == "1"


def start_slowly(station, bench):
    bench.do("SIM:SPE 0.01")
    station.start("quick", "SN-1")
    wait_until(lambda: bench.ask("STAT:OPER:COND?") != "0")


def test_only_a_pass_is_accepted_and_any_serial_number_is_text(station, bench):
    assert accepts(station, "passes", AWKWARD_SERIAL)
    assert last_report(bench)["unit"] == AWKWARD_SERIAL.replace("\n", " ")
    for suite, serial, verdict, reports in [("absent", "SN-2", "PASS", 1), ("passes", "9" * 1025, "PASS", 1),
                                            ("fails", "SN-3", "FAIL", 2), ("incomplete", "SN-4", "INCOMPLETE", 3)]:
        wait_until_free(bench)
        assert not accepts(station, suite, serial)
        assert (last_report(bench)["verdict"], bench.number("SUIT:REP:COUN?")) == (verdict, reports)


def go_wrong_after_the_pass(relay, bench, fault):
    """The suite has ended by then, so the tester holds a PASS that no station can abort."""
    def act():
        wait_until(lambda: bench.ask("SUIT:LAST?") == "1")
        return fault

    relay.once(b"PROG?", act)


def test_a_pass_with_an_error_is_not_accepted(station, bench, relay):
    go_wrong_after_the_pass(relay, bench, b"CM:OFFS 3\n")
    assert not accepts(station, "passes")
    assert last_report(bench)["verdict"] == "PASS"


# pyvisa-py notices an orderly close only by its timeout, so the stations that use it get a reset.
@pytest.mark.parametrize("station, ending", [
    ("c", "CLOSE"), ("c", "RESET"), ("octave", "CLOSE"), ("python", "RESET"), ("openhtf", "RESET"), ("epics", "CLOSE"),
    ("epics", "RESET")], indirect=["station"])
def test_a_lost_connection_is_not_accepted_and_the_next_unit_is_tested(station, bench, relay, ending):
    go_wrong_after_the_pass(relay, bench, getattr(Relay, ending))
    assert not accepts(station, "passes")
    assert last_report(bench)["verdict"] == "PASS"
    wait_until_free(bench)
    assert accepts(station, "passes", "SN-2")


def test_a_cancelled_test_is_not_accepted_and_its_suite_is_ended(station, bench):
    start_slowly(station, bench)
    station.cancel()
    assert not station.is_accepted()
    wait_until_free(bench)
    assert last_report(bench)["state"] == "stopped"


@only("c", "octave", "epics")
def test_the_pass_of_a_client_that_has_the_lock_is_not_taken(station, bench):
    assert bench.ask('SYST:LOCK:REQ?;:SUIT:RUN "passes";:SUIT:VERD?') == "1;PASS"
    assert not accepts(station, "passes")
    assert bench.ask("SUIT:REP:COUN?") == "1"


@only("c", "octave", "python", "openhtf")
def test_another_client_s_job_may_finish_first(station, bench, relay):
    bench.do("TRIG:SOUR BUS;:ACQ:TIME 0.1;:INIT")
    station.start("passes", "SN-1")
    wait_until(lambda: re.search(rb"REQ\?\n(.*\n)*(STAT:OPER:COND\?|.*\*WAI)\n", relay.heard))
    assert bench.ask("LOG:STAT?;:SUIT:REP:COUN?") == "RUNN;0"
    bench.do("ABOR:OWN")
    assert station.is_accepted()


@only("c", "octave")
def test_the_rows_are_printed(station):
    assert accepts(station, "passes")
    report, gain, polarity, decision = station.output.splitlines()
    assert (report, polarity, decision) == ("Report 1", "PASS  Polarity: 1", "Accepted")
    assert gain.startswith("PASS  Gain, ") and float(gain.split(": ")[1]) == pytest.approx(1000, rel=0.01)


def test_a_python_station_heeds_a_warning_that_is_filtered_out(bench):
    with Station(port=bench.port, timeout=PATIENCE) as station, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        station.simulate.dut = "ad8232"
        bench.do('SIM:DUT "ideal"')
        with pytest.raises(ecgtester.RunFailed, match="-231"):
            station.test_unit("passes", "SN-1")
        wait_until_free(bench)
        station.simulate.dut = "ideal"
        assert station.test_unit("passes", "SN-2", lot="2613").report["lot"] == "2613"


def test_a_python_station_does_not_take_the_pass_of_a_client_that_has_the_lock(bench):
    assert bench.ask('SYST:LOCK:REQ?;:SUIT:RUN "passes";:SUIT:VERD?') == "1;PASS"
    with Station(port=bench.port, timeout=PATIENCE) as station, timeouts_passing(lambda: True):
        with pytest.raises(TimeoutError, match="holds the lock"):
            station.test_unit("passes", "SN-1")


def test_the_package_does_not_import_openhtf():
    script = "import sys; sys.modules['openhtf'] = None; import ecgtester, ecgtester.station, ecgtester.pytest_plugin"
    assert subprocess.run([sys.executable, "-c", script], env={"PYTHONPATH": PYTHON_PATH}).returncode == 0


def openhtf_record(station, suite, folder):
    accepts(station, suite)
    [path] = folder.glob("record-*.json")
    record = json.loads(path.read_text())
    path.unlink()
    return record["outcome"], record["phases"][-1]


@only("openhtf")
def test_openhtf_gets_each_row_and_the_report(station, bench, tmp_path):
    bench.upload("rows.json", json.dumps({"tests": [
        GAIN, GAIN, {"name": "Verdict", "method": "low_corner", "max": 0.67},
        {"name": "Stated", "method": "output_level", "disclosed": True},
        {**GAIN, "name": "Optional", "max": 950, "only_if": "the maker claims it"}]}))
    outcome, phase = openhtf_record(station, "rows", tmp_path)
    measurements = phase["measurements"]
    assert outcome == "PASS"
    assert {name: each["outcome"] for name, each in measurements.items()} == {
        GAIN["name"]: "PASS", GAIN["name"] + " #2": "PASS", "Verdict": "PASS", "Stated": "PASS", "Optional": "SKIPPED",
        "Verdict #2": "PASS"}
    gain, corner = measurements[GAIN["name"]], measurements["Verdict"]
    assert gain["measured_value"] == pytest.approx(1000, rel=0.01)
    assert (gain["validators"], gain["units"]["suffix"]) == (["900.0 <= x <= 1100.0"], "V/V")
    assert (corner["validators"], corner["units"]["code"]) == (["x <= 0.67"], "HTZ")
    assert "at most" in corner["docstring"] and "simulated" in measurements["Verdict #2"]["docstring"]
    attached = {name: base64.b64decode(each["data"]) for name, each in phase["attachments"].items()}
    assert attached == {f"report-1.{form}": bench.block(f"SUIT:REP? {form},1") for form in ("html", "json")}


@only("openhtf")
def test_openhtf_tells_a_bad_unit_from_a_test_that_could_not_be_run(station, tmp_path):
    outcome, phase = openhtf_record(station, "fails", tmp_path)
    assert (outcome, phase["measurements"][GAIN["name"]]["outcome"]) == ("FAIL", "FAIL")
    outcome, phase = openhtf_record(station, "incomplete", tmp_path)
    assert (outcome, phase["measurements"]["Stability"]["outcome"]) == ("ERROR", "UNSET")
    assert phase["measurements"]["Verdict"]["measured_value"] == "INCOMPLETE" and len(phase["attachments"]) == 2


def test_the_manual_s_openhtf_test(bench, tmp_path):
    require_openhtf()
    [script] = re.findall(r"^```\n(import openhtf.*?)^```", (ROOT / "docs/frameworks.md").read_text(), re.M | re.S)
    (tmp_path / "mine.py").write_text(script)
    address = f"ecgtester_address=127.0.0.1:{bench.port}"
    done = subprocess.run([sys.executable, tmp_path / "mine.py", "--config-value", address],
                          env={"PYTHONPATH": PYTHON_PATH}, capture_output=True, text=True, timeout=PATIENCE)
    assert "outcome: PASS" in done.stdout, done.stdout + done.stderr
    assert (last_report(bench)["unit"], last_report(bench)["lot"]) == ("SN-0042", "2613")


@only("epics")
def test_epics_clears_a_pass_at_the_next_serial_number_or_start(station, bench):
    assert accepts(station, "passes") and station.get("REPORT") == "1"
    station.put_text("SERIAL", "SN-2")
    assert (station.get("VERDICT"), station.get("REPORT")) == ("NONE", "0")
    station.put("START", 1)
    assert station.verdict() == "PASS"
    bench.do("SIM:SPE 0.01")
    station.put("START", 1)
    assert (station.get("VERDICT"), station.get("REPORT")) == ("TESTING", "0")


@only("epics")
def test_epics_gives_no_verdict_to_a_serial_number_that_came_during_the_test(station, bench, relay):
    relay.once(b"VERD?", lambda: station.start("passes", "SN-2"))
    station.start("passes", "SN-1")
    assert (station.verdict(), station.get("REPORT")) == ("NONE", "0")
    assert (last_report(bench)["unit"], last_report(bench)["verdict"]) == ("SN-1", "PASS")


@only("epics")
def test_epics_names_each_outcome(station, bench):
    for suite, verdict in ("fails", "FAIL"), ("incomplete", "INCOMPLETE"), ("absent", "ERROR"):
        station.start(suite, "SN-1")
        assert station.verdict() == verdict
    assert "absent" in station.get("ERRORS.VAL$")
    bench.do("TRIG:SOUR BUS;:INIT")
    station.start("passes", "SN-1")
    assert (station.verdict(), bench.ask("LOG:STAT?")) == ("ERROR", "RUNN")


def test_the_daemon_gives_the_replies_that_the_epics_protocols_expect(bench):
    """This needs no EPICS. It sends the protocol file's plain messages in order, and builds the one start itself."""
    protocols = (EXAMPLES / "epics/ecgtester.proto").read_text()
    exchanges = re.findall(r'out "([^"%]*)";\s*in "(.*)";', protocols)
    assert len(exchanges) == protocols.count(' in "') == 6
    converters = {r"%\*/\^(.*)\$/": r"\1", r"%#\{(\w+)=2\|.*\}": r"\1", r"%(\(.*\))?d": r"\\d+", "%#s": '0,"No error"'}
    assert bench.ask("SYST:LOCK:REQ?") == "1"
    for message, expected in exchanges:
        if "PROG?" in message:
            bench.do('SUIT:RUN "passes","SN-1"')
        for converter, pattern in converters.items():
            expected = re.sub(converter, pattern, expected)
        assert re.fullmatch(expected, bench.ask(message)), message
    assert bench.ask("SYST:LOCK:OWN?").strip('"') == "NONE"
