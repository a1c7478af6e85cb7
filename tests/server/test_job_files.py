"""Which version of a file a job reads, on a bench where several clients use the same names."""
import hashlib
import json
import signal
import xml.etree.ElementTree as ElementTree
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from support.daemon import ROOT, Daemon, make_wav, wait_until
from support.netlists import IDEAL
from support.wearables import Loop, Wearable

QUICK = (ROOT / "etc/suites/quick.json").read_bytes()
GAIN_ONLY = json.dumps({"tests": [{"name": "Gain", "method": "gain", "min": 0.1}]}).encode()
AMPLIFIER = IDEAL.replace("E1 OUT ref LA RA 100", ".include amp.lib\nX1 OUT ref LA RA amp")


def sha256(data):
    return hashlib.sha256(data.encode() if isinstance(data, str) else data).hexdigest()


def device(gain):
    return json.dumps({"stages": [{"gain": gain}], "output": {"offset": 2.25}})


def library(gain):
    return f".subckt amp o r p n\nE1 o r p n {gain}\n.ends\n"


def level(millivolts):
    return "s,mV\n" + "".join(f"{n / 1000},{millivolts}\n" for n in range(100))


def inputs_of(report, role):
    return {file["name"]: file["sha256"] for file in report["inputs"] if file["role"] == role}


def hiding_in(report):
    return [file["name"] for file in report["inputs"] if file["hides_shipped"]]


def gain_in(report):
    return next(row["value"] for row in report["tests"] if row["method"] == "gain")


def own_report(tester):
    return json.loads(tester.block(f"SUIT:REP? JSON,{tester.ask('SUIT:ID?')}"))


def send_temporary(tester, name, data):
    tester.do(f'MMEM:TEMP "{name}",#9{len(data):09}'.encode() + data)


def await_nothing_left(daemon):
    wait_until(lambda: not list((daemon.data / ".drafts").iterdir()))
    assert not list((daemon.data / "files").iterdir())


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    """By the gain of the unit that recorded each. The suite quick passes only the first."""
    daemon = Daemon(tmp_path_factory.mktemp("player"), "--sim-speed", "max")
    try:
        loop = Loop.played_by(daemon.connect())
    finally:
        daemon.stop()
    units = [Wearable(gain=gain) for gain in (1, 0.5)]
    return {unit.gain: unit.export(unit.record(loop)) for unit in units}


def test_a_connection_reads_what_it_uploaded_and_any_other_reads_the_stored_file(daemon):
    first, second, third = (daemon.connect() for _ in range(3))
    first.upload("x", "first")
    second.upload("x", "second")
    first.do("*RST")
    assert [each.block('MMEM:DATA? "x"') for each in (first, second, third)] == [b"first", b"second", b"second"]
    second.do('MMEM:DEL "x"')
    assert first.block('MMEM:DATA? "x"') == b"first" and third.code('MMEM:DATA? "x"') == -256
    first.do('MMEM:DEL "x"')
    assert first.code('MMEM:DATA? "x"') == -256
    await_nothing_left(daemon)


def test_a_temporary_file_is_one_connection_s_and_ends_with_it(daemon):
    owner, other = daemon.connect(), daemon.connect()
    other.upload("x", "stored")
    owner.do(b"MMEM:PART #14temp")
    send_temporary(owner, "x", b"orary")
    send_temporary(owner, "y", b"")
    assert (owner.ask("MMEM:CAT?"), other.ask("MMEM:CAT?")) == ('"x","y"', '"x"')
    assert (owner.block('MMEM:DATA? "x"'), daemon.connect().block('MMEM:DATA? "x"')) == (b"temporary", b"stored")
    assert owner.block('MMEM:DEL "x";DATA? "x"') == b"stored"
    assert owner.code('MMEM:TEMP "../x",#10') == -257
    other.do('MMEM:DEL "x"')
    owner.close()
    await_nothing_left(daemon)


