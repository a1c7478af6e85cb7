"""WFDB, EDF and audio files as the stimulus."""

import re
import subprocess

import numpy as np
import pytest

from support.daemon import DIFF_STEP, make_wav, reference
from support.recordings import make_edf, pack_212, unpack_212

RAMP = np.arange(-150, 151)  # an odd count


def played(tester, load, rate=None, points=None):
    """The loaded file's first samples in mV, played at its own rate."""
    assert tester.code(f'SIM:DUT "ideal";PAR OFF;:FUNC FILE;FILE {load}') in (0, -231)
    rate = rate or tester.number("FILE:SRAT?")
    assert tester.number("FILE:SRAT?") == rate
    return 1e3 * tester.play(f"ACQ:SRAT {rate};TIME {max(0.05, (points or tester.number('FILE:POIN?')) / rate)}")


def upload_all(tester, pattern):
    for path in reference("data").glob(pattern):
        tester.upload(path.name, path.read_bytes())


def close(values, expected):
    return len(values) == len(expected) and np.abs(values - expected).max() <= 1e3 * DIFF_STEP * 0.51


@pytest.mark.parametrize("files, load, rate, points, first, thousandth", [
    *[(f"mitdb/{record}.*", f'"{record}.hea"', 360, 650000, [first] * 5, thousandth) for record, first, thousandth in [
        (100, -0.145, -0.395), (105, -0.445, -0.5), (108, -0.125, -0.35), (119, -0.995, -1.04), (203, -0.26, 0.795),
        (207, -0.215, 0.16)]],
    ("mitdb/100s.*", '"100s","mlii"', 360, 21600, [-0.145] * 5, -0.395),
    ("ptbdb/*", '"s0010_re.hea"', 1000, 38400, [-0.2445, -0.2425, -0.2415, -0.2410, -0.2315], None),
    ("ptbdb/*", '"s0010_re.hea","vy"', 1000, 38400, [120 / 2000], None),
    ("macecgdb/*", '"test01_00s.dat"', 500, 4000, [0.10, 0.11, 0.13, 0.14, 0.15], None),
    ("mimicdb/*", '"041s.hea"', 500, 8000, [0.084, 0.084, 0.083, 0.082, 0.079], None),
    ("aami-ec13/*", '"aami3a.csv",DEF,720,1 MV', 720, 43081, [0.185, 0.185, 0.169, 0.185, 0.185], None),
    ("aami-ec13/*", '"aami3b.csv",1,720,1E-3', 720, 43142, [0.192] * 5, None),
    ("nstdb/*", '"bw_30s.csv",2,360,5 UV', 360, 10800, [25 / 200, 24 / 200], None),
    ("edf/*df", '"test_generator.bdf"', 1000, 30000, [0.0314106, 0.0627903, 0.0941082, 0.125333, 0.1564341], None),
    ("edf/*df", '"test_generator_30s.edf"', 200, 6000, [0.0999924] * 5, None),
    ("sd-card/*.wav", '"ecg1.wav"', 1000, 780, [-14334 / 32768 * 2.25], None)], ids=lambda value: str(value)[:12])
def test_public_recordings_have_their_published_values(tester, files, load, rate, points, first, thousandth):
    upload_all(tester, files)
    values = played(tester, load, rate, 1001)
    assert int(tester.ask("FILE:POIN?")) == points and close(values[:len(first)], first)
    assert thousandth is None or close(values[1000:], [thousandth])


def test_record_100_plays_for_its_whole_half_hour(tester):
    upload_all(tester, "mitdb/100.*")
    expected = (unpack_212(reference("data/mitdb/100.dat").read_bytes())[0::2] - 1024) / 200
    assert expected.min() == -2.715  # one beat is beyond the stock board
    assert close(played(tester, '"100.hea"'), np.maximum(expected, -2.5))
    assert close(played(tester, '"100.hea";FILE:OFFS 0.3 MV'), expected + 0.3)


