"""Retention of runs, the warning of a full disk, /health and /metrics, and backups."""
import datetime
import json
import re
import shutil
import subprocess
import threading
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest

from support.daemon import BIN, PATIENCE, make_wav, wait_until, with_mount
from support.records import BAD, GAIN, GOOD, grade, history, ids, problems


def page(daemon, path):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(f"http://127.0.0.1:{daemon.ports['http']}{path}", timeout=PATIENCE) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()


def backup(source, target):
    return subprocess.run([BIN / "ecgtester", "backup", source, target], capture_output=True, text=True,
                          timeout=PATIENCE)


def test_old_runs_go_and_reports_stay(daemon, tester, start):
    tester.upload("mine.json", GOOD)
    runs = [grade(tester, serial)["runs"] for serial in "AB"]
    daemon.stop()
    for numbers, days in zip(runs, (31, 29)):
        for number in numbers:
            path = daemon.data / f"runs/{number:06}/run.json"
            started = datetime.datetime.now(datetime.timezone.utc) - datetime.timedelta(days)
            path.write_text(json.dumps({**json.loads(path.read_text()), "started": f"{started:%FT%T}.000Z"}))
    tester = start("--keep-days", "30").connect()
    wait_until(lambda: b"retention" in tester.block("SYST:AUD? 1"))
    assert tester.ask("LOG:CAT?") == ",".join(map(str, runs[1]))
    assert ids(tester) == [1, 2] and problems(daemon.data) == []


def test_the_oldest_runs_go_beyond_the_size_and_a_shared_waveform_counts_once(start):
    """The waveform's copy takes 400 kB, and each run 100 kB and its record."""
    tester = start("--sim-speed", "max", "--keep-bytes", "750k").connect()
    tester.upload("long.wav", make_wav(np.sin(np.arange(100_000) / 9) / 2, 1000))
    tester.do('FILE "long.wav";:FUNC FILE')
    for _ in range(6):
        tester.run("ACQ:TIME 50")
    wait_until(lambda: int(tester.ask("LOG:COUN?")) <= 3)
    assert tester.ask("LOG:CAT?") == "4,5,6"


def test_a_suite_keeps_its_runs_until_it_ends_and_the_latest_run_stays(start):
    tester = start("--sim-speed", "max", "--keep-bytes", "1").connect()
    tester.upload("mine.json", json.dumps({"bode": {"from": 5, "to": 50, "points": 3},
                                           "tests": [GAIN, {"method": "noise", "max": 1}]}))
    reports = [grade(tester) for _ in range(3)]
    assert [each["verdict"] for each in reports] == ["PASS"] * 3 and len(reports[0]["runs"]) > 1
    samples = tester.run("ACQ:TIME 1")
    wait_until(lambda: tester.ask("LOG:COUN?") == "1")
    assert np.array_equal(tester.array("FETC:WAV?"), samples) and ids(tester) == [1, 2, 3]


@pytest.mark.parametrize("flag, value", [("keep-days", "-1"), ("keep-days", "a month"), ("keep-bytes", "20 GiB"),
                                         ("keep-bytes", "0.5"), ("keep-bytes", "1,5G"), ("warn-bytes", "10%")])
def test_a_limit_that_is_not_understood_is_refused(start, capfd, flag, value):
    with pytest.raises(AssertionError, match="did not start"):
        start(f"--{flag}={value}")
    assert f"{flag} takes" in capfd.readouterr().err


def test_a_warning_comes_before_the_disk_is_full(start, tmp_path):
    daemon = start("--sim-speed", "max", wrapper=with_mount(f"-t tmpfs -o size=40m none {tmp_path}"))
    tester, filler = daemon.connect(), Path(f"/proc/{daemon.process.pid}/root{tmp_path}/filler")
    tester.upload("mine.json", GOOD)
    assert page(daemon, "/health") == (200, "ok (simulated)\n")
    filler.write_bytes(bytes(37 << 20))
    status, reason = page(daemon, "/health")
    assert status == 503 and "nearly full" in reason and grade(tester)["verdict"] == "PASS"
    wait_until(lambda: int(tester.ask("STAT:QUES:COND?")) & 1024)
    done = daemon.cli("suite", "mine")
    assert done.returncode == 0 and "nearly full" in done.stderr
    filler.unlink()
    grade(tester)
    wait_until(lambda: not int(tester.ask("STAT:QUES:COND?")) & 1024)
    assert page(daemon, "/health")[0] == 200


