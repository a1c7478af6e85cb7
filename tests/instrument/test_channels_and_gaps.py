"""Which column plays, in which time; and what a user is told of it."""

import hashlib
import json

import numpy as np
import pytest

from support.layouts import MV, rows, with_mark
from support.recordings import assert_loaded, kept_copy, load, make_edf

MILLIVOLTS = ",DEF,250,1 MV"


def table(heading, form):
    return with_mark(heading + "\n" + rows(form), ".")


@pytest.mark.parametrize("heading, form, arguments, channel", [
    ("a,b", "{t},{mv}", ",DEF,DEF,1 MV", '2,"b"'), ("a,b", "{index},{mv}", MILLIVOLTS, '2,"b"'),
    ("a,b", "7,{mv}", MILLIVOLTS, '2,"b"'), ("# no names", "{index},0,{mv}", MILLIVOLTS, '3,""'),
    ("s,raw,II (mV)", "{t},{other},{mv}", "", '2,"II (mV)"'),
    ("s,Battery (V),Resp (mV),II (mV)", "{t},{other},{other},{mv}", "", '3,"II (mV)"'),
    ("ECG status,x", "{other},{mv}", MILLIVOLTS, '2,"x"'), ("hr,x", "{other},{mv}", MILLIVOLTS, '2,"x"'),
    ("timestamp,sample", "{ms},{mv}", MILLIVOLTS, '1,"sample"'),
    ("time,mV,RR (ms)", "{t},{mv},{other}", "", '1,"mV"'),
    ("s,mV,note", '{t},{mv},"bed 2 , ""run"" 3;4;5;6 of 4\n7 8"', "", '1,"mV"'),
    ("s,mV,note", "{t},{mv},bed 2 run 3 of 4 on 5", "", '1,"mV"'),
    ("s\tmV\tnote", "{t}\t{mv}\tbed 2 run 3 of 4", "", '1,"mV"'), ("Time (4 ms),mV", "{n},{mv}", "", '1,"mV"'),
    ("All values in mV\nX,Y", "{t},{mv}", "", '2,"Y"'),
    ("Time (min),mV", "{minutes:.8g},{mv}", "", '1,"mV"'), ("t_min,mV", "{minutes},{mv}", "", '1,"mV"'),
    ("TimeMinutes,mV", "{minutes},{mv}", "", '2,"mV"'), ("X,Y\nmin,mV", "{minutes},{mv}", "", '2,"Y"'),
    ("Time unit: min\ntime,mV", "{minutes},{mv}", "", '1,"mV"'),
    ("time,mV", "160000000{ms:04},{mv}", "", '1,"mV"')], ids=range(21))
def test_the_default_channel_and_the_unit_of_time(tester, heading, form, arguments, channel):
    assert load(tester, table(heading, form), arguments) == ""
    assert tester.ask("FILE:CHAN?") == channel
    assert_loaded(tester, MV, 250)


@pytest.mark.parametrize("heading, form, code, cause", [
    ("Time (ticks),mV", "{t},{mv}", -232, 'in ""ticks"", which is no known unit'),
    ("time_10ms,mV", "{t},{mv}", -232, "no known unit"), ("Sample interval: 0.004 ticks\nmV", "{mv}", -232, "rate"),
    ("t,ECG\ns,5 uV", "{t},{mv}", -232, "does not give its unit"),
    ("a,b", "{n},{index}", -232, "looks like a counter"),
    ("s,ECG (mV),II (mV)", "{t},0,{mv}", -231, '""ECG (mV)"" stands still')], ids=range(6))
def test_what_is_doubtful_is_refused_or_told(tester, heading, form, code, cause):
    errors = load(tester, table(heading, form))
    assert errors.startswith(f"{code},") and cause in errors


def test_an_error_s_advice_leads_to_the_signal(tester):
    errors = load(tester, table("point,value", "{n},{mv}"))
    assert "channel 2 of 2 (value)" in errors and "FILE <name>,DEF,<rate>,<volts per unit>" in errors
    tester.do(f'FILE "file"{MILLIVOLTS}')
    assert_loaded(tester, MV, 250)


