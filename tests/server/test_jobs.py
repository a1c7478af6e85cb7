"""A result belongs to the request that made it, whatever other connections do."""

import json
import socket

import pytest

from support.daemon import wait_until
from support.protocols import PROTOCOLS, connect
from support.units import amplifier, gain_suite

NO_ERROR = '0,"No error"'
SLOW, FAST = "SIM:SPE MIN", "SIM:SPE MAX"  # At the least speed, no job here ends within its test.


@pytest.fixture
def a(ideal):
    """The first station. Its suite "line" passes a gain from 900 to 1100, such as that of the ideal device."""
    ideal.upload("line.json", gain_suite(min=900, max=1100))
    return ideal


@pytest.fixture
def b(daemon):
    return daemon.connect()


def once(daemon, message):
    """As `lxi scpi` does it, on a connection of its own."""
    client = daemon.connect()
    reply = client.ask(message) if "?" in message else client.write(message)
    client.close()
    return reply


def is_playing(client):
    return client.ask("STAT:OPER:COND?") == "16"


def refused_with(client, message):
    """The code of the first error, for a message that must give no reply."""
    client.write("*CLS")
    return client.code(message)


@pytest.mark.parametrize("line", ['SUIT:RUN "lime","U2"', 'SUIT:RUN "line","U2","Al",1e-6', "SUIT:RUN line,U2,3,4,5",
                                  'SUIT:RUN "line","U2', 'SUIT:UNTI "U2";:SUIT:RUN "line"',
                                  'SUIT:GRAD "quick","no.csv"', 'SUIT:UNIT "U2";SUIT:RUN "line"', 'SUITE:RUN"line"',
                                  'SUIT:RUNN "line"'])
def test_a_refused_suite_has_no_verdict(daemon, a, line):
    assert a.ask('SUIT:RUN "line","U1";*WAI;:SUIT:VERD?') == "PASS"
    assert a.code(line) < 0
    assert a.ask("SUIT:VERD?") == "NONE"
    assert a.error("").startswith('-230,"Data corrupt or stale;the latest suite did not start: ')
    for query in "SUIT:REP? JSON", "SUIT:ID?", 'SUIT:RES? "Gain"', "SUIT:RES:CAT?":
        assert refused_with(a, query) == -230
    assert a.ask("SUIT:PROG?;VERD? 1") == "100;PASS"
    assert once(daemon, "SUIT:VERD?") == "NONE"


def test_another_s_lock_leaves_no_result(a, b):
    assert a.ask('SUIT:RUN "line","U1";*WAI;:SUIT:VERD?') == "PASS"
    a.do("INIT;*WAI")
    assert b.ask("SYST:LOCK:REQ?") == "1"
    assert a.ask('SUIT:RUN "line","U2";*WAI;:SUIT:VERD?') == "NONE"
    assert refused_with(a, "INIT;*WAI;:FETC:HRAT?") == -203
    assert refused_with(a, "LOG:STAT?") == -230


def test_an_unplugged_board_leaves_no_result(start, plug):
    board = plug("sim", "--dut", "ideal")
    daemon = start("--board", board.link)
    a = daemon.connect()
    wait_until(lambda: a.ask("STAT:QUES:COND?") == "0")
    a.do('SUIT:RUN "quick";:ABOR;:ACQ:TIME 0.1;:INIT;*WAI')
    assert a.ask("SUIT:VERD?") == "INC"
    board.unplug()
    wait_until(lambda: int(a.ask("STAT:QUES:COND?")) & 512)
    assert a.ask('SUIT:RUN "quick","U2";*WAI;:SUIT:VERD?') == "NONE"
    assert refused_with(a, "INIT;*WAI;:FETC:STAT?") == -240
    assert refused_with(daemon.connect(), "FETC:STAT?") == -230


def test_a_refused_start_does_not_hide_a_job_that_is_playing(daemon, a, b):
    a.do(f'{SLOW};:SUIT:RUN "line","U1"')
    assert a.code('SUIT:RUN "line","U2"') == b.code('SUIT:RUN "line","U3"') == -213
    a.do(FAST)
    assert a.ask("SUIT:VERD?") == once(daemon, "SUIT:VERD?") == "PASS"
    assert json.loads(a.block("SUIT:REP? JSON"))["unit"] == "U1"
    assert b.ask("SUIT:VERD?") == "NONE"