def test_health_names_each_reason(start, tmp_path):
    daemon = start("--board", tmp_path / "absent", "--warn-bytes", "900000T")
    status, reasons = page(daemon, "/health")
    assert status == 503 and "no board" in reasons and "nearly full" in reasons
    daemon = start(data="other")
    (daemon.data / ".drafts").rmdir()
    status, reasons = page(daemon, "/health")
    assert status == 503 and "cannot be written" in reasons


def test_metrics(start):
    daemon = start("--sim-speed", "max", config="date = 2026-03-31\nvalid_days = 10")
    tester = daemon.connect()
    for suite in GOOD, BAD, GOOD:
        tester.upload("mine.json", suite)
        grade(tester)
    status, text = page(daemon, "/metrics")
    families = r'(# HELP (\w+) .+\n# TYPE \2 (gauge|counter)\n(\2(\{(\w+="[\w.]*",?)+\})? \d+\n)+)+'
    assert status == 200 and re.fullmatch(families, text)
    values = {name: int(value) for name, value in re.findall(r"^ecgtester_(\S+) (\d+)$", text, re.M)}
    due = datetime.datetime(2026, 4, 11, tzinfo=datetime.timezone.utc).timestamp()
    assert {'reports_total{verdict="PASS"}': 2, 'reports_total{verdict="FAIL"}': 1, "board_attached": 1, "busy": 0,
            "connections": 1, "last_run_id": int(tester.ask("LOG:LAST?")), "calibration_due_timestamp_seconds": due,
            "disk_size_bytes": shutil.disk_usage(daemon.data).total}.items() <= values.items()
    assert 'simulated="true"' in text


def test_a_restored_backup_has_everything_and_uses_no_id_again(daemon, tester, start, tmp_path):
    tester.upload("mine.json", GOOD)
    tester.upload("a.wav", make_wav([0, 0.5], 250))
    first = grade(tester, "A")
    tester.run('FILE "a.wav";:FUNC FILE;*SAV 3;:ACQ:TIME 1')
    samples, run = tester.run(), int(tester.ask("LOG:LAST?"))
    assert backup(daemon.data, f"{tmp_path}/backups/one/").returncode == 0
    assert next(tmp_path.glob(f"backups/one/runs/{run:06}/waveform*")).stat().st_nlink == 2
    used = [grade(tester) for _ in range(5)][-1]
    for name in "restored", "restored again":
        data = shutil.copytree(tmp_path / "backups/one", tmp_path / name)
        tester = start("--sim-speed", "max", data=name).connect()
        assert json.loads(tester.block("SUIT:REP? JSON")) == first
        assert np.array_equal(tester.array(f"LOG:REC {run};:FETC:WAV?"), samples)
        tester.do("*RCL 3")
        new = [grade(tester, "A") for _ in range(5)]
        assert new[0]["id"] > used["id"] and min(new[0]["runs"]) > max(used["runs"]) and problems(data) == []
        assert ids(tester, ',DEF,DEF,"A"') == [1, *(each["id"] for each in new)]
        assert b'"restored"' in tester.block("SYST:AUD?") and not (data / "backup-taken").exists()
        used = new[-1]


def test_a_backup_of_a_working_daemon_verifies(daemon, tester, tmp_path):
    tester.upload("mine.json", GOOD)
    grade(tester)

    def work():
        for _ in range(30):
            report = grade(tester)
            tester.do(f"SUIT:REP:DEL {report['id'] - 1};:LOG:DEL {report['runs'][0]}")

    worker = threading.Thread(target=work)
    worker.start()
    while worker.is_alive():
        done = backup(daemon.data, tmp_path / "backup")
        assert done.returncode == 0, done.stdout + done.stderr
        shutil.rmtree(tmp_path / "backup")
    assert history(tester)["deleted"] == 30


def test_what_a_backup_and_a_restore_refuse(daemon, tester, start, tmp_path, capfd):
    tester.upload("mine.json", GOOD)
    grade(tester)
    for source, target in (daemon.data, tmp_path), (daemon.data, daemon.data / "files/x"), (tmp_path, tmp_path / "x"):
        assert backup(source, target).returncode == 2
    assert [path.name for path in tmp_path.iterdir()] == ["data"]
    (daemon.data / "reports/000001/report.xml").write_text("")
    assert backup(daemon.data, tmp_path / "backup").returncode == 1
    (tmp_path / "backup/backup-taken").write_text("99999999999999\n")
    with pytest.raises(AssertionError, match="did not start"):
        start(data="backup")
    assert "set the clock" in capfd.readouterr().err
