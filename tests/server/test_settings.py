"""*RST, *LRN?, *SAV and *RCL, over every setting in the table."""

import json
import re

import numpy as np
import pytest

from support.daemon import make_wav


def settings(tester):
    """The header of every setting of the set-up."""
    headers = [line for line in tester.block("SYST:HELP:HEAD?").decode().split() if "/" not in line]
    others = "*", "STAT", "SIM", "INP", "FORM", "FETC", "LOG", "ROUT", "SUIT"
    headers = [re.sub(r"[\[\]]", "", h) for h in headers if not h.startswith(others)]
    return sorted({header.replace("<n>", n) for header in headers for n in "12"} - {"OUTPut:STATe"})


def snapshot(tester):
    return {header: tester.ask(header + "?") for header in settings(tester)}


def disturb(tester):
    tester.upload("it's.wav", make_wav([[0.1, 0.2], [0.3, 0.4]], 500))
    tester.upload("leads.csv", b"I,II,V1,V2,V3,V4,V5,V6\n" + b"1,2,3,4,5,6,7,8\n2,3,4,5,6,7,8,9\n" * 10)
    for header in settings(tester):
        if header.endswith(":LEADs"):
            tester.do(f'{header} "leads.csv",500,1 UV')
            continue
        if header.endswith(":FILE"):
            tester.ask(f"""{header} "it's.wav";:SYST:ERR?""")
            continue
        limit = "MIN" if tester.ask(f"{header}?") == tester.ask(f"{header}? MAX") else "MAX"
        tester.do(f"{header} {limit}")
    assert tester.code("""FILE "it's.wav",2,DEF,1 MV""") == -231  # it would clip
    tester.do("""SEQ:ADD 2.5,"LOFF 1,0;:FILE ""it's.wav"" ";ADD 1,'CM:OFFS 0.1;AMPL 0.2'""")


def test_defaults(tester):
    expected = {"OUTP": 0, "AMPL": 1e-3, "FREQ": 10, "PULS:WIDT": 0.1, "FILE:SCAL": 1, "CM:OFFS": 0, "CM:AMPL": 0,
                "CM:FREQ": 50, "DIFF:OFFS": 0, "DIFF:AMPL": 0, "DIFF:FREQ": 50, "ECG:RATE": 60, "ECG:QRS": 0.08,
                "ECG:QT": 0.35, "ECG:ST": 0, "ECG:TWAV": 0.25e-3, "IMP:RE2": 1e5, "IMP:RE2:LOW": 1e5,
                "IMP:RE2:HIGH": 9e5, "IMP:CE2": 10e-9, "IMP:CE2:LOW": 10e-9, "IMP:CE2:HIGH": 50e-9, "IMP:CE1:VOLT": 1.5,
                "IMP:CE1:VOLT:LOW": 1.3, "IMP:CE1:VOLT:HIGH": 1.9, "IMP:RE1:FREQ": 0.1, "SEQ:COUN": 0, "ACQ:SRAT": 1000,
                "ACQ:TIME": 10, "ACQ:DEL": 0, "ACQ:POIN": 10000, "PACE:AMPL": 1e-3, "PACE:WIDT": 2e-3, "SEED": 1,
                "ART:EMG": 0, "ART:WAND": 0, "ART:RESP": 0, "ART:MOT": 0}
    assert {header: tester.number(header + "?") for header in expected} == expected
    assert tester.ask("FUNC?;FILE?;LOFF?;FORM?;:FORM:BORD?;:TRIG:SOUR?;:IMP:CE1:MODE?;VAR?") == \
        'ECG;"";0,0;ASC;NORM;IMM;CAP;CONS'


def test_every_setting_is_its_own_and_takes_its_limits(tester):
    fresh = snapshot(tester)
    for header in fresh:
        for limit in ["DEF"] if header.endswith((":FILE", ":LEADs")) else ["MIN", "MAX", "DEF"]:
            assert tester.ask(f"{header} {limit};:{header}?") == tester.ask(f"{header}? {limit}")
            others = [other for other in fresh if other != header]
            assert tester.ask(";:".join(other + "?" for other in others)).split(";") == [fresh[o] for o in others]
        assert tester.ask(header + "?") == fresh[header]


def test_reset_restores_everything_but_the_simulator(tester):
    fresh = snapshot(tester)
    disturb(tester)
    assert all(value != fresh[header] for header, value in snapshot(tester).items())
    tester.do('FORM INT;:LOG:LAB "x";:SIM:DUT "ideal";SEED 5;*RST')
    assert snapshot(tester) == fresh
    assert tester.ask("SEQ:COUN?;:FORM?;:LOG:LAB?;:SIM:DUT?;SEED?") == '0;ASC;"";"ideal";5'
    assert tester.ask("SIM:PRES;DUT?;SEED?;SPE?;PAR?") == '"ad8232";1;1.0E+00;1'


def test_learn_restores_it(tester):
    disturb(tester)
    before, learnt = snapshot(tester), tester.ask("*LRN?")
    tester.do("*RST;:SEQ:ADD 3,'LOFF 1,1';:OUTP ON")
    assert tester.code(learnt) == -231
    assert (snapshot(tester), tester.ask("*LRN?")) == (before, learnt)
    assert tester.ask("SEQ:COUN?;STEP? 1") == '2;1.0E+00,":SOUR:CM:OFFS 1.0E-01;:SOUR:CM:AMPL 2.0E-01"'


def test_a_saved_state_outlives_the_daemon(start):
    daemon = start()
    tester = daemon.connect()
    disturb(tester)
    before, learnt = snapshot(tester), tester.ask("*LRN?")
    tester.do("*SAV 9")
    daemon.stop()
    tester = start().connect()
    tester.do("*RCL 9")
    assert (snapshot(tester), tester.ask("*LRN?")) == (before, learnt)


@pytest.mark.parametrize("damage, code", [
    (lambda state: state.update(format_version=99), -232), (lambda state: state.pop("stimulus"), -232),
    (lambda state: state.update(sample_rate=1), -222), (lambda state: state["stimulus"].update({"ecg.rate": 0}), -222),
    (lambda state: state["stimulus"]["file"].update(name="gone.wav"), -256)])
def test_a_recall_that_fails_changes_nothing(daemon, tester, damage, code):
    disturb(tester)
    tester.do("*SAV 0;*RST")
    path = daemon.data / "states/0.json"
    state = json.loads(path.read_text())
    damage(state)
    path.write_text(json.dumps(state))
    fresh = tester.ask("*LRN?")
    assert (tester.code("*RCL 0"), tester.code("*RCL 1"), tester.code("*RCL 10")) == (code, -256, -222)
    assert tester.ask("*LRN?") == fresh


def test_format_and_recall_belong_to_the_connection(daemon, tester):
    first, second = tester.run("ACQ:TIME 0.1"), tester.run("ACQ:TIME 0.2")
    other = daemon.connect()
    assert other.ask("LOG:REC 1;:FORM?") == "ASC"
    assert np.array_equal(tester.array("FETC:WAV?"), second)
    assert np.array_equal(other.array("FETC:WAV?"), first)
    assert len(other.run()) == 200
