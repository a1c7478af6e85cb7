"""The queries with which a client shows what would be tested, before anything is."""

import json

from support.daemon import ROOT, wait_until

NETLIST = "* t\n.param nominal_gain=100\nR1 a 0 1G\nR2 b 0 1G\nB1 c 0 V=1+100*V(a,b)\n.tran 1\n"


def inspect(tester, query):
    return json.loads(tester.block("MMEM:INSP:" + query))


def test_a_recording_tells_what_it_states_and_what_it_lacks(tester):
    rows = [(n / 250, n * 3 % 7, n * n % 5) for n in range(200_000)]
    tester.upload("a.csv", "time (s),II (uV),other\n" + "".join("%.3f,%d,%d\n" % row for row in rows))
    found = inspect(tester, 'REC? "a.csv"')
    assert [found[key] for key in ("channel", "samples", "rate", "volts_per_unit")] == [1, len(rows), 250, 1e-6]
    assert found["channels"] == [{"label": "II (uV)", "is_lead": True}, {"label": "other", "is_lead": False}]
    assert inspect(tester, 'REC? "a.csv","other"')["volts_per_unit"] is None
    assert tester.code('MMEM:INSP:REC? "a.csv",3') < 0 and tester.code('MMEM:INSP:REC? "b.csv"') == -256
    assert tester.ask("FILE?") == '""'


def test_a_design_tells_its_terminals_or_its_problems(tester):
    def wired(**nodes):
        tester.upload("wired.json", json.dumps({"netlist": "own.cir", "nodes": nodes}))
        return inspect(tester, 'DEV? "wired"')

    tester.upload("own.cir", NETLIST)
    found = wired(positive="A", negative="b", output="c")
    assert found["design"]["nodes"] == {"positive": "a", "negative": "b", "output": "c", "right_leg": ""}
    assert (found["problems"], found["nominal_gain"], found["files"]) == ([], 100, ["wired.json", "own.cir"])
    assert any(".tran" in note for note in found["notes"])
    [problem] = wired(positive="a", negative="b", output="d")["problems"]
    assert problem.endswith("Its nodes are a, b and c")

    tester.upload("board.sch", (ROOT / "tests/drawings/board.sch").read_bytes())
    found = inspect(tester, 'DEV? "board.sch"')
    assert len(found["problems"]) == 2 and found["guess"]["supply"] == {"V+": 5, "V-": -5}
    tester.upload("guess.json", json.dumps(found["guess"]))
    assert inspect(tester, 'DEV? "guess"')["problems"] == [] and tester.ask("SIM:DUT?") == '"ad8232"'


def test_a_suite_tells_what_it_is_for(tester):
    for path in (ROOT / "etc/suites").glob("*.json"):
        assert tester.ask(f'SUIT:DESC? "{path.stem}"') == f'"{json.loads(path.read_text())["description"]}"'
    tester.upload("mine.json", json.dumps({"description": "Two\nlines", "tests": [{"method": "gain", "min": 1}]}))
    assert tester.ask('SUIT:DESC? "mine"') == '"Two lines"' and tester.code('SUIT:DESC? "absent"') == -256


def test_each_run_keeps_its_own_flags(tester):
    tester.do("ACQ:TIME 1;:FUNC SIN;:AMPL 2 MV;:DIFF:OFFS 2 MV;:INIT;*WAI;*RST;:INIT;*WAI")
    assert tester.ask("LOG:FLAG? 1;FLAG? 2") == "1,0;0,0"


def test_simulated_samples_are_told_from_pushed_ones(tester):
    assert tester.ask('SIM:DUT "chest-strap";:INP:SOUR?;SIM?') == "EXT;1"
    assert tester.ask('SIM:DUT "ad8232";:INP:SOUR EXT;SOUR?;SIM?') == "EXT;0"


BENCH = "SIM:DUT?;ANAL?;SPE?"


def test_a_borrowed_simulator_is_put_back_when_its_suite_ends_even_if_the_borrower_has_gone(daemon, tester):
    tester.do('SIM:DUT "teaching"')
    before = tester.ask(BENCH)
    borrower = daemon.connect()
    borrower.do('SIM:BORR;ANAL REF;DUT "ads1292";SPE 0.01;:SUIT:RUN "quick"')
    borrower.close()
    assert tester.ask("SIM:DUT?") == '"ads1292"'
    tester.do("ABOR")
    wait_until(lambda: tester.ask(BENCH) == before)
    assert tester.ask("INP:SOUR?") == "ADC" and tester.ask('SUIT:RUN "teaching";*WAI;:SYST:ERR?') == '0,"No error"'


def test_the_simulator_is_lent_to_one_connection_at_a_time(daemon, tester):
    before = tester.ask(BENCH)
    tester.do('SIM:BORR;DUT "ideal"')
    other = daemon.connect()
    assert other.code("SIM:BORR") == -221
    other.do("SIM:RET")
    assert tester.ask("SIM:DUT?") == '"ideal"'
    tester.do("SIM:RET")
    wait_until(lambda: tester.ask(BENCH) == before)
    other.do("SIM:BORR")
