"""The audit trail, and `ecgtester verify`."""
import csv
import hashlib
import itertools
import json
import shutil
import signal
import sqlite3
import subprocess
import threading

import pytest

from support.daemon import ROOT, SANITIZED, Process, with_mount
from support.protocols import PROTOCOLS, connect
from support.records import BAD, GOOD, copy_in, grade, history, ids, problems, verify

RELEASED = ROOT / "tests/released/format-1-bench"


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def entries(tester, count=""):
    return json.loads(tester.block(f"SYST:AUD? {count}"))


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def audit_column(tester):
    return [row["audit"] for row in csv.DictReader(tester.block("SUIT:HIST? CSV").decode().splitlines())]


def doubts_the_trail(tester):
    warned = any("audit trail has been changed" in text for text in history(tester)["warnings"])
    assert warned == ("trail_changed" in audit_column(tester))
    return warned


@pytest.fixture
def line(tester):
    """Units A, B and C have reports 1 to 3. B has failed."""
    for serial, suite in zip("ABC", (GOOD, BAD, GOOD)):
        tester.upload("mine.json", suite)
        grade(tester, serial)
    return tester


def test_what_is_recorded_and_how_it_is_chained(daemon, line):
    line.upload("device.json", "{}")
    line.do('SUIT:REP:DEL 2;:LOG:DEL 1;:MMEM:DEL "device.json";DEL "mine.json"')
    assert line.code("SUIT:REP:DEL 2") == line.code("LOG:DEL 1") == -222
    trail = entries(line)
    assert [each["event"] for each in trail] == \
        ["calibration_loaded", *["suite_stored", "report"] * 3, "report_deleted", "run_deleted", "suite_deleted"]
    assert [each["client"] for each in trail] == [""] + ["127.0.0.1"] * 9
    assert [each["time"] for each in trail] == sorted(each["time"] for each in trail)
    assert trail[3]["files"] == {"mine.json": sha256(BAD.encode())}
    assert trail[2]["files"] == {path.name: sha256(path.read_bytes()) for path in daemon.data.glob("reports/000001/*")}
    assert [trail[7][key] for key in ("report", "unit", "verdict")] == [2, "B", "FAIL"]
    hashes = [sha256(text) for text in (daemon.data / "audit.jsonl").read_bytes().splitlines(keepends=True)]
    assert [each["sha256"] for each in trail] == hashes and [each["previous"] for each in trail] == ["", *hashes[:-1]]
    assert (entries(line, 2), entries(line, 0), entries(line, 10000)) == (trail[-2:], [], trail)
    done = verify(daemon.data)
    assert done.returncode == 0 and hashes[-1] in done.stdout and "cannot prove" in done.stdout


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_protocol_names_its_client(rack, protocol):
    tester, client = rack.connect(), connect(rack, protocol)
    tester.upload("mine.json", GOOD)
    assert client.ask('SUIT:RUN "mine";VERD?;REP:DEL 1;*OPC?') == "PASS;1"
    assert [(each["event"], each["client"]) for each in entries(tester, 2)] == \
        [("report", "127.0.0.1"), ("report_deleted", "127.0.0.1")]


def test_a_calibration_is_recorded_when_it_is_made_and_when_it_is_loaded(start):
    daemon = start("--sim-speed", "max", "--analog", "bare")
    tester = daemon.connect()
    assert tester.code("CAL:RUN;RES?") == -340
    tester.do('SIM:DUT "loopback";:CAL:RUN;*WAI')
    configuration = tester.block("CAL:DATA?")
    failed, made = entries(tester, 2)
    assert "failed" in failed["text"] and "simulated" in made["text"] and made["client"] == "127.0.0.1"
    assert made["files"]["configuration"] == sha256(configuration)
    for _ in range(2):
        daemon.stop()
        daemon = start(config=configuration)
    trail = entries(daemon.connect())
    assert [each["event"] for each in trail] == ["calibration_loaded", *["calibration"] * 2, "calibration_loaded"]
    assert "uncalibrated" not in trail[-1]["text"]