@pytest.mark.heavy
def test_two_scripts_that_upload_export_csv_each_grade_their_own(daemon, exports):
    stations = {gain: daemon.connect() for gain in exports}
    for gain, station in stations.items():
        station.upload("export.csv", exports[gain])
    for gain, station in [*stations.items(), (0.5, daemon.connect())]:
        station.do('SUIT:GRAD "quick","export.csv"')
        report = own_report(station)
        assert gain_in(report) == pytest.approx(gain, rel=0.02)
        assert inputs_of(report, "recording") == {"export.csv": sha256(exports[gain])}
        assert station.block(f"SUIT:REP:FILE? {report['id']}").decode() == exports[gain]


@pytest.mark.heavy
def test_a_report_hashes_and_keeps_what_it_graded_while_the_stored_file_keeps_changing(daemon, exports):
    uploader, grader = daemon.connect(), daemon.connect()
    uploader.upload("export.csv", exports[1])

    def grade():
        grader.do('SUIT:GRAD "quick","export.csv"')
        return own_report(grader)

    with ThreadPoolExecutor() as pool:
        for _ in range(4):
            grading = pool.submit(grade)
            while not grading.done():
                for text in exports.values():
                    uploader.upload("export.csv", text)
            report = grading.result()
            graded = exports[round(gain_in(report), 1)]
            assert report["recording"]["sha256"] == sha256(graded)
            assert grader.block(f"SUIT:REP:FILE? {report['id']}").decode() == graded


@pytest.mark.heavy
def test_two_clients_that_grade_export_csv_at_once_each_get_their_own_and_leave_nothing(daemon, exports, tmp_path):
    def station(gain):
        folder = tmp_path / str(gain)
        folder.mkdir()
        (folder / "export.csv").write_text(exports[gain])
        for _ in range(4):
            done = daemon.cli("suite", "quick", "--from", "export.csv", "-o", "r.json", cwd=folder)
            assert done.returncode == (0 if gain == 1 else 1), done.stderr
            assert json.loads((folder / "r.json").read_text())["recording"]["sha256"] == sha256(exports[gain])

    with ThreadPoolExecutor() as pool:
        list(pool.map(station, exports))
    await_nothing_left(daemon)


@pytest.mark.heavy
def test_a_client_s_copy_of_a_suite_serves_that_one_job(daemon, tmp_path):
    (tmp_path / "quick.json").write_bytes(GAIN_ONLY)
    done = daemon.cli("suite", "./quick.json", cwd=tmp_path)
    assert done.returncode == 0 and "1 of 1" in done.stdout and "the uploaded quick.json was used" in done.stdout
    tester = daemon.connect()
    report = tester.grade("quick")
    assert report["suite_sha256"] == sha256(QUICK) and hiding_in(report) == []
    assert [tester.block(f"SUIT:REP:SUIT? {number}") for number in (1, 2)] == [GAIN_ONLY, QUICK]
    await_nothing_left(daemon)


def test_an_upload_that_hides_a_shipped_suite_is_named_wherever_it_is_used(daemon, tester, tmp_path):
    (tmp_path / "Quick.json").write_bytes(GAIN_ONLY)
    assert "in place of the shipped" in daemon.cli("upload", tmp_path / "Quick.json").stderr
    assert tester.ask("MMEM:CAT:HID?") == '"Quick.json"'
    assert tester.error('SUIT:RUN "quick";*WAI').startswith('-231,"Data questionable;the uploaded Quick.json')
    assert hiding_in(own_report(tester)) == ["Quick.json"]
    for form in "HTML", "JUN":
        assert b"The uploaded Quick.json was used in place of the shipped file" in tester.block(f"SUIT:REP? {form}")
    done = daemon.cli("suite", "quick")
    assert done.returncode == 0 and "the uploaded Quick.json was used" in done.stdout and "MMEM:DEL" in done.stderr


def test_only_a_different_file_of_the_same_kind_hides_a_shipped_one(daemon, tester):
    uploader = daemon.connect()
    for name, data in {"quick.json": QUICK, "wearable.json": device(5), "ad620.json": GAIN_ONLY,
                       "ideal.json": device(500), "lead-off.ect": "ECG ecg77.wav\n"}.items():
        uploader.upload(name, data)
    assert tester.ask("MMEM:CAT:HID?") == '"ideal.json","lead-off.ect"'
    tester.do('SIM:DUT "ad620"')
    uploader.do('SIM:DUT "ideal"')
    assert tester.error('SIM:DUT "ideal"').startswith('-231,"Data questionable;the uploaded ideal.json')
    assert hiding_in(tester.grade("ad620")) == ["ideal.json"]