@pytest.mark.parametrize("channel", range(10))
def test_every_wfdb_format_gives_its_headers_first_value_and_checksum(daemon, tester, channel):
    upload_all(tester, "formats/binformats.*")
    header = reference("data/formats/binformats.hea").read_text()
    fields = header.splitlines()[1 + channel].split()
    tester.upload("raw.hea", header.replace("200/mV", "1/V"))
    played(tester, f'"raw.hea",{channel + 1}')
    # The DAC has 16 bits, so look at the run's own copy, which holds the stored integers as floats.
    copy, = (daemon.data / "runs/000001").glob("waveform-*.wav")
    values = np.frombuffer(copy.read_bytes()[-4 * 499:], "<f4").astype(np.int64)
    if fields[1] == "32":  # A float has 24 bits.
        assert np.array_equal(values, np.fromfile(reference("data/formats") / fields[0], "<i4").astype("f"))
    else:
        assert (values[0], (values.sum() - int(fields[6])) % 65536) == (int(fields[5]), 0)


@pytest.mark.parametrize("signals, data, expected", [
    ("r.dat 212 100", pack_212(RAMP), RAMP / 100),
    ("r.dat 16+24 100(50)/mV 16 7", bytes(24) + RAMP.astype("<i2").tobytes(), (RAMP - 50) / 100),
    ("r.dat 16 0.1/uV 16 10", RAMP.astype("<i2").tobytes(), (RAMP - 10) / 100),
    ("r.dat 16", RAMP.astype("<i2").tobytes(), RAMP / 200),
    ("r.dat 16:3 100", RAMP.astype("<i2").tobytes(), np.r_[RAMP[3:], 150, 150, 150] / 100),
    ("r.dat 8 100 8 0 -150", bytes([0] + [1] * 300), RAMP / 100),
    ("r.dat 24 100", RAMP.astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes(), RAMP / 100),
    ("r.dat 16 100", np.where(abs(RAMP) < 9, -32768, RAMP).astype("<i2").tobytes(), RAMP / 100),
    ("r.dat 212 100", pack_212(np.where(RAMP % 7 == 0, -2048, RAMP)), RAMP / 100)],
    ids=["odd count", "offset and baseline", "units and zero", "defaults", "skew", "differences", "low byte", "missing",
         "missing in 212"])
@pytest.mark.parametrize("length", ["301", ""])
def test_wfdb_headers(tester, signals, data, expected, length):
    tester.upload("R.DAT", data)
    tester.upload("notes.txt", f"# made today\r\n\r\nr\t1 500/10(3) {length}\r\n  # a note\r\n\r\n{signals}\r\n# end")
    assert close(played(tester, '"notes.txt"', 500), expected)


def test_wfdb_segments_with_a_layout_a_gap_and_signals_that_come_and_go(tester):
    tester.upload("m.hea", "m/5 2 250 16\nlayout 0\na 4\n~ 3\nb 4\nc 5\n")
    tester.upload("layout.hea", "layout 2 250 0\n~ 0 1/mmHg 16 0 0 0 0 ABP\n~ 0 100/mV 16 0 0 0 0 Lead II\n")
    tester.upload("a.hea", "a 1 250 4\na.dat 80 100 8 0 0 0 0 Lead II\n")
    tester.upload("b.hea", "b 1 250 4\na.dat 80 1/mmHg 8 0 0 0 0 ABP\n")
    tester.upload("c.hea", "c 2 250 5\nc.dat 80 1/mmHg 8 0 0 0 0 ABP\nc.dat 80 0.1/uV 8 0 0 0 0 Lead II\n")
    tester.upload("a.dat", bytes(range(128, 132)))
    tester.upload("c.dat", bytes(np.c_[[9] * 5, range(139, 144)].ravel().tolist()))
    assert close(played(tester, '"m","Lead II"'), np.arange(16) / 100)
    assert tester.ask("FILE:MISS?") == "7"
    assert "does not give its unit" in tester.error('FILE "m",1')


CODES = np.arange(-1000, 1000).reshape(8, 250)
ECG = {"label": "ECG II", "codes": CODES}
OTHER = {"label": "Resp", "codes": np.ones((8, 3))}


@pytest.mark.parametrize("edf", [
    make_edf([OTHER, ECG]), make_edf([OTHER, ECG], records=-1), make_edf([OTHER, ECG], records=-1) + b"torn",
    make_edf([{"label": "Unused", "codes": np.ones((8, 0))}, ECG]), make_edf([OTHER | {"low": 0, "high": 0}, ECG]),
    make_edf([ECG | {"unit": "µV"}]), make_edf([ECG | {"unit": "mV", "low": "-3,2768", "high": "3,2767"}]),
    make_edf([OTHER | {"label": "EDF Annotations"}, ECG | {"label": ""}], kind="EDF+C"),
    make_edf([ECG | {"codes": CODES.reshape(40, 50)}], duration="0.2")], ids=range(9))
