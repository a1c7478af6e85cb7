"""A daemon that is killed, and disks that fail it."""

import json
import random
import re
import signal
import subprocess
import threading
import time

import numpy as np
import pytest

from support.daemon import BIN, PATIENCE, Process, wait_until, wav_volts, with_mount


def file_of(number):
    return number.to_bytes(4, "big") * 100_000


def test_kill_9_at_a_hundred_random_moments(start):
    seen, acknowledged, moments = {}, {"file": 0, "state": 0}, random.Random(9)

    def record(client):
        while True:
            run = int(client.ask("ACQ:TIME 30;:INIT;:LOG:LAST?"))
            assert run > max(seen, default=0)
            seen[run] = b""
            for first in range(0, 30000, 3000):
                seen[run] += client.block(f"FORM INT,16;:FORM:BORD SWAP;:FETC:WAV? {first},3000")

    def upload(client):
        while True:
            client.upload("file", file_of(acknowledged["file"] + 1))
            acknowledged["file"] += 1

    def save(client):
        while True:
            client.do(f"SEED {acknowledged['state'] + 1};*SAV 1")
            acknowledged["state"] += 1

    def until_killed(work, client):
        try:
            work(client)
        except (ConnectionError, EOFError):
            ended.append(work)

    # However slow the computer, the first kill comes inside a run, and after a file and a state have been stored.
    for speed in ["0.01"] + ["max"] * 100:
        daemon, ended = start("--sim-speed", speed, "--log-level", "error"), []
        tester = daemon.connect()
        if acknowledged["file"]:
            assert tester.block('MMEM:DATA? "file"') in [file_of(acknowledged["file"] + n) for n in (0, 1)]
        if acknowledged["state"]:
            assert tester.number("*RCL 1;:SEED?") - acknowledged["state"] in (0, 1)
        threads = [threading.Thread(target=until_killed, args=(w, daemon.connect())) for w in (record, upload, save)]
        for thread in threads:
            thread.start()
        wait_until(lambda: seen and all(acknowledged.values()))
        time.sleep(moments.uniform(0, 0.15))
        daemon.process.kill()
        for thread in threads:
            thread.join()
        daemon.stop(signal.SIGKILL)
        assert len(ended) == 3

    daemon = start()
    tester, states = daemon.connect(), []
    assert tester.ask("MMEM:CAT?") == '"file"' and not list((daemon.data / ".drafts").iterdir())
    for run in map(int, tester.ask("LOG:CAT?").split(",")):
        stored = json.loads((daemon.data / f"runs/{run:06}/run.json").read_text())
        recording = (daemon.data / f"runs/{run:06}/recording.wav").read_bytes()
        assert len(wav_volts(recording)) == stored["samples"] and recording[44:].startswith(seen.pop(run, b""))
        states.append(stored["state"])
    assert not seen and set(states) <= {"complete", "interrupted"} and "interrupted" in states
    assert acknowledged["file"] and acknowledged["state"]


def test_a_recording_is_forced_to_the_disk_every_second(start, tmp_path):
    """Samples that are written half a second or more after an fsync are followed by another, before any more are.

    The first half second counts from the first samples. Before them nothing can be lost, and a busy computer may take
    any time to open the run. So each span that is measured here lies within the one that the daemon measures.
    """
    daemon = start()
    tester = daemon.connect()
    trace = ["strace", "-f", "-r", "-y", "-s", "0", "-e", "trace=fsync,pwrite64", "-o", tmp_path / "trace"]
    with Process([*trace, "-p", str(daemon.process.pid)], stderr=subprocess.PIPE, text=True) as strace:
        if "attached" not in strace.stderr.readline():
            pytest.skip("needs leave to trace a process")
        tester.run("ACQ:TIME 4")
        strace.terminate()
    written, synced, since_sync, overdue = 0, 0, 0, False
    for line in (tmp_path / "trace").read_text().splitlines():
        since_sync += float(line.split()[1]) if written else 0
        write = re.search(r'pwrite64.*recording.wav>, "".*?, (\d+), (\d+)', line)
        if write and (end := (int(write[1]) + int(write[2]) - 44) // 2) > written:
            assert not overdue, line
            written, overdue = end, since_sync > 0.5
        elif re.search(r"fsync.*recording.wav", line):
            synced, since_sync, overdue = written, 0, False
    assert synced == 4000


def test_a_disk_that_becomes_read_only(start, tmp_path):
    (data := tmp_path / "data").mkdir()
    daemon = start("--sim-speed", "max", wrapper=with_mount(f"--bind {data} {data}"))
    tester = daemon.connect()
    tester.upload("kept", b"old")
    volts = tester.run("*SAV 1")

    def remount(how):
        subprocess.run(["nsenter", "-t", str(daemon.process.pid), "-U", "-m", "--preserve-credentials", "mount", "-o",
                        f"remount,bind,{how}", data], check=True)

    remount("ro")
    for message in "INIT", "MEAS:GAIN? 10", "*SAV 1", 'MMEM:DATA "kept",#13new', 'MMEM:DEL "kept"', "LOG:DEL 1":
        assert re.match("-250,.*Read-only file system", tester.error(message)), message
    assert tester.ask("*RCL 1;:LOG:CAT?;:STAT:OPER:COND?") == "1;0" and tester.block('MMEM:DATA? "kept"') == b"old"
    assert np.array_equal(tester.array("LOG:REC 1;:FETC:WAV?"), volts)
    remount("rw")
    assert np.array_equal(tester.run(), volts)


def test_a_disk_that_is_read_only_at_the_start(daemon):
    daemon.stop()
    read_only = with_mount(f"--bind -o ro {daemon.data} {daemon.data}")
    refused = subprocess.run([*read_only, BIN / "ecgtesterd", "--data-dir", daemon.data, "--port", "0"],
                             capture_output=True, text=True, timeout=PATIENCE)
    assert refused.returncode == 2 and f"cannot write to {daemon.data}: Read-only file system" in refused.stderr


def test_a_disk_that_somebody_else_fills_during_a_run(start, tmp_path):
    daemon = start("--sim-speed", "max", wrapper=with_mount(f"-t tmpfs -o size=4m none {tmp_path}"))
    tester = daemon.connect()
    tester.upload("kept", b"old")
    first = tester.run("*SAV 1")
    tester.do("ACQ:TIME 1000;:SIM:SPE 1;:INIT")
    seen = tester.array("FETC:WAV? 0,100")
    subprocess.run(["cp", "/dev/zero", filler := f"/proc/{daemon.process.pid}/root{tmp_path}/filler"])
    assert tester.ask("SIM:SPE MAX;*WAI;:LOG:REAS?") != '""' and tester.ask("LOG:STAT?") in ("FAUL", "INT")
    assert [tester.code(message) for message in ("*SAV 1", 'MMEM:DATA "kept",#13new', "INIT")] == [-254] * 3
    assert tester.block('MMEM:DATA? "kept"') == b"old" and tester.number("*RCL 1;:ACQ:TIME?") == 10
    assert np.array_equal(tester.array("LOG:REC 2;:FETC:WAV? 0,100"), seen)
    subprocess.run(["rm", filler], check=True)
    assert np.array_equal(tester.run(), first) and np.array_equal(tester.array("LOG:REC 1;:FETC:WAV?"), first)
