"""The clock, and the UTC time of a run's first sample. The tests compare it with moments that must lie either side."""

import json
import os
import re
import shutil
import signal
import time
from datetime import datetime, timezone

import pytest

from support.daemon import ROOT


def interval(tester, run=""):
    moment, uncertainty = map(float, tester.ask(f"LOG:TIME? {run}").split(","))
    return moment - uncertainty, moment + uncertainty


def edf_start(data):
    """The header's whole seconds, and the time in the first record's annotation, as the EDF+ specification has it."""
    header = datetime.strptime(data[168:184].decode(), "%d.%m.%y%H.%M.%S").replace(tzinfo=timezone.utc)
    count = int(data[252:256])
    sizes = [int(data[256 + 216 * count + 8 * signal:][:8]) for signal in range(2)]
    return header.timestamp() + float(data[256 * (count + 1) + 2 * sum(sizes):].split(b"\x14")[0])


def test_the_clock_is_utc_whatever_the_time_zone(start, monkeypatch):
    monkeypatch.setenv("TZ", "EAST-13")
    tester = start().connect()
    before = int(time.time())
    date, time_of_day, next_date = tester.ask("SYST:DATE?;TIME?;DATE?").split(";")
    moments = [datetime(*map(int, f"{day},{time_of_day}".split(",")), tzinfo=timezone.utc) for day in (date, next_date)]
    assert any(before <= moment.timestamp() <= time.time() for moment in moments)


def test_the_time_and_the_exports_allow_for_the_delay(start, monkeypatch):
    monkeypatch.setenv("TZ", "EAST-13")
    tester = start().connect()
    before = time.time()
    tester.do("ACQ:TIME 0.5;DEL 2;:INIT")
    earliest, latest = interval(tester)
    assert before <= earliest < latest and before + 2 <= latest <= time.time()
    middle = (earliest + latest) / 2

    tester.do("*WAI")
    assert interval(tester, 1) == (earliest, latest)
    assert tester.record()["first_sample"]["unix_time"] == pytest.approx(middle, abs=1e-5, rel=0)
    edf = tester.block("LOG:EXP? 1,EDF")
    assert edf_start(edf) == pytest.approx(middle, abs=2e-4, rel=0)
    assert float(re.search(rb"UTC\+-([\d.]+)s", edf[88:168])[1]) == pytest.approx(latest - middle, abs=3e-4)
    shown = re.search(r"\d{4}-\d\d-\d\dT[\d:.]+Z", tester.block("LOG:EXP? 1,HTML").decode())[0]
    assert datetime.fromisoformat(shown).timestamp() == pytest.approx(middle, abs=2e-3, rel=0)


def test_a_triggered_run_has_the_time_of_its_edge_and_not_of_its_initiate(tester):
    tester.do("TRIG:SOUR EXT;:ACQ:TIME 0.1;:INIT")
    initiated = time.time()
    tester.ask("*TST?;*TST?")  # The board has since said that it still waits.
    before = time.time()
    tester.do("SIM:TRIG")
    earliest, latest = interval(tester)
    assert initiated <= earliest and before <= latest <= time.time()


def test_a_daemon_that_was_held_up_says_that_it_knows_less(start, plug):
    board = plug()
    daemon = start("--board", board.link)
    tester = daemon.connect()
    tester.do("TRIG:SOUR EXT;:ACQ:TIME 0.1;:INIT")
    daemon.process.send_signal(signal.SIGSTOP)
    os.waitpid(daemon.process.pid, os.WUNTRACED)
    stopped = time.time()
    board.process.send_signal(signal.SIGUSR2)
    time.sleep(0.3)
    resumed = time.time()
    daemon.process.send_signal(signal.SIGCONT)
    earliest, latest = interval(tester)
    assert earliest <= stopped and resumed <= latest


def test_the_time_outlives_a_crash(start):
    daemon = start()
    tester = daemon.connect()
    tester.do("ACQ:TIME 1000;:INIT")
    known = interval(tester)
    daemon.stop(signal.SIGKILL)
    assert interval(start().connect(), 1) == known


def test_a_digital_device_s_latency_counts_as_uncertainty(tester):
    tester.run('SIM:DUT "ads1292";:ACQ:TIME 1')
    earliest, latest = interval(tester)
    assert latest - earliest > 2 * 2


@pytest.mark.parametrize("simulated, uncertainty", [(False, 2), (True, 2 + 10)])
def test_a_run_of_the_first_release_is_timed_from_its_start_and_delay(start, tmp_path, simulated, uncertainty):
    shutil.copytree(ROOT / "tests/released/format-1", tmp_path / "data")
    path = tmp_path / "data/runs/000001/run.json"
    record = json.loads(path.read_text())
    record["delay_samples"] = 10 * record["sample_rate"]
    record["board"]["simulated"] = simulated
    path.write_text(json.dumps(record))
    tester = start().connect()
    first = datetime.fromisoformat(record["started"]).timestamp() + 10
    assert interval(tester, 1) == pytest.approx((first - uncertainty, first + uncertainty), abs=2e-3, rel=0)
    assert edf_start(tester.block("LOG:EXP? 1,EDF")) == pytest.approx(first, abs=2e-4, rel=0)


def test_there_is_no_time_without_a_run(tester):
    assert tester.code("LOG:TIME?") == -230