def test_edf_as_recorders_write_it(tester, edf):
    tester.upload("recording.rec", edf)
    assert close(played(tester, '"recording.rec"', 250), CODES.ravel() / 1e4)


def flac(folder, wav):
    (folder / "in.wav").write_bytes(wav)
    return subprocess.run(["flac", "-sc", folder / "in.wav"], capture_output=True, check=True).stdout


def test_flac_under_any_name(tester, tmp_path):
    tester.upload("ramp.csv", flac(tmp_path, make_wav([RAMP * 0, RAMP / 256], 500)))
    assert close(played(tester, '"ramp.csv",2', 500), RAMP / 256 * 2.25)


def test_a_truncated_file_is_refused_with_both_lengths(tester, tmp_path):
    noise = make_wav(np.random.default_rng(1).uniform(-0.5, 0.5, 12288), 1000)
    tester.upload("r.dat", bytes(600))
    for data, lengths in [("r 2 360 400\nr.dat 212\nr.dat 212", (400, 200)), (noise[:2044], (12288, 1000)),
                          (flac(tmp_path, noise)[:-100], (12288, 8192)), (make_edf([ECG])[:-1], (8, 7))]:
        tester.upload("cut", data)
        error = tester.error('FILE "cut"')
        assert error.startswith("-232") and re.search(r"truncated.* %d .* %d\b" % lengths, error), error


@pytest.mark.parametrize("data, channel, code, cause", [
    ("r 1 360\nabsent.dat 16", 1, -256, "absent.dat"), ("r 1 360\n../r.dat 16", 1, -257, "slash"),
    ("r 2 360\nr.dat 16", 1, -232, "announces 2"), ("r 1 360\nr.dat 16 fast", 1, -232, "line 2: the gain"),
    ("r 1 360\nr.dat 16 200 12 0 0 0 0 MLII", '"V5"', -222, "only 1 MLII"), ("r 1 0\nr.dat 16", 1, -232, "0 Hz"),
    ("r/2 1 360\nx 1\n~ 64000000", 1, -223, "longer"), (make_edf([ECG], kind="EDF+D"), 1, -232, "gaps"),
    (make_edf([ECG | {"low": 1, "high": 1}]), 1, -232, "range"), (bytes(range(256)) * 9, 1, -232, "cannot be read as"),
    (make_edf([{"label": "Unused", "codes": np.ones((8, 0))}, ECG]), 1, -232, "no samples")], ids=range(11))
def test_what_cannot_be_played_is_refused_with_the_cause(tester, data, channel, code, cause):
    tester.upload("r.dat", bytes(600))
    tester.upload("x.hea", "x 1 360\nr.dat 16")
    tester.upload("file", data)
    error = tester.error(f'FILE "file",{channel}')
    assert error.startswith(f"{code},") and cause in error


def test_a_file_that_would_clip_gives_its_range_and_the_scale_that_fits(tester):
    tester.upload("big.txt", "ECG (mV)\n-1\n3\n0\n")
    warning = tester.error('FILE "big.txt",1,1000')
    assert warning.startswith("-231") and "-1 to 3 mV" in warning and "FILE:SCAL 0.666 " in warning
    assert np.allclose([float(v) for v in tester.ask("FILE:RANG?").split(",")], [-1e-3, 3e-3])
    tester.run('FILE "big.txt",1,1000;FILE:SCAL 0.666;:FUNC FILE')
    assert not tester.record()["flags"]["stimulus_clipped"]


def test_a_null_in_a_header_does_not_cut_the_error_short(tester):
    tester.upload("r.hea", b"r 2 360 20\nr.dat 16\n\0x 16 \0gain\n#")
    assert tester.error('FILE "r.hea"').endswith('got ""?gain"""')
    tester.upload("r.hea", b"r 1 360 20\nr.dat 16 200 12 0 0 0 0 a\0b\n#")
    assert "a?b" in tester.error('FILE "r.hea",2')