def test_each_reads_its_own_suite(daemon, a, b):
    a.use_device(amplifier(500))
    a.do('SUIT:RUN "line";*WAI')
    b.do('SIM:DUT "ideal";:SUIT:RUN "line";*WAI;*RST')
    assert a.ask("SUIT:ID?;VERD?") == "1;FAIL"
    assert b.ask("SUIT:ID?;VERD?") == "2;PASS"
    assert json.loads(a.block("SUIT:REP? JSON"))["id"] == 1
    assert b.ask("SUIT:VERD? 1") == "FAIL"
    assert once(daemon, "SUIT:VERD?") == "PASS"
    assert refused_with(b, "SUIT:VERD? 3") == -222


def test_a_deleted_report_leaves_no_verdict(a, b):
    a.do('SUIT:RUN "line";*WAI')
    b.do('SUIT:RUN "line";*WAI;:SUIT:REP:DEL 1')
    assert a.ask("SUIT:VERD?") == "NONE"
    assert "report 1 has been deleted" in a.error("")


def test_each_reads_its_own_run(a, b):
    a.do("ACQ:TIME 3;:INIT;*WAI")
    before = a.ask("FETC:STAT?")
    b.ask("MEAS:NOIS?")
    assert b.ask("FETC:STAT?") != before
    b.do("*CLS;*RST")
    assert a.ask("FETC:STAT?;:LOG:ID?;PROG?") == f"{before};1;3000,3000"
    a.do("*RST")
    b.do("INIT;*WAI")
    assert refused_with(a, "FETC:STAT?") == -230


def test_a_connection_for_each_command(daemon, a):
    for command in 'SUIT:UNIT "U7"', 'LOG:LAB "batch"':
        assert once(daemon, f"{command};*OPC?") == "1"
    assert once(daemon, 'SUIT:RUN "line";:SYST:ERR?') == NO_ERROR
    assert once(daemon, "SUIT:VERD?") == "PASS"
    report = json.loads(daemon.connect().block("SUIT:REP? JSON"))
    assert (report["unit"], report["label"]) == ("U7", "batch")
    assert once(daemon, "ECG:RATE 90;:INIT;:SYST:ERR?") == NO_ERROR
    assert float(once(daemon, "FETC:HRAT?")) == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize("deed, words", [("ABOR", "sent ABOR, which aborted"), ("*RST", "sent *RST, which aborted"),
                                         (f"ECG:RATE 90;:{FAST}", "changed the stimulus of")])
def test_the_owner_of_a_run_is_told(a, b, deed, words):
    a.write("SIM:SPE 1;:ACQ:TIME 600;:FORM REAL,32;:READ?")
    wait_until(lambda: b.ask("LOG:LAST?") == "1" and not b.ask("LOG:PROG?").startswith("0,"))
    b.do(deed)
    a.exactly(int(a.exactly(int(a.exactly(2)[1:]))) + 1)
    name = b.ask("SYST:LOCK:NAME?").strip('"')
    warning = f'-231,"Data questionable;another connection, {name}, {words} this connection\'s run"'
    assert a.error("") == warning
    a.ask("LOG:REC 1;:FETC:STAT? 0,1")
    assert a.error("") == warning


def test_the_owner_of_a_suite_is_told_at_once(a, b):
    a.do(f'{SLOW};:SUIT:RUN "line"')
    b.do("ECG:RATE 90")
    a.do("")
    b.do("ABOR")
    assert a.code("") == -231
    assert a.ask("SUIT:VERD?") == "INC"
    assert "aborted this connection's suite" in a.error("")


def test_its_own_changes_give_no_warning(a):
    a.do(f"{SLOW};:INIT;:ECG:RATE 90;:ABOR")


def test_a_replaced_simulated_device_is_named(a, b):
    b.use_device(amplifier(500))
    assert a.number("MEAS:GAIN? 10") == pytest.approx(500, rel=0.01)
    assert "replaced the simulated device" in a.error("")
    b.ask("MEAS:GAIN? 10")
    b.do("")


@pytest.mark.parametrize("deed", ["*RST", 'SUIT:UNIT "B";OPER "Bo";GAIN 5;:LOG:LAB "b"'])
def test_the_serial_number_stays_with_its_connection(a, b, deed):
    a.do('SUIT:UNIT "A";OPER "Al";GAIN 1000;:LOG:LAB "a"')
    b.do(deed)
    report = a.grade("line")
    assert [report[key] for key in ("unit", "operator", "nominal_gain", "label")] == ["A", "Al", 1000, "a"]


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("command", ["*RST", "ABOR"])
def test_a_closed_connection_leaves_nothing_queued(rack, protocol, command):
    a, b = connect(rack, protocol), rack.connect()
    b.do(SLOW)
    name = a.ask("SYST:LOCK:NAME?;REQ?").split(";")[0]
    a.write("INIT;*WAI;:CM:OFFS 0.25\nLOFF 1,1;:CM:AMPL 0.5")
    wait_until(lambda: is_playing(b))
    a.close()
    wait_until(lambda: b.ask("SYST:LOCK:OWN?") != name)
    b.do(command)
    b.do(f"{FAST};:ACQ:TIME 1;:INIT;*WAI")
    assert b.ask("LOFF?;:CM:AMPL?;OFFS?") == "0,0;0.0E+00;0.0E+00"