@pytest.mark.parametrize("name, old, new", [("own.json", device(100), device(200)),
                                            ("own.cir", AMPLIFIER, IDEAL.replace("RA 100", "RA 200")),
                                            ("amp.lib", library(100), library(200))], ids=["device", "netlist", "lib"])
def test_a_device_whose_file_was_replaced_gets_no_verdict_until_it_is_connected_again(daemon, tester, name, old, new):
    def upload(name, data):
        daemon.connect().upload(name, data)

    connect = f'SIM:DUT "{name.replace("amp.lib", "own.cir")}"'
    for each, data in {"own.cir": AMPLIFIER, "amp.lib": library(100), "gain.json": GAIN_ONLY, name: old}.items():
        upload(each, data)
    tester.do(connect)
    upload(name, old)
    report = tester.grade("gain")
    assert gain_in(report) == pytest.approx(100, rel=0.03) and inputs_of(report, "device")[name] == sha256(old)
    tester.do("ACQ:TIME 0.1")

    for version, is_refused in ("{ nonsense", True), (new, False):
        upload(name, version)
        assert not is_refused or tester.code(connect) == -232
        refusal = tester.error('SUIT:RUN "gain"')
        assert refusal.startswith("-221,") and f"another version of {name}; send SIM:DUT" in refusal
        assert tester.code("INIT;*WAI") == -231
        assert tester.number("MEAS:GAIN? 10") == pytest.approx(100, rel=0.03) and tester.code("") == -231
    tester.do(connect)
    report = tester.grade("gain")
    assert gain_in(report) == pytest.approx(200, rel=0.03) and inputs_of(report, "device")[name] == sha256(new)


def test_a_station_gets_no_verdict_on_another_s_device_of_the_same_name(daemon):
    first, second = daemon.connect(), daemon.connect()
    first.upload("gain.json", GAIN_ONLY)
    first.use_device(json.loads(device(100)))
    second.upload("own.json", device(200))
    assert gain_in(first.grade("gain")) == pytest.approx(100, rel=0.03)
    second.do('SIM:DUT "own"')
    assert first.code('SUIT:RUN "gain"') == -221


def test_a_shipped_device_that_stays_connected_behind_an_upload_is_graded_with_a_warning(tester):
    tester.upload("gain.json", GAIN_ONLY)
    tester.upload("ad8232.json", device(100))
    assert "the shipped version of ad8232.json" in tester.error('SUIT:RUN "gain";*WAI')
    shipped = sha256((ROOT / "etc/devices/ad8232.json").read_bytes())
    assert inputs_of(own_report(tester), "device") == {"ad8232.json": shipped}


def test_a_replaced_recording_never_plays_in_silence(daemon, ideal):
    def upload(data):
        return daemon.connect().error(f'MMEM:DATA "r.csv",#9{len(data):09}{data}')

    upload(level(1))
    ideal.run('FILE "r.csv";:FUNC FILE;:ACQ:TIME 0.1')
    upload(level(-1))
    assert "-231" in (warning := ideal.error("INIT;*WAI")) and "another version of r.csv" in warning
    ideal.run("FUNC SIN")
    assert ideal.code('SEQ:ADD 0.05,"FUNC FILE";:INIT;*WAI') == -231
    ideal.do("SEQ:CLE;:OUTP ON")
    messages = "FUNC FILE", "OUTP OFF", "OUTP ON", 'FILE "r.csv"'
    assert [ideal.code(message) for message in messages] == [-231, 0, -231, 0]
    assert np.allclose(ideal.play("OUTP ON"), -1e-3, rtol=1e-3)
    assert upload(level(-1)).startswith("0,") and upload(level(1)).startswith("-231,")


