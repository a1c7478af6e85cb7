"""Recordings as text. Every file here holds the same 600 samples at 250 Hz."""

import json

import numpy as np
import pytest

from support.daemon import DIFF_STEP

MV = np.round(1.5 * np.sin(np.arange(600) / 7), 3)


def rows(form, start=0.0, comma=False):
    text = "".join(form.format(n=n, t=start + n / 250, ms=4 * n, mv=mv, uv=round(1000 * mv), v=mv / 1000,
                               ns=599636646177065964 + 4_000_000 * n, seq=n % 16,
                               clock=f"{(23 + (n >= 250)) % 24:02}:{59 * (n < 250):02}:{(59 + n / 250) % 60:06.3f}")
                   + "\n" for n, mv in enumerate(MV))
    return text.replace(".", ",") if comma else text


APPLE = 'Name,A B\nDate of Birth,"Feb 5, 1970"\nSoftware Version,2\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n'
OPENSIGNALS = "# OpenSignals Text File Format. Version 1\n# %s\n# EndOfHeader\n" % json.dumps({"00:00:00:00:00:01": {
    "sensor": ["EDA", "ECG"], "column": ["nSeq", "DI", "A1", "A2"], "label": ["A1", "A2"], "sampling rate": 250}})

FILES = {
    "comma": ("time (s),ECG (mV)\n" + rows("{t:.3f},{mv}"), ""),
    "spaces after commas": ("time （ms）, ECG （uV）\n" + rows("{ms}, {uv}"), ""),
    "semicolon and decimal comma": ("Zeit [s];U [mV]\n" + rows("{t:.3f};{mv}", comma=True), ""),
    "tab and decimal comma": ("t/s\tU/mV\n" + rows("{t:.3f}\t{mv}", comma=True), ""),
    "spaces": ("  Time (ms)   Lead II (uV)\n" + rows("{ms:8} {uv:10}"), ""),
    "decimal commas and spaced commas": ("t (s), ECG (mV)\n" + rows("{t:.3f}, {mv}", comma=True), ""),
    "quoted decimal commas": ('"t (s)","ECG (mV)"\n' + rows('"{t:.3f}"X"{mv}"', comma=True).replace("X", ","), ""),
    "title and comments": ("Patient 12, 10 Hz filter\n\n# 2024\n,,\ntime_ms,ecg_mV,\n" + rows("{ms},{mv},"), ""),
    "units row": ("'Elapsed time','MLII','V'\n'hh:mm:ss.mmm','mV','mV'\n" + rows("'0:{t:06.3f}',{mv},0"), ""),
    "footer and a torn row": ("ms,uV\n" + rows("{ms},{uv}") + "2400,\n\nEnd of data\n", ""),
    "thousands": ("t (ms);ECG (uV)\n" + rows("{ms:,.1f};{uv:,.1f}"), ""),
    "one column": (rows("{mv}"), ",DEF,250,1 MV"),
    "one column, decimal comma": (rows("{mv}", comma=True), ",1,250,1 MV"),
    "titles that start with numbers": ("12 lead ECG\n" + rows("{mv}"), ",1,250,1 MV"),
    "a year above the names": ("2024\nms,uV\n" + rows("{ms},{uv}"), ""),
    "one column with a rate": ("# fs = 0.25 kHz\nmV\n" + rows("{mv}"), ""),
    "sample interval": ("Sample interval: 4 ms\nAll values in microvolts\n" + rows("{uv}"), ""),
    "one line": (rows("{mv}, ").replace("\n", ""), ",1,250,1 MV"),
    "one line with a heading": ("Sampling frequency (Hz): 250\nECG (mV);"
                                + rows("{mv}", comma=True).replace("\n", ";"), ""),
    "a printed list": (str(MV.tolist()), ",1,250,1E-3"),
    "no heading": (rows("{t:.3f} {mv}"), ",1,DEF,1 MV"),
    "pandas": (",ecg_mV\n" + rows("{n},{mv}"), ",1,250"),
    "second channel": ("sample,time (s),Resp (mV),II (mV),note\n" + rows("{n},{t:.3f},0,{mv},ok"), ",2"),
    "by label": ("time (s),I (mV),II (mV)\n" + rows("{t:.3f},0,{mv}"), ',"ii"'),
    "watch": (APPLE + rows("{uv}.000"), ""),
    "watch in German": (APPLE.replace("Sample Rate,250 h", "Messrate,250,000 H").replace("Unit", "Einheit")
                        + rows("{uv}.000", comma=True), ""),
    "chest strap": ("Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
                    + rows("2026-01-01T{clock};{ns};{ms}.0;{uv}"), ""),
    "OpenSignals": (OPENSIGNALS + rows("{seq}\t0\t7\t{uv}\t"), ",DEF,DEF,1 UV"),
    "OpenSignals by label": (OPENSIGNALS + rows("{seq}\t0\t7\t{uv}\t"), ',"A2",DEF,1 UV'),
    "serial monitor over midnight": ("\x00\xffStarting\n" + rows("{clock} -> {uv}"), ",DEF,DEF,1 UV"),
    "serial plotter": ("Rate: 250\n" + rows("Lead:0,ECG:{uv}"), ",DEF,DEF,1 UV"),
    "scope with a negative start": ("x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+.5E},{v:+.4E},0", -1.2), ""),
    "scope with an increment": ("X,CH1,Start,Increment,\nSequence,Volt,-1.2e+00,4.0e-03\n" + rows("{n},{v:.4e},"), ""),
    "scope with a preamble": ("Model,ABC\nRecord Length,600\nHorizontal Units,S\nVertical Units,V\nTIME,CH1\n"
                              + rows("{t:.4e},{v:.4e}", -1.2), ""),
}