def test_a_history_tells_of_its_deleted_reports(daemon, line):
    line.do("SUIT:REP:DEL 2")
    whole = history(line)
    assert (whole["deleted"], whole["deletions"][0]["verdict"], whole["groups"][0]["yield"]) == (1, "FAIL", 1)
    assert "1 report of this suite was deleted" in whole["groups"][0]["yield_text"]
    for text in daemon.cli("reports").stdout, line.block("SUIT:HIST? HTML").decode():
        assert "1 report was deleted, of which 1 had failed. Deleted: 2." in text
    assert b"\n2,deleted," in line.block("SUIT:HIST? CSV")
    assert [history(line, each)["deleted"] for each in (",3", ',DEF,DEF,"A"', ',DEF,DEF,"B"')] == [0, 0, 1]


@pytest.mark.parametrize("name, query", [("report.json", "SUIT:REP? JSON,2"), ("report.html", "SUIT:REP? HTML,2"),
                                         ("report.xml", "SUIT:REP? JUN,2"), ("suite.json", "SUIT:REP:SUIT? 2")])
def test_a_changed_file_is_named_and_not_served(daemon, line, name, query):
    path = daemon.data / "reports/000002" / name
    genuine = line.block(query)
    replace(path, *(("1001", "1200") if name == "suite.json" else ("FAIL", "PASS")))
    error = line.error(query)
    assert error.startswith("-250") and "was changed" in error
    assert problems(daemon.data) == [("changed", 2)] and "report 2 (mine, unit B, FAIL)" in verify(daemon.data).stdout
    assert history(line, ',DEF,DEF,"B"')["damaged"] == [2] * (name == "report.json")
    path.unlink()
    assert problems(daemon.data) == [("changed", 2)]
    path.write_bytes(genuine)
    assert problems(daemon.data) == [] and line.block(query) == genuine


def test_a_missing_report_is_named_until_it_is_written_off(daemon, line):
    shutil.rmtree(daemon.data / "reports/000002")
    assert problems(daemon.data) == [("missing", 2)] and history(line)["missing"] == [2]
    assert "Removed other than through the instrument" in daemon.cli("reports").stdout
    assert line.code("SUIT:REP? JSON,2") == -250
    line.do("SUIT:REP:DEL 2")
    assert problems(daemon.data) == [] and history(line)["deleted"] == 1 and "missing" in entries(line)[-1]["text"]


def test_a_folder_that_is_copied_in_is_not_vouched_for_until_it_is_adopted(daemon, line, start):
    copy_in(daemon.data, 9, grade(line, "D"))
    daemon.stop()
    tester = start().connect()
    assert problems(daemon.data) == [("unrecorded", 9)] and history(tester)["unrecorded"] == [9]
    assert audit_column(tester) == ["recorded"] * 4 + ["unrecorded"]
    assert [tester.code(f"SUIT:REP:ADOP {number}") for number in (9, 9, 1, 10)] == [0, -221, -221, -222]
    assert problems(daemon.data) == history(tester)["unrecorded"] == []


def cut_the_last_report(data):
    lines = (data / "audit.jsonl").read_text().splitlines(keepends=True)
    (data / "audit.jsonl").write_text("".join(lines[:-1]))
    shutil.rmtree(data / "reports/000003")


def change_a_report_and_its_entry(data, number=2):
    path = data / f"reports/{number:06}/report.json"
    before = sha256(path.read_bytes())
    replace(path, '"unit": "', '"unit": "X')
    replace(data / "audit.jsonl", before, sha256(path.read_bytes()))


