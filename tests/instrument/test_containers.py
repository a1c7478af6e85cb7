"""MATLAB, NumPy, workbooks and WFDB's other forms, as their usual libraries write them; and refused formats."""

import datetime
import io
import struct
import subprocess
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io

from support.daemon import SANITIZED
from support.layouts import MV
from support.recordings import assert_loaded, load

UV = np.round(MV * 1000).astype("<i2")
SECONDS = np.arange(len(MV)) / 250
NOISE = np.cos(np.arange(len(MV)))


def saved(save, *arguments, **more):
    save(data := io.BytesIO(), *arguments, **more)
    return data.getvalue()


def matlab(variables, **options):
    return saved(scipy.io.savemat, variables, **options)


def matlab_7_3(variables, **storage):
    with h5py.File(data := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in variables.items():
            variable = file.create_dataset(name, data=np.array(value, float, ndmin=2).T, **storage)
            variable.attrs["MATLAB_class"] = np.array("double", "S7")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + data.getvalue()[128:]


def workbook(clock=False, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"] if clock else []:
            cell.number_format = "hh:mm:ss.000"
    return saved(book.save)


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return data.getvalue()


NOTES = [["Subject", 7], ["Notes", "none"], ["Age", 30]]
FILES = {
    "a row": lambda: (matlab({"ecg": MV}), ",DEF,250,1 MV", '1,"ecg"'),
    "version 4": lambda: (matlab({"Fs": 250.0, "val": np.array([UV * 0, UV])}, format="4"), ",DEF,DEF,1 UV",
                          '2,"val 2"'),
    "version 7.3": lambda: (matlab_7_3({"fs": 250, "x": np.c_[SECONDS, MV]}), ",DEF,DEF,1 MV", '2,"x 2"'),
    "times and peaks": lambda: (matlab({"b": [1, -2, 1], "t": SECONDS, "y_mV": MV}, do_compression=True), "",
                                '2,"y_mV"'),
    "structures": lambda: (matlab({"ppg": {"fs": 64, "x": NOISE}, "ecg": {"fs": 250, "units": "uV", "x": UV}}), "",
                           '2,"ecg.x"'),
    "a rate each": lambda: (matlab({"fs_ppg": 64, "ppg": NOISE, "fs_ecg": 250, "ecg": MV.astype("f")}), ",DEF,DEF,1 MV",
                            '2,"ecg"'),
    "AcqKnowledge": lambda: (matlab({"data": np.c_[NOISE, MV], "labels": ["Force", "II"], "units": ["kg", "mV"],
                                     "isi": 4.0, "isi_units": "ms"}), "", '2,"II"'),
    "npy": lambda: (saved(np.save, MV), ",DEF,250,1 MV", '1,""'),
    "npy by rows": lambda: (saved(np.save, np.array([UV * 0, UV], ">i4")), ",DEF,250,1 UV", '2,""'),
    "npy by columns": lambda: (saved(np.save, np.asfortranarray(np.c_[SECONDS, MV])[None]), ",DEF,DEF,1 MV", '2,""'),
    "npy of halves": lambda: (saved(np.save, UV.astype("f2")), ",DEF,250,1 UV", '1,""'),
    "npz": lambda: (saved(np.savez_compressed, ecg=UV, sampling_rate=250, unit="µV"), "", '1,"ecg"'),
    "sheets": lambda: (workbook(About=NOTES, Empty=[], Data=[["Run 2"], [], [None, "Time (ms)", "note", "ECG (mV)"]] + [
        [None, 4 * n, "1, 2, 3", mv] for n, mv in enumerate(MV)]), ',"ECG"', None),
    "a sheet with a clock": lambda: (workbook(clock=True, Data=[["Time", "uV"]] + [
        [datetime.timedelta(hours=3, seconds=t), int(uv)] for t, uv in zip(SECONDS, UV)]), "", '1,"uV"'),
}


@pytest.mark.parametrize("name", FILES)
def test_as_their_libraries_write_them(tester, name):
    data, arguments, channel = FILES[name]()
    assert load(tester, data, arguments) == ""
    assert channel in (None, tester.ask("FILE:CHAN?"))
    assert_loaded(tester, MV, 250)


def test_the_sheet_that_plays_is_the_one_with_the_recording(tester):
    data = [["s", "II (mV)"], *zip(SECONDS, MV)]
    assert load(tester, workbook(About=NOTES, Data=data)) == ""
    assert_loaded(tester, MV, 250)
    assert "sheet Data: line 52" in load(tester, workbook(About=NOTES[:1], Data=data[:51] + [["oops"]] + data[51:]))


def test_an_empty_row_among_lone_numbers_is_a_missing_sample(tester):
    assert load(tester, workbook(Data=[["mV"], [1], [0.5], [], [1]]), ",DEF,250") == ""
    assert tester.ask("FILE:POIN?;GAPS?") == "4;1,2,1"


@pytest.mark.parametrize("name", ["a row", "times and peaks", "version 4", "version 7.3", "npy", "npz", "sheets"])
def test_a_truncated_one_is_refused_and_no_damage_harms_the_daemon(tester, name):
    data, arguments, _ = FILES[name]()
    assert load(tester, data[:-40], arguments).startswith("-232,")
    random = np.random.default_rng(1)
    for _ in range(6):
        damaged = np.frombuffer(data, "u1").copy()
        damaged[random.integers(8, min(len(data), 1200), 8)] = random.integers(0, 256, 8)
        assert load(tester, damaged.tobytes(), arguments)[:4] in ("", "-222", "-223", "-231", "-232")


def test_a_matlab_file_cannot_have_another_file_read(tester, tmp_path):
    data = matlab_7_3({"x": MV}, external=[(tmp_path / "elsewhere", 0, MV.nbytes)])
    assert (tmp_path / "elsewhere").read_bytes() == MV.tobytes()
    assert load(tester, data, ",DEF,250,1 MV").startswith("-232,")


def test_a_small_file_that_unpacks_past_the_limit_is_refused(daemon, tester):
    packer = zlib.compressobj()
    piece = packer.compress(bytes(1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)
    zeros = piece + piece[2:] * 300
    huge_matrix = bytearray(matlab({"x": MV}))
    huge_matrix[160:168] = struct.pack("<ii", 60000, 60000)
    huge_member = bytearray(zipped({"x.npy": "x" * 100}))
    struct.pack_into("<I", huge_member, huge_member.index(b"PK\1\2") + 24, 1 << 30)
    for data in matlab({}) + struct.pack("<II", 15, len(zeros)) + zeros, huge_matrix, huge_member:
        errors = load(tester, bytes(data), ",DEF,250,1")
        assert errors.startswith("-223,") and "unpacks to more than 256 MiB" in errors
    assert SANITIZED or daemon.peak_memory() < 32 << 20


@pytest.mark.parametrize("name, data, cause", [
    ("a", bytes(128) + b"DICM" + bytes(99), "DICOM, which is not read; convert"),
    ("a", bytes(16) + b"SCPECG" + bytes(200), "SCP-ECG, which is not read; convert"),
    ("a", b"ISHNE1.0" + bytes(600), "ISHNE"), ("a.acq", b"\0\0\0\0\0\x84" + bytes(2000), "BIOPAC .acq"),
    ("a", '<?xml version="1.0"?>\n<AnnotatedECG>\n1 2 3\n4 5 6\n</AnnotatedECG>'.encode("utf-16"), "HL7 aECG"),
    ("a", b"<ecg>\n1\n2\n3\n</ecg>", "XML"), ("a", b"\xd0\xcf\x11\xe0" + bytes(600), ".xls"),
    ("a", zipped({"ecg.csv": "1\n2\n"}), "unpack it"),
    ("a", matlab({"fs": 250, "note": "none"}), "no vector or matrix"),
    ("a", matlab({"data": MV, "datastart": [1, 151]}), "LabChart"), ("a", saved(np.save, MV * 1j), "real numbers"),
    ("a", saved(np.save, np.array([{}, {}])), "real numbers")], ids=range(12))
def test_other_formats_are_refused_by_name(tester, name, data, cause):
    errors = load(tester, data, ",DEF,250,1 MV", name)
    assert errors.startswith("-232,") and cause in errors


@pytest.mark.parametrize("bits", [8, 16, 24])
def test_wfdb_in_flac(tester, bits):
    codes = np.c_[NOISE * 9, MV * 2 ** (bits - 2)].round().astype("<i4")
    codes[5, 1] = -2 ** (bits - 1)
    data = subprocess.run(["flac", "-sc", "--force-raw-format", "--endian=little", "--sign=signed", "--channels=2",
                           f"--bps={bits}", "--sample-rate=96000", f"--input-size={codes.size * bits // 8}", "-"],
                          input=codes.view("u1").reshape(-1, 4)[:, :bits // 8].tobytes(), capture_output=True,
                          check=True).stdout
    tester.upload("r.dat", data)
    header = f"r 2 125 150\nr.dat {500 + bits}x2 1/mmHg\nr.dat {500 + bits}x2 {2 ** (bits - 2)}/mV\n"
    assert load(tester, header) == "" and tester.ask("FILE:GAPS?") == "1,5,1"
    expected = codes[:, 1] / 2 ** (bits - 2)
    expected[5] = (expected[4] + expected[6]) / 2
    assert_loaded(tester, expected, 250)
    assert "truncated" in load(tester, header.replace("150", "151"))


@pytest.mark.parametrize("folder", ["", "records/00/"])
def test_a_record_by_its_mat_file_and_with_a_folder_in_its_header(daemon, tester, tmp_path, folder):
    (tmp_path / "7.mat").write_bytes(matlab({"val": UV}, format="4"))
    (tmp_path / "7.hea").write_text(f"{folder}7 1 250 300\n{folder}7.mat 16+24 1000/mV 16 0 0 0 0 I\n")
    assert daemon.cli("upload", tmp_path / "7.mat").stdout.split() == ["7.hea", "7.mat"]
    tester.do('FILE "7.mat"')
    assert_loaded(tester, MV, 250)
    tester.upload("7.hea", "7 1 100\nother.dat 16\n")
    assert "neither its sample rate nor its unit" in tester.error('FILE "7.mat"')