def test_a_closed_connection_is_otherwise_served(a, b):
    b.do(SLOW)
    a.write("INIT;*WAI;:LOFF 1,1")
    wait_until(lambda: is_playing(b))
    a.close()
    b.do(FAST)
    wait_until(lambda: b.ask("LOFF?") == "1,1")


def test_an_open_connection_keeps_what_it_has_queued(a, b):
    b.do(SLOW)
    a.write("INIT;*WAI;:LOFF 1,1;LOFF?")
    wait_until(lambda: is_playing(b))
    b.do("ABOR")
    assert a.read() == "1,1"


def test_abort_own_leaves_another_s_job(a, b):
    a.do(f"{SLOW};:INIT")
    b.do("ABOR:OWN")
    assert is_playing(b)
    assert b.code('ABOR:OWN "nobody"') == -224
    assert b.ask("SYST:LOCK:REQ?") == "1"
    a.do("ABOR:OWN")
    assert a.ask("LOG:STAT?") == "ABOR"


def test_abort_own_after_connecting_again(a, b):
    name = a.ask(f'{SLOW};:SUIT:RUN "line";:SYST:LOCK:NAME?')
    a.close()
    b.do(f"ABOR:OWN {name}")
    assert b.ask("STAT:OPER:COND?;:SUIT:VERD?") == "0;INC"


MEASUREMENTS = ["GAIN 10", "POL", "DEL", "RESP 1,100,3", "BAND", "CMRR 50,IMB", "IMP 10", "IMP:LOSS 10", "NOIS",
                "REC STEP"]


@pytest.mark.parametrize("measurement", MEASUREMENTS)
def test_a_measurement_in_overlapped_form_is_the_same(tester, measurement):
    header, _, parameters = measurement.partition(" ")
    direct = tester.ask(f"MEAS:{header}? {parameters};:MEAS:UNC?"), tester.error("")
    tester.do(f"*RST;:CONF:{measurement};:INIT:MEAS;*WAI")
    assert (tester.ask("FETC:MEAS?;:MEAS:UNC?"), tester.error("")) == direct


def test_start_poll_and_fetch(a, b):
    a.do(f"{SLOW};*CLS;:CONF:GAIN 10;:INIT:MEAS;*OPC")
    b.do("CONF:NOIS")
    assert a.ask("*ESR?;:ECG:RATE?") == "0;6.0E+01"
    a.do(FAST)
    wait_until(lambda: a.ask("*ESR?") == "1")
    b.do("INIT:MEAS;*WAI")
    assert a.number("FETC:MEAS?") == a.number("FETC:MEAS?") == pytest.approx(1000, rel=0.01)
    assert len(b.ask("FETC:MEAS?").split(",")) == 2
    a.do(f"{SLOW};:INIT:MEAS;:ABOR")
    assert a.ask("FETC:MEAS?") == "9.91E+37"
    assert a.code("") == -200


def test_a_refused_configuration_measures_nothing(a):
    assert refused_with(a, "FETC:MEAS?") == -230
    assert refused_with(a, "INIT:MEAS") == -221
    a.do("CONF:GAIN 10;:INIT:MEAS;*WAI")
    assert refused_with(a, "CONF:NOIS;:FETC:MEAS?") == -230
    assert a.code("CONF:GAIN 1e9") == -222
    assert refused_with(a, "INIT:MEAS;*WAI;:FETC:MEAS?") == -221


@pytest.mark.parametrize("message", ["MEAS:NOIS?", "CONF:NOIS;:INIT:MEAS"])
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_closing_ends_a_measurement(rack, protocol, message):
    a, b = connect(rack, protocol), rack.connect()
    b.do(SLOW)
    a.write(message)
    wait_until(lambda: is_playing(b))
    a.close()
    wait_until(lambda: not is_playing(b))