@pytest.mark.parametrize("tamper", [
    cut_the_last_report, change_a_report_and_its_entry, lambda data: change_a_report_and_its_entry(data, 3),
    lambda data: (data / "audit.jsonl").unlink(), lambda data: (data / "audit.jsonl").write_bytes(b"\xff\0{\n"),
    lambda data: replace(data / "audit.jsonl", '"entry":2,', '"entry":2')])
def test_a_changed_trail_shows_even_after_the_daemon_has_gone_on(daemon, line, start, tamper):
    daemon.stop()
    tamper(daemon.data)
    assert ("trail", None) in problems(daemon.data)
    tester = start("--sim-speed", "max").connect()
    assert doubts_the_trail(tester)
    assert grade(tester)["id"] == ids(tester)[-1] == entries(tester)[-1]["report"] == 4
    assert ("trail", None) in problems(daemon.data) and doubts_the_trail(tester)


def test_a_history_notices_a_trail_that_is_cut_while_the_daemon_runs(daemon, line):
    assert not doubts_the_trail(line)
    cut_the_last_report(daemon.data)
    assert doubts_the_trail(line)


def test_an_edited_index_hides_no_deletion_and_vouches_for_no_report(daemon, line, start):
    line.do("SUIT:REP:DEL 2")
    assert history(line)["deleted"] == 1
    daemon.stop()
    page = daemon.data / "reports/000001/report.html"
    genuine = sha256(page.read_bytes())
    replace(page, "PASS", "FAIL")
    for is_noticed in (lambda tester: tester.code("SUIT:REP? HTML,1") == -250,
                       lambda tester: history(tester)["deleted"] == 1):
        index = sqlite3.connect(daemon.data / "index.sqlite", isolation_level=None)
        assert index.execute("DELETE FROM reports WHERE standing = 'deleted'").rowcount == 1
        index.execute("UPDATE reports SET source = replace(source, ?, ?)", (genuine, sha256(page.read_bytes())))
        index.close()
        again = start()
        assert is_noticed(again.connect())
        again.stop()


def test_a_genuine_copy_where_folders_wait_does_not_cover_a_changed_report(daemon, line):
    shutil.copytree(daemon.data / "reports/000002", daemon.data / ".arriving/000002")
    replace(daemon.data / "reports/000002/report.json", "FAIL", "PASS")
    assert problems(daemon.data) == [("changed", 2)]


def test_a_file_that_is_added_to_a_report_is_named(daemon, line):
    (daemon.data / "reports/000002/corrected.html").write_text("PASS")
    assert problems(daemon.data) == [("changed", 2)] and "corrected.html was added" in verify(daemon.data).stdout


def test_a_later_entry_cannot_vouch_for_a_changed_report(daemon, line):
    trail = entries(line)
    anchor, forged = trail[-1]["sha256"], next(each for each in trail if each.get("report") == 2)
    path = daemon.data / "reports/000002/report.json"
    replace(path, '"unit": "B', '"unit": "X')
    forged["files"]["report.json"] = sha256(path.read_bytes())
    with (daemon.data / "audit.jsonl").open("a") as file:
        file.write(json.dumps({**forged, "entry": len(trail) + 1, "previous": anchor}) + "\n")
    assert verify(daemon.data, "--anchor", anchor).returncode == 1
    assert problems(daemon.data) == [("trail", None), ("changed", 2)]
    assert line.code("SUIT:REP? JSON,2") == -250 and doubts_the_trail(line)


def test_a_deleted_report_comes_back_only_as_it_was(daemon, line, tmp_path):
    folder = daemon.data / "reports/000002"
    shutil.copytree(folder, tmp_path / "kept")
    for _ in range(2):
        line.do("SUIT:REP:DEL 2")
        shutil.copytree(tmp_path / "kept", folder)
        replace(folder / "report.html", "FAIL", "PASS")
        assert line.code("SUIT:REP:ADOP 2") == -221
        assert problems(daemon.data) == [("unrecorded", 2)] and history(line)["deleted"] == 1
    shutil.copy(tmp_path / "kept/report.html", folder)
    line.do("SUIT:REP:ADOP 2")
    assert problems(daemon.data) == [] and history(line)["deleted"] == 0 and not doubts_the_trail(line)