def test_every_format_has_the_hash_of_every_file(tester):
    files = {"own.json": '{"netlist": "own.cir"}', "own.cir": AMPLIFIER, "amp.lib": library(100),
             "t.ect": (ROOT / "etc/tests/high-resistance.ect").read_bytes(),
             "s.json": json.dumps({"tests": [{"name": "SNR", "method": "experiment_snr", "file": "t.ect", "min": 0}]})}
    for name, data in files.items():
        tester.upload(name, data)
    tester.do('SIM:DUT "own"')
    report = tester.grade("s")
    files["ecg77.wav"] = (ROOT / "etc/tests/ecg77.wav").read_bytes()
    assert [(file["role"], file["name"], file["sha256"], file["shipped"]) for file in report["inputs"]] == [
        (role, name, sha256(files[name]), name == "ecg77.wav")
        for role, name in [("suite", "s.json"), ("stimulus", "t.ect"), ("stimulus", "ecg77.wav"),
                           ("device", "own.json"), ("device", "own.cir"), ("device", "amp.lib")]]
    properties = ElementTree.fromstring(tester.block("SUIT:REP? JUN")).iter("property")
    junit = " ".join(each.get("value") for each in properties if each.get("name") == "input")
    page = tester.block("SUIT:REP? HTML").decode()
    assert all(sha256(data) in junit and sha256(data) in page for data in files.values())
    assert tester.record()["board"]["simulator"]["files"] == report["inputs"][3:]


@pytest.mark.heavy
@pytest.mark.parametrize("extension", ["json", "html", "xml"])
def test_a_yield_has_the_hash_of_its_netlist(daemon, tmp_path, extension):
    (tmp_path / "own.cir").write_text(IDEAL)
    (tmp_path / "gain.json").write_bytes(GAIN_ONLY)
    done = daemon.cli("grade", "own.cir", "--suite", "gain.json", "--units", "2", "--tolerance", "R=1%", "-o",
                      f"y.{extension}", cwd=tmp_path)
    assert done.returncode == 0 and sha256(IDEAL) in (tmp_path / f"y.{extension}").read_text()


def test_an_interrupted_report_keeps_its_suite_s_file_and_its_hashes(daemon, tester, start):
    send_temporary(tester, "gain.json", b"\xef\xbb\xbf" + GAIN_ONLY)
    tester.do('SIM:SPE 0.01;:SUIT:RUN "gain"')
    daemon.stop(signal.SIGKILL)
    tester = start().connect()
    report = json.loads(tester.block("SUIT:REP? JSON,1"))
    assert report["state"] == "interrupted"
    assert [file["name"] for file in report["inputs"]] == ["gain.json", "ad8232.json"]
    assert tester.block("SUIT:REP:SUIT? 1") == b"\xef\xbb\xbf" + GAIN_ONLY
    assert tester.code("SUIT:REP:SUIT? 2") == -222


def test_the_scales_of_one_file_share_the_run_s_copy_and_replay(daemon, ideal):
    ideal.upload("w.wav", make_wav([0.5, -0.25] * 50, 1000))
    scales = np.array([1e-3, 2e-3, -3e-3, 4e-3])
    for number, scale in enumerate(scales):
        ideal.do(f"""SEQ:ADD {number / 10},'FILE "w.wav",1,DEF,{scale};:FUNC FILE'""")
    output = ideal.run("ACQ:TIME 0.4")
    assert ideal.stimulus() == pytest.approx(np.outer(scales, [0.5, -0.25] * 50).ravel(), abs=1e-7)
    assert len(output) == 400 and len(list((daemon.data / "runs/000001").glob("waveform-*"))) == 2


def test_a_library_that_is_uploaded_again_in_another_letter_case_is_outdated(tester):
    tester.upload("AMP.lib", library(100))
    tester.upload("amp.cir", AMPLIFIER)
    tester.upload("gain.json", GAIN_ONLY)
    tester.do('SIM:DUT "amp.cir"')
    tester.upload("Amp.LIB", library(50))
    assert tester.code('SUIT:RUN "gain"') == -221
    tester.do('SIM:DUT "amp.cir";:SUIT:RUN "gain";*WAI')
    assert float(tester.ask('SUIT:RES? "Gain"').split(",")[0]) == pytest.approx(50, rel=0.01)


def test_a_suite_names_another_s_device_that_hides_a_shipped_one(daemon, tester):
    other = daemon.connect()
    other.upload("ad8232.json", device(300))
    other.upload("gain.json", GAIN_ONLY)
    other.do('SIM:DUT "ad8232"')
    assert "ad8232.json is used in place" in tester.error('SUIT:RUN "gain"')