def assert_plays(tester, data, arguments=""):
    tester.upload("file", data)
    applied = tester.play(f'FILE "file"{arguments};FUNC FILE;:ACQ:SRAT 250;TIME 2.4')
    assert tester.ask("FILE:POIN?;SRAT?") == "600;2.5E+02"
    assert np.abs(applied - MV / 1000).max() <= DIFF_STEP * 0.51


@pytest.mark.parametrize("name", FILES)
def test_as_devices_and_spreadsheets_write_it(tester, name):
    assert_plays(tester, *FILES[name])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r", "\r\n"])
def test_encodings_and_line_ends(tester, encoding, line_end):
    assert_plays(tester, FILES["watch"][0].replace("\n", line_end).encode(encoding))


@pytest.mark.parametrize("text, rate", [
    (APPLE.replace("250", "512.844") + "1\n2\n3\n", 512.844),
    ("s,mV\n" + "".join(f"{n / 360:.3f},0\n" for n in range(700)), 360),
    ("ms,mV\n" + "".join(f"{n * 1000 // 720},0\n" for n in range(700)), 720),
    ("ms,mV\n" + "".join(f"{n * 1000 // 2048},0\n" for n in range(9000)), 2048),
    ("ms,mV\n" + "".join(f"{n * 7.8125 * 1.01:.4f},0\n" for n in range(700)), pytest.approx(128 / 1.01))], ids=range(5))
def test_rates_whole_or_not_and_from_rounded_times(tester, text, rate):
    tester.upload("file", text)
    assert tester.number('FILE "file";FILE:SRAT?') == rate


def test_missing_values_are_bridged_and_counted(tester):
    tester.upload("log.txt", "0\n!\n#DIV/0!\n3\n" + "0\n" * 6)
    applied = tester.play('FILE "log.txt",1,1000,0.5 MV;FUNC FILE;:ACQ:TIME 0.01')
    assert np.allclose(applied[:4], [0, 0.5e-3, 1e-3, 1.5e-3], atol=DIFF_STEP) and tester.ask("FILE:MISS?") == "2"


@pytest.mark.parametrize("text, cause", [
    ("1\n2\n3\n", "neither its sample rate nor its unit; load it with FILE <name>,DEF,<rate>,<volts per unit>"),
    ("mV\n1\n2\n3\n", "not give its sample rate; load it with FILE <name>,DEF,<rate>\""),
    ("10 Hz sine\nNotch filter: 50 Hz\nHeart rate: 60\nmV\n1\n2\n3\n", "not give its sample rate"),
    ("t (s),Lead V\n0,1\n1,2\n2,3\n", "not give its unit; load it with FILE <name>,DEF,DEF,<volts per unit>"),
    ("time,mV\n0,1\n4,2\n8,3\n", "s, ms or ns"),
    ("ms,mV\n0,1\n4,1\n8,1\n0,1\n4,1\n8,1\n", "line 5: the time goes from 8 to 0"),
    ("fs=500\nms,mV\n0,1\n4,1\n8,1\n", "states 500 Hz, but its times give 250 Hz"),
    ("mV\n1\n2\noops\n3\n", "line 4"), ("ms,mV\n0,1\n4,1\n8,1.O\n", "line 4"),
    ("512,498\n515,502\n509,495\n", "one number or two"), ("uV\n998\t1\n1,024\t1\n", "group thousands"),
    ("ms;uV\n0;998\n4;1.024\n8;980\n", "group thousands"), ("ms,mV\nabout 0,1\n4,1\n8,1\n12,1\n", "line 2"),
    ("ms,I (mV),II (mV)\n0,1 mV,1\n4,1 mV,1\n8,1 mV,1\n", "does not hold plain numbers"),
    ("just words\n", "no numbers"), ("", "no numbers")], ids=range(16))
def test_nothing_is_guessed(tester, text, cause):
    tester.upload("file", text)
    error = tester.error('FILE "file"')
    assert error.startswith("-232,") and cause in error