def test_verify_tells_of_deleted_failures_and_of_a_restore(daemon, line, start, tmp_path):
    assert daemon.cli("backup", daemon.data, tmp_path / "copy").returncode == 0
    line.do("SUIT:REP:DEL 1;DEL 2")
    assert "Of those, reports that had failed: 1" in verify(daemon.data).stdout
    restored = entries(start(data="copy").connect())[-1]
    found = [json.loads(verify(folder, "--json").stdout) for folder in (daemon.data, tmp_path / "copy")]
    assert [(each["deleted_failures"], each["restored"]) for each in found] == [(1, []), (0, [restored["time"]])]
    assert f"restored from a backup at {restored['time']}" in verify(tmp_path / "copy").stdout


def test_a_suite_is_recorded_however_its_keys_are_spelt(tester):
    tester.upload("mine.json", GOOD.replace('"tests"', '"\\u0074ests"'))
    assert grade(tester)["verdict"] == "PASS"
    assert [each["event"] for each in entries(tester, 2)] == ["suite_stored", "report"]


def test_only_an_anchor_shows_a_trail_that_was_begun_again(daemon, line, start):
    anchor = entries(line)[-1]["sha256"]
    grade(line)
    assert verify(daemon.data, "--anchor", anchor.upper()).returncode == 0
    daemon.stop()
    for name in "audit.jsonl", "last-audit-entry":
        (daemon.data / name).unlink()
    assert ids(start().connect()) == [1, 2, 3, 4]
    assert [verify(daemon.data, *flags).returncode for flags in ([], ["--anchor", anchor], ["--anchor", "7"])] == \
        [0, 1, 2]


@pytest.mark.parametrize("ending", [b'\n{"entry":8,"ti', b""])
def test_a_torn_line_or_a_lost_line_feed_is_no_fault(daemon, line, ending):
    trail = daemon.data / "audit.jsonl"
    trail.write_bytes(trail.read_bytes()[:-1] + ending)
    assert problems(daemon.data) == []
    grade(line)
    assert problems(daemon.data) == [] and [each["entry"] for each in entries(line)] == list(range(1, 9))
    assert not doubts_the_trail(line)


def test_an_id_is_not_used_again_when_its_counter_is_lost(daemon, line, start):
    line.do("SUIT:REP:DEL 3")
    daemon.stop()
    (daemon.data / "last-report-id").unlink()
    assert grade(start("--sim-speed", "max").connect())["id"] == 4


def test_a_released_folder_is_taken_in_as_it_is(start, tmp_path):
    data = shutil.copytree(RELEASED, tmp_path / "data")
    assert [verify(each).returncode for each in (data, data / "files", data / "absent")] == [3, 2, 2]
    tester = start().connect()
    assert [(each["event"], each["unit"]) for each in entries(tester)[:2]] == \
        [("report_adopted", "S1"), ("report_adopted", "A1")]
    assert json.loads(verify(data, "--json").stdout)["adopted"] == 2 and ids(tester, ',DEF,DEF,"A1"') == [2]
    (data / "reports/000001/recording/strap.csv").write_text("0\n")
    assert problems(data) == [("changed", 1)] and tester.code("SUIT:REP:FILE? 1") == -250


def test_a_folder_verifies_while_the_daemon_works_in_it(daemon, line):
    def work():
        for _ in range(30):
            line.do(f"SUIT:REP:DEL {grade(line)['id'] - 1}")

    worker = threading.Thread(target=work)
    worker.start()
    while worker.is_alive():
        assert problems(daemon.data) == []
    assert history(line)["deleted"] == 30


