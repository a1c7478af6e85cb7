"""A suite on its way, and the report of one that does not reach its end."""
import json
import signal
import subprocess
from xml.etree import ElementTree

import pytest

from support.daemon import wait_until, with_mount

GAIN = {"name": "Gain", "method": "gain", "min": 1000, "max": 1200}
WITH_PLOT = json.dumps({"bode": {"from": 1, "to": 100, "points": 8}, "tests": [GAIN]})


def report(tester, which="DEF"):
    return json.loads(tester.block(f"SUIT:REP? JSON,{which}"))


def history(tester):
    return json.loads(tester.block("SUIT:HIST? JSON"))


def seconds_in(tester, runs):
    records = [tester.record(run) for run in runs]
    return sum((each["delay_samples"] + each["samples"]) / each["sample_rate"] for each in records)


def play_as_far_as_the_plot(tester):
    tester.upload("mine.json", WITH_PLOT)
    tester.do('SUIT:RUN "mine","A1"')
    wait_until(lambda: tester.ask("SUIT:TEST?") == '""')


def assert_passes_no_unit(tester, state, reason):
    kept = report(tester, 1)
    assert (kept["state"], kept["verdict"], kept["tests"][0]["result"]) == (state, "INCOMPLETE", "PASS")
    assert reason in kept["stop_reason"] and reason in tester.block("SUIT:REP? HTML,1").decode()
    junit = ElementTree.fromstring(tester.block("SUIT:REP? JUN,1"))
    assert reason in junit.find(".//property[@name='stop_reason']").get("value")
    assert history(tester)["groups"][0]["units"] == 0


def test_a_board_that_is_unplugged_during_the_plot_stops_the_suite(start, plug):
    board = plug()
    tester = start("--board", board.link).connect()
    play_as_far_as_the_plot(tester)
    board.unplug()
    assert tester.ask("SUIT:VERD?") == "INC"
    assert_passes_no_unit(tester, "stopped", "board")


def test_a_daemon_that_is_killed_after_the_last_test_passes_no_unit(start):
    daemon = start()
    play_as_far_as_the_plot(daemon.connect())
    daemon.stop(signal.SIGKILL)
    tester = start().connect()
    assert_passes_no_unit(tester, "interrupted", "daemon")
    assert b"at least" in tester.block("SUIT:REP? HTML,1")


def test_a_stored_report_that_is_interrupted_and_says_pass_is_not_counted(daemon, tester):
    tester.upload("mine.json", json.dumps({"tests": [GAIN]}))
    stored = {**tester.grade("mine"), "state": "interrupted"}
    (daemon.data / "reports/000002").mkdir()
    (daemon.data / "reports/000002/report.json").write_text(json.dumps(stored, indent=1) + "\n")
    [_, entry] = history(tester)["reports"]
    assert (stored["verdict"], entry["verdict"], entry["counted"]) == ("PASS", "INCOMPLETE", False)


def test_a_plot_that_the_device_does_not_allow_says_why_and_stops_nothing(tester):
    tester.use_device({"stages": [{"gain": 1e-6}], "output": {"offset": 1}})
    tester.upload("mine.json", WITH_PLOT)
    found = tester.grade("mine")
    assert (found["state"], found["response"]) == ("complete", []) and "does not follow" in found["response_note"]


def test_an_aborted_loop_shows_what_was_played(tester):
    tester.do('SIM:SPE 2;:SUIT:RUN "quick"')
    wait_until(lambda: tester.ask("LOG:COUN?") == "1" and int(tester.ask("LOG:PROG?").split(",")[0]) > 4000)
    assert tester.ask("ABOR;:SUIT:VERD?;:LOG:STAT?") == "INC;ABOR"
    stopped = report(tester)
    assert stopped["runs"] == stopped["tests"][0]["runs"] == [1] and "aborted" in stopped["stop_reason"]
    assert stopped["seconds"] == pytest.approx(seconds_in(tester, [1]))
    assert f"{stopped['seconds']:.1f} s".encode() in tester.block("SUIT:REP? HTML")


def test_an_interrupted_loop_names_its_run(start):
    daemon = start()
    tester = daemon.connect()
    tester.do('SUIT:RUN "quick"')
    wait_until(lambda: tester.number("SUIT:PROG?") > 0)
    daemon.stop(signal.SIGKILL)
    assert report(start().connect(), 1)["runs"] == [1]


def test_the_first_unit_that_a_filling_disk_stops_gets_its_error(start, tmp_path):
    tester = start("--sim-speed", "max", wrapper=with_mount(f"-t tmpfs -o size=4m none {tmp_path}")).connect()
    for passed in range(20):
        if (error := tester.error('SUIT:RUN "quick";*WAI')) != '0,"No error"':
            break
        assert report(tester)["verdict"] == "PASS"
    assert passed > 0 and error.startswith("-254") and "delete old runs" in error
    stopped = report(tester, passed + 1)
    assert (stopped["state"], stopped["verdict"]) == ("stopped", "INCOMPLETE") and "disk" in stopped["stop_reason"]


def test_a_disk_that_fills_during_a_run_is_not_called_a_fault_of_the_board(start, tmp_path):
    daemon = start(wrapper=with_mount(f"-t tmpfs -o size=4m none {tmp_path}"))
    tester, other = daemon.connect(), daemon.connect()
    tester.write("SIM:SPE 0.01;:MEAS:GAIN? 10")
    wait_until(lambda: other.ask("LOG:COUN?") == "1")
    subprocess.run(["cp", "/dev/zero", f"/proc/{daemon.process.pid}/root{tmp_path}/filler"])
    other.do("SIM:SPE MAX")
    error = tester.ask("SYST:ERR?")
    assert error.startswith("-254") and "run 1 failed" in error


@pytest.mark.parametrize("suite", ["quick", "mine"])
def test_progress_follows_one_long_run(tester, suite):
    tester.upload("mine.json", json.dumps({"tests": [{"method": "noise", "windows": 10, "max": 1}]}))
    tester.do(f'SIM:SPE {3 if suite == "quick" else 10};:SUIT:RUN "{suite}"')
    seen = []

    def passes(percent):
        seen.append(tester.number("SUIT:PROG?"))
        return seen[-1] >= percent

    wait_until(lambda: passes(15))
    run = tester.ask("LOG:LAST?")
    wait_until(lambda: passes(seen[0] + 30))
    same_run, counts = tester.ask("SIM:SPE 0.01;:LOG:LAST?;PROG?").split(";")
    played, planned = map(int, counts.split(","))
    assert same_run == run and seen == sorted(seen) and seen[-1] == pytest.approx(100 * played / planned, abs=15)


@pytest.mark.heavy
@pytest.mark.parametrize("suite, gain", [("quick", 5000), ("teaching", 1000)], ids=["played again", "many runs"])
def test_progress_never_falls_and_is_whole_only_at_the_end(tester, suite, gain):
    tester.use_device({"stages": [{"gain": gain}, {"highpass": 0.5}], "output": {"offset": 1.65, "clip": [0, 3.3]}})
    tester.do(f'SIM:SPE 50;:SUIT:RUN "{suite}"')
    seen = []

    def has_ended():
        percent, logged = tester.ask("SUIT:PROG?;LAST?").split(";")
        seen.append(int(percent))
        assert percent != "100" or logged == "1"
        return percent == "100"

    wait_until(has_ended)
    assert seen == sorted(seen) and len(report(tester)["runs"]) > 1
