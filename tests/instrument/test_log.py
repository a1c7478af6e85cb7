import csv
import hashlib
import io
import json
import os
import resource
import signal
import subprocess
from datetime import datetime, timezone

import numpy as np
import pytest

from support.daemon import make_wav, wait_until, wav_volts
from support.protocols import connect
from support.recordings import read_edf


def test_exports_agree_with_fetch(tester):
    waveform = make_wav([0.1, -0.2, 0.3], 360)
    tester.upload("w.wav", waveform)
    volts = tester.run('FILE "w.wav";FUNC FILE;:ACQ:SRAT 360;TIME 101;:LOG:LAB "=SN ""7"" µ"')
    wav = tester.block("LOG:EXP? 1,WAV")
    assert len(wav) == 44 + 2 * len(volts) and np.array_equal(wav_volts(wav), volts)

    header, *rows = csv.reader(io.StringIO(tester.block("LOG:EXP? 1,CSV").decode()))
    assert header == ["time_s", "output_V"]
    assert np.allclose(np.array(rows, float), np.c_[np.arange(len(volts)) / 360, volts], rtol=0, atol=1e-6)

    record = tester.record()
    assert {key: record[key] for key in ("format_version", "id", "state", "label", "sample_rate", "samples")} == {
        "format_version": 1, "id": 1, "state": "complete", "label": '=SN "7" µ', "sample_rate": 360, "samples": 36360}
    assert record["board"]["simulated"] and record["board"]["simulator"]["device"] == "ad8232"
    assert record["waveforms"][0]["sha256"] == hashlib.sha256(waveform).hexdigest()
    assert abs((datetime.now(timezone.utc) - datetime.fromisoformat(record["started"])).total_seconds()) < 600


@pytest.mark.parametrize("rate, samples, stored", [(1000, 3000, 3000), (1000, 2500, 2500), (360, 361, 720)])
def test_edf_export(tester, rate, samples, stored):
    volts = tester.run(f"ACQ:SRAT {rate};TIME {samples / rate}")
    data = tester.block("LOG:EXP? 1,EDF")
    assert data[192:197] == b"EDF+C" and b"simulated" in data[88:168]
    assert (b"Recording ends" in data) == (stored != samples)
    signals = read_edf(data)
    for label, expected, unit in ("Output", volts, 1), ("Stimulus", tester.stimulus(), 1e-3):
        values, its_rate = signals[label]
        assert (len(values), its_rate) == (stored, rate)
        assert np.abs(values[:samples] * unit - expected).max() < 2e-6 * unit


def test_an_old_run_replays_without_its_file_and_under_another_calibration(start):
    daemon = start("--sim-speed", "max")
    tester = daemon.connect()
    tester.upload("w.wav", make_wav(np.sin(np.arange(100)) / 2, 360))
    tester.run('FILE "w.wav";FUNC FILE')
    volts, applied = tester.run(), tester.stimulus()
    tester.do('MMEM:DEL "w.wav";:LOG:DEL 1')
    daemon.stop()
    tester = start(config="attenuation = 500\nadc_reference = 3.3").connect()
    assert tester.code("FETC:WAV?") == -230
    assert np.array_equal(tester.array("LOG:REC 2;:FETC:WAV?"), volts)
    assert np.array_equal(tester.stimulus(), applied)