def test_the_queries_and_the_client_say_what_was_taken(daemon, tester, tmp_path):
    assert tester.ask("FILE:CHAN?;CHAN:CAT?;:FILE:GAPS?;DESC?") == '0,"";0,"";0;""'
    (tmp_path / "a.csv").write_text("ms,flag,II (mV)\n0,0,1\n4,0,2\n8,0,1\n20,0,1\n24,0,0\n")
    told = ("a.csv: text, channel 2 of 2 (II (mV)), 250 Hz, in mV, 7 samples (0.028 s), "
            "2 missing samples bridged in 1 gap at 0.012 s")
    sent = daemon.cli("upload", tmp_path / "a.csv")
    assert (sent.returncode, sent.stdout, sent.stderr, tester.ask("FILE?")) == (0, "a.csv\n", told + "\n", '""')
    assert tester.code('FILE "a.csv"') == -231
    assert tester.ask("FILE:CHAN:CAT?;:FILE:MISS?;GAPS?;DESC?") == f'1,"flag",2,"II (mV)";2;1,3,2;"{told}"'


def test_a_saved_state_keeps_its_signal_if_the_channels_are_numbered_otherwise(daemon, tester):
    assert load(tester, table("s,I (mV),II (mV)", "{t},{other:.2f}e-1,{mv}"), ",2") == ""
    tester.do("*SAV 1;*RST")
    state = json.loads((daemon.data / "states/1.json").read_text())
    waveform, = (value for value in state["stimulus"].values() if isinstance(value, dict))
    for channel in 1, 3, "CH2":
        waveform["channel"] = channel
        (daemon.data / "states/1.json").write_text(json.dumps(state))
        tester.do("*RCL 1")
        assert tester.ask("FILE?;FILE:CHAN?") == '"file",2;2,"II (mV)"'


def test_so_does_one_that_was_saved_with_its_gaps_closed_up(daemon, tester):
    assert load(tester, "s,I (V),II (V)\n0,0,1\n1,1,2\n2,0,1\n4,1,3\n5,0,1\n", ",1").startswith("-231,")
    tester.do("*SAV 1;*RST")
    state = json.loads((daemon.data / "states/1.json").read_text())
    waveform, = (value for value in state["stimulus"].values() if isinstance(value, dict))
    waveform["samples_sha256"] = hashlib.sha256(np.array([1, 2, 1, 3, 1], "f").tobytes()).hexdigest()
    (daemon.data / "states/1.json").write_text(json.dumps(state))
    assert tester.ask("*RCL 1;:FILE:CHAN?") == '2,"II (V)"'


N = np.arange(2400)
SIGNAL = np.round(np.sin(N / 7), 3)
SAMPLES = [(300, 1), (700, 2), (1200, 300), (1560, 1)]
PACKETS = [(320, 16), (1200, 512)]
JITTER = np.random.default_rng(1).uniform(0, 1, len(N))


def lose(heading, stamps, form, gaps):
    kept = np.ones(len(N), bool)
    for first, count in gaps:
        kept[first:first + count] = False
    return heading + ",mV\n" + "".join(f"{t:{form}},{v}\n" for t, v in zip(stamps[kept], SIGNAL[kept])), kept