def test_on_a_full_disk_reports_can_be_found_and_deleted(start, tmp_path):
    daemon = start("--sim-speed", "max", wrapper=with_mount(f"-t tmpfs -o size=4m none {tmp_path}"))
    tester, inside = daemon.connect(), f"/proc/{daemon.process.pid}/root{tmp_path}"
    tester.upload("mine.json", GOOD)
    for serial in "AB":
        grade(tester, serial)
    subprocess.run(["cp", "/dev/zero", f"{inside}/filler"], stderr=subprocess.DEVNULL)
    assert ids(tester, ',DEF,DEF,"B"') == [2]
    tester.do("SUIT:REP:DEL 1")
    assert ids(tester) == [2] and problems(f"{inside}/data") == []


def assert_whole(start, data, before):
    """The trail verifies at once, and after a restart every search agrees with the files. Returns their ids."""
    assert problems(data) == []
    daemon = start(data=data.name)
    tester = daemon.connect()
    units = {int(path.parent.name): json.loads(path.read_text())["unit"] for path in data.glob("reports/*/report.json")}
    whole = history(tester)
    assert ids(tester) == sorted(units) and whole["damaged"] == whole["missing"] == whole["unrecorded"] == []
    for unit in "ABCD":
        assert ids(tester, f',DEF,DEF,"{unit}"') == sorted(number for number in units if units[number] == unit)
    assert [each["id"] for each in whole["deletions"]] == sorted(before - units.keys()) and problems(data) == []
    daemon.stop()
    return tuple(sorted(units))


@pytest.mark.heavy
@pytest.mark.skipif(SANITIZED, reason="the leak checker cannot run under strace")
@pytest.mark.parametrize("message, calls, outcomes", [
    ('SUIT:RUN "mine","D";*WAI', "fsync", {(1, 2, 3), (1, 2, 3, 4)}),
    ('SUIT:RUN "mine","D";*WAI', "/^rename", {(1, 2, 3), (1, 2, 3, 4)}),
    ("SUIT:REP:DEL 2", "fsync", {(1, 2, 3), (1, 3)}),
    ("SUIT:REP:DEL 2", "pwrite64", {(1, 2, 3), (1, 3)}),
    ("SUIT:REP:DEL 2", "/^unlink", {(1, 3)})])
def test_killed_at_each_step(daemon, line, start, tmp_path, message, calls, outcomes):
    """strace kills the daemon at a thread's first call of this kind, then at its second, and so on."""
    daemon.stop()
    seen = set()
    for nth in itertools.count(1):
        data = shutil.copytree(daemon.data, tmp_path / f"copy-{nth}")
        victim = start("--sim-speed", "max", data=data.name)
        tester = victim.connect()
        trace = ["strace", "-f", "-o", "/dev/null", "-e", f"inject={calls}:signal=KILL:when={nth}"]
        with Process([*trace, "-p", str(victim.process.pid)], stderr=subprocess.PIPE, text=True) as strace:
            if "attached" not in strace.stderr.readline():
                pytest.skip("needs leave to trace a process")
            try:
                survived = tester.ask(message + ";*OPC?") == "1"
            except (EOFError, ConnectionError):
                survived = False
            victim.stop(signal.SIGKILL)
        outcome = assert_whole(start, data, {1, 2, 3})
        if survived:
            break
        seen.add(outcome)
    assert outcomes <= seen


@pytest.mark.heavy
@pytest.mark.skipif(SANITIZED, reason="the leak checker cannot run under strace")
def test_killed_while_it_takes_in_a_released_folder(start, tmp_path):
    for nth in range(1, 5):
        data = shutil.copytree(RELEASED, tmp_path / f"copy-{nth}")
        trace = ["strace", "-o", "/dev/null", "-e", f"inject=pwrite64:signal=KILL:when={nth}"]
        with pytest.raises(AssertionError, match="did not start"):
            start(data=data.name, wrapper=trace)
        assert verify(data).returncode in (0, 3)
        assert ids(start(data=data.name).connect()) == [1, 2] and problems(data) == []