def test_integer_samples_are_the_same_from_the_cache_and_from_the_disk(daemon, tester):
    tester.do("ACQ:TIME 300;:FORM INT,16;:INIT;*WAI")
    with open(daemon.data / "runs/000001/recording.wav", "rb") as recording:
        stored = np.frombuffer(recording.read()[44:], "<i2")
        for _ in "cached", "evicted":
            assert np.array_equal(np.frombuffer(tester.block("FETC:WAV? 1"), ">i2"), stored[1:])
            os.posix_fadvise(recording.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def test_a_long_record_lists_every_beat_once_on_disk_and_in_the_export(daemon, ideal):
    """Only the heart's rate is taken as known: 240 a minute, with a silence from the 10th minute to the 25th."""
    ideal.do("ECG:RATE 240;:ACQ:SRAT 125;TIME 7200;:SEQ:ADD 600,'FUNC OFF';ADD 1500,'FUNC ECG';:INIT;*WAI")
    record = ideal.record()
    assert record == json.loads((daemon.data / "runs/000001/run.json").read_text())
    assert record["beat_labels"] == "N" * 4 * 6300 and len(record["beats"]) == 4 * 6300
    assert np.allclose(np.delete(np.diff(record["beats"]), 4 * 600 - 1), 0.25, rtol=0, atol=2e-6)


def test_analyses_that_take_long_hold_up_no_other_query_and_leave_no_backlog(daemon, tester):
    """A record that is a pipe stalls its reader until somebody opens the other end."""
    volts = [tester.run("ACQ:TIME 5") for _ in range(3)][-1]
    stalled, impatient = [daemon.connect() for _ in range(8)], connect(daemon, "hislip")
    pipes = [daemon.data / f"runs/{run:06}/run.json" for run in (1, 2)]
    for clients, pipe in zip((stalled, [impatient]), pipes):
        for client in clients:
            client.do(f"LOG:REC {int(pipe.parent.name)}")
        pipe.unlink()
        os.mkfifo(pipe)
        for number, client in enumerate(clients):
            client.write(f"CM:FREQ {20 + number};:FETC:STAT?")
            wait_until(lambda: tester.number("CM:FREQ?") == 20 + number)
    assert tester.ask("LOG:CAT?") == "1,2,3" and np.array_equal(tester.array("FETC:WAV?"), volts)
    impatient.clear()
    with open(pipes[0], "wb"):
        assert [client.code("") for client in stalled] == [-250] * 8
    assert float(tester.ask("FETC:STAT?").split(",")[0]) == volts.min()
    with pytest.raises(OSError, match="No such device"):  # nobody has come to read it
        os.open(pipes[1], os.O_WRONLY | os.O_NONBLOCK)


def test_the_catalogue_comes_in_pages_from_the_latest_run_back(tester):
    tester.do("ACQ:TIME 0.01" + ";:INIT;*WAI" * 6 + ";:LOG:DEL 5")
    assert tester.ask("LOG:CAT? 2;CAT? 2,2;CAT? 2,4;CAT? 2,6;CAT? 0;CAT? MAX") == "4,6;2,3;1;;;1,2,3,4,6"


def test_ids_rise_and_are_never_used_again(start):
    daemon = start()
    tester = daemon.connect()
    assert tester.ask("LOG:COUN?;LAST?;CAT?") == "0;0;"
    tester.do("ACQ:TIME 0.01" + ";:INIT;*WAI" * 3 + ";:LOG:DEL 3")
    assert tester.ask("LOG:COUN?;LAST?;CAT?") == "2;2;1,2"
    assert [tester.code(c) for c in ("FETC:WAV?", "LOG:REC 3", "LOG:DEL 3", "LOG:STAT? 3")] == [-230, -222, -222, -222]
    daemon.stop()
    assert start().connect().ask("ACQ:TIME 0.01;:INIT;*WAI;:LOG:CAT?") == "1,2,4"


@pytest.mark.parametrize("speed, count", [("1", 300), ("max", 200_000)])
def test_what_a_client_has_seen_survives_kill_9(start, speed, count):
    daemon = start("--sim-speed", speed)
    tester = daemon.connect()
    tester.do("ACQ:TIME 100000;:INIT;:LOFF 0,1")
    done = tester.follow(1, "LOFF2")
    seen = tester.array(f"FETC:WAV? 0,{done + count}")
    lead = tester.array(f"FETC:STIM? LOFF2,0,{len(seen)}")
    daemon.stop(signal.SIGKILL)
    with open(daemon.data / "runs/000001/recording.wav", "ab") as torn:
        torn.write(b"\1")

    tester = start().connect()
    assert tester.ask("LOG:STAT? 1") == "INT"
    kept = tester.array("LOG:REC 1;:FETC:WAV?")
    assert np.array_equal(kept[:len(seen)], seen)
    assert lead[-1] == 1 and np.array_equal(tester.stimulus("LOFF2")[:len(seen)], lead)
    assert np.array_equal(wav_volts((daemon.data / "runs/000001/recording.wav").read_bytes()), kept)
    assert '"state": "interrupted"' in (daemon.data / "runs/000001/run.json").read_text()


def test_a_disk_that_fills_ends_the_run_as_a_fault_with_its_samples(start):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    tester = start("--sim-speed", "max", preexec_fn=limit_file_size, stderr=subprocess.DEVNULL).connect()
    assert tester.ask("ACQ:TIME 1000;:INIT;*WAI;:LOG:STAT?") == "FAUL"
    assert 40_000 < len(tester.array("FETC:WAV?")) < 50_000
    assert tester.error("").startswith("-231,")
    assert tester.code(b'MMEM:DATA "big",#6200000' + bytes(200_000)) == -254
    assert len(tester.run("ACQ:TIME 1")) == 1000


@pytest.mark.parametrize("key, count", [("samples", 10 ** 18), ("delay_samples", -1)])
def test_a_record_of_an_impossible_length_is_refused_at_once(daemon, tester, key, count):
    tester.run("ACQ:TIME 1")
    (daemon.data / "runs/000001/run.json").write_text(json.dumps({**tester.record(), key: count}))
    assert tester.error("LOG:EXP? 1,JSON").startswith('-250,"Mass storage error;run 1 is damaged: no run has')


def test_a_damaged_run_is_an_error_that_harms_no_other(daemon, tester):
    volts = [tester.run("ACQ:TIME 1") for _ in range(3)]
    (daemon.data / "runs/000001/run.json").write_text("{")
    (daemon.data / "runs/000002/recording.wav").write_bytes(b"RIFF")
    assert tester.code("LOG:REC 1") == tester.code("LOG:REC 2;:FETC:WAV?") == tester.code("LOG:EXP? 2,WAV") == -250
    assert np.array_equal(tester.array("LOG:DEL 1;REC 3;:FETC:WAV?"), volts[2])