@pytest.mark.parametrize("protocol", ["telnet", "vxi11", "hislip"])
def test_a_device_clear_ends_only_its_own_measurement(rack, protocol):
    a, b = connect(rack, protocol), rack.connect()
    b.do(SLOW)
    a.write("MEAS:GAIN? 10")
    wait_until(lambda: is_playing(b))
    a.clear()
    assert a.ask("STAT:OPER:COND?;:ECG:RATE?") == "0;6.0E+01"
    b.do("CONF:NOIS;:INIT:MEAS")
    a.clear()
    assert is_playing(a)


def test_a_client_that_only_stops_sending_gets_its_measurement(a, b):
    b.do(SLOW)
    a.write("MEAS:GAIN? 10")
    a.socket.shutdown(socket.SHUT_WR)
    wait_until(lambda: is_playing(b))
    b.do(FAST)
    reply = a.read()
    assert reply == reply.strip() and float(reply) == pytest.approx(1000, rel=0.01)


def test_rows_one_by_one(a, b):
    a.upload("rows.json", json.dumps({"format_version": 1, "tests": [
        {"name": "Gain", "method": "gain", "hertz": 10, "min": 900, "max": 1100},
        {"name": "Gain", "method": "gain", "hertz": 10, "max": 10},
        {"name": 'Low "corner"', "method": "low_corner", "max": 0.67}]}))
    tests = a.grade("rows")["tests"]
    a.do(f'{SLOW};:SUIT:RUN "rows";:ABOR')
    names = '"Gain"', '"Gain #2"', '"Low ""corner"""'
    assert b.ask("SUIT:RES:CAT? 1") == a.ask("SUIT:RES:CAT?") == ",".join(names)
    for name, test, result in zip(names, tests, ["PASS", "FAIL", "PASS"]):
        *numbers, outcome = b.ask(f"SUIT:RES? {name},1").split(",")
        expected = [9.91e37 if test[key] is None else test[key] for key in ("value", "uncertainty", "min", "max")]
        assert (list(map(float, numbers)), outcome) == (pytest.approx(expected), result)
    assert tests[0]["value"] == pytest.approx(1000, rel=0.01) and tests[2]["bound"] == "at_most"
    assert a.ask('SUIT:RES? "Gain"') == "9.91E+37,9.91E+37,9.0E+02,1.1E+03,NRUN"
    assert refused_with(a, 'SUIT:RES? "Noise"') == -224


def test_short_forms_of_read_and_fetch(a):
    assert a.ask("ACQ:TIME 0.1;:READ?") == a.ask("FETC?") == a.ask("FETC:WAV?")
    assert len(a.ask("FETC? 0,3").split(",")) == 3


def test_a_refused_calibration_has_no_result(tester):
    tester.do('SIM:DUT "loopback";:CAL:RUN;:ABOR')
    assert tester.code("CAL:RUN 5") == -222
    assert refused_with(tester, "CAL:RES?") == -230


def test_a_serial_number_that_its_own_connection_has_used_is_not_inherited(daemon, a):
    a.do('SUIT:UNIT "A1";RUN "line";*WAI')
    assert json.loads(daemon.cli("suite", "line", "--json").stdout)["unit"] == ""
    assert a.ask("SUIT:UNIT?") == '"A1"'


def test_the_client_says_what_it_inherits(daemon, a):
    a.do('SUIT:UNIT "A1";GAIN 550')
    said = daemon.cli("suite", "line").stderr
    assert 'serial number "A1"' in said and "nominal gain 550" in said
    assert daemon.cli("suite", "line", "--serial", "B", "--nominal-gain", "0").stderr == ""


def test_the_client_says_when_a_suite_s_file_is_not_the_local_one(daemon, a):
    assert "there is no line.json in this folder" in daemon.cli("suite", "line.json").stderr
    assert daemon.cli("suite", "./line.json").returncode == 2


@pytest.mark.parametrize("device, change", [("ideal", 'SIM:DUT "teaching"'), ("monitor.cir", "SIM:UNIT 2"),
                                            ("ads1292", "INP:SCAL 0")])
def test_every_start_on_another_s_simulated_unit_is_warned_of(a, b, device, change):
    a.do(f'SIM:ANAL REF;DUT "{device}";:ACQ:TIME 0.1')
    b.do(change)
    assert [a.code("INIT;*WAI") for _ in range(2)] == [-231, -231]
    a.do(f'SIM:DUT "{device}";:INIT;*WAI')


@pytest.mark.parametrize("text", ['{"tests": [{"method": "gain", "min": 5000, "min": 1}]}',
                                  '{"tests": [{"method": "gain", "min": 5000}], "tests": []}'])
def test_a_suite_with_a_key_twice_is_refused(a, text):
    a.upload("twice.json", text)
    assert "twice; remove one" in a.error('SUIT:RUN "twice"')