@pytest.mark.parametrize("heading, stamps, form, rate, gaps, needs_rate", [
    ("s", N / 250, ".3f", 250, SAMPLES, False), ("ms", N / 0.36, ".0f", 360, SAMPLES, False),
    ("ms", N / 0.72, ".0f", 720, SAMPLES, False), ("s", (N + 0.3 * JITTER) / 500, ".6f", 500, SAMPLES, False),
    ("s", N // 16 * 16 / 125 + 0.02 * JITTER[N // 16], ".4f", 125, PACKETS, False),
    ("s", N // 16 * 16 / 125 + N % 16 * 1e-5, ".5f", 125, PACKETS, False),
    ("time", N * 4, "d", 250, SAMPLES, True), ("index", N, "d", 250, SAMPLES, True),
    ("seq", N % 256, "d", 250, PACKETS[:1] + [(500, 30)], True), ("packet", N // 16, "d", 250, PACKETS, True)],
    ids=["exact", "rounded", "coarse", "jitter", "packets", "bursts", "no unit", "index", "wrapping", "packet count"])
def test_a_gap_is_bridged_counted_and_placed_with_or_without_a_given_rate(daemon, tester, heading, stamps, form, rate,
                                                                          gaps, needs_rate):
    assert load(tester, lose(heading, stamps, form, [])[0], f",DEF,{rate}") == ""
    text, kept = lose(heading, stamps, form, gaps)
    for arguments in [f",DEF,{rate}", ""][:2 - needs_rate]:
        errors = load(tester, text, arguments)
        assert errors.startswith("-231,") and f"{(~kept).sum()} missing samples bridged in {len(gaps)} gaps" in errors
        assert tester.ask("FILE:GAPS?") == ",".join(map(str, [len(gaps), *np.ravel(gaps)]))
        assert tester.number("FILE:SRAT?") == pytest.approx(rate, rel=1e-3)
    assert kept_copy(daemon, tester) * 1e3 == pytest.approx(np.interp(N, N[kept], SIGNAL[kept]), abs=1e-6)


def test_times_tell_how_often_a_counter_wrapped_in_a_gap(tester):
    text = "seq,ms,mV\n" + "".join(f"{n % 16},{4 * n + n % 3},{SIGNAL[n]}\n" for n in [*range(500), *range(535, 999)])
    assert load(tester, text).startswith("-231,") and tester.ask("FILE:GAPS?") == "1,500,35"


def test_rows_that_come_late_and_catch_up_are_no_gap(tester):
    stalled = np.where((N >= 1000) & (N < 1012), 1012 * 4 - (1012 - N) / 10, N * 4)
    assert load(tester, lose("ms", stalled, ".1f", [])[0]) == "" and tester.ask("FILE:POIN?;GAPS?") == "2400;0"


@pytest.mark.parametrize("stamps, cause", [
    (N * 4 % 4096, "line 1026: the time goes from 4092 to 0"),
    (np.cumsum(2 + 1.5 * np.sin(N / 50)), "uneven")], ids=range(2))
def test_uneven_times_give_no_rate_and_are_told_of_if_one_is_given(tester, stamps, cause):
    for arguments, code in ("", -232), (",DEF,250", -231):
        errors = load(tester, lose("ms", stamps, ".3f", [])[0], arguments)
        assert errors.startswith(f"{code},") and cause in errors


def test_one_wrong_time_cannot_ask_for_all_the_memory(tester):
    assert load(tester, "ms,mV\n0,1\n4,2\n8,1\n200000000,2\n200000004,1\n").startswith("-223,")


def edf_d(onsets):
    notes = np.array([np.frombuffer(f"+{onset}\x14\x14".encode().ljust(16, b"\0"), "<i2") for onset in onsets])
    return make_edf([{"label": "EDF Annotations", "codes": notes}, {"label": "II", "codes": np.round(
        MV * 1e4).reshape(3, 100)}], duration="0.4", kind="EDF+D")


def test_edf_d_with_and_without_gaps(tester):
    assert load(tester, edf_d([0.25, 0.65, 1.05])) == ""
    assert_loaded(tester, MV, 250)
    assert load(tester, edf_d([0, 0.4, 1])).startswith("-231,") and tester.ask("FILE:POIN?;GAPS?") == "350;1,200,50"
    assert "record 3 starts before" in load(tester, edf_d([0, 0.4, 0.6]))


def test_edf_values_beyond_the_digital_range_are_not_clipped(tester):
    signal = {"label": "II", "codes": np.round(MV * 1e3).reshape(1, 300),
              "low": 0, "high": 100, "least": 0, "most": 100}
    assert "beyond its digital range" in load(tester, make_edf([signal], duration="1.2"))
    assert_loaded(tester, MV, 250)
