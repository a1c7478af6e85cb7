"""The Python package's connection: addresses, replies, threads, locks, waits and Ctrl-C."""

import logging
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

import ecgtester
from ecgtester.address import parse_address
from support.clocks import timeouts_passing
from support.daemon import PATIENCE, wait_until
from support.protocols import connect

pytestmark = pytest.mark.heavy


@contextmanager
def once(condition, action):
    """Has another thread act when the condition holds."""
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(lambda: (wait_until(condition), action()))
        yield
        done.result()


def playing(other):
    return lambda: other.ask("STAT:OPER:COND?") == "16"


def press_control_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


@pytest.fixture
def terminal():
    """Ctrl-C raises KeyboardInterrupt, even if the tests were started in the background."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("text, name", [
    ("bench", "TCPIP::bench::7::SOCKET"), ("bench:5026", "TCPIP::bench::5026::SOCKET"),
    ("::1", "TCPIP::[::1]::7::SOCKET"), ("[2001:db8::7]", "TCPIP::[2001:db8::7]::7::SOCKET"),
    ("[fe80::1%eth0]:80", "TCPIP::[fe80::1%eth0]::80::SOCKET"), ("TCPIP0::bench::INSTR", "TCPIP0::bench::INSTR")])
def test_addresses(text, name):
    assert parse_address(text, 7).resource_name == name


@pytest.mark.parametrize("text", ["", "bench:", "bench:scpi", "bench:70000", "http://bench"])
def test_what_is_no_address(text):
    with pytest.raises(ValueError):
        parse_address(text, 5025)


def test_ipv6(lan, start):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6")
    port = start("--listen", "::1").port
    for arguments in [("::1", port), (f"[::1]:{port}",), (f"TCPIP::[::1]::{port}::SOCKET",)]:
        with ecgtester.Tester(*arguments) as client:
            assert len(client.run(0.05).volts) == 50


def test_no_reply_is_lost(client):
    client.write("MMEM:DATA 'a',", b'1;"\n')
    assert client.query_all("MMEM:DATA? 'a';*OPC?;DATA? 'a';:SYST:ECHO? ';#12'") == [b'1;"\n', "1", b'1;"\n', '";#12"']
    assert client.query("MMEM:DATA? 'a';*OPC?") == '1;"\n;1'
    assert client.query("*OPC?\n*CLS\nSYST:VERS?") == "1\n1999.0"
    with pytest.raises(ValueError, match="query_all"):
        client.query_block("MMEM:DATA? 'a';*OPC?")
    assert client.query("*STB?") == "0" and client.query("LOG:CAT?") == ""
    client.write("MMEM:DATA 'b',#0abc")
    assert client.query_block("MMEM:DATA? 'b'") == b"abc"
    with pytest.raises(ecgtester.InstrumentError, match="-363"):
        client.write(" " * (1 << 20) + "*RST")


def test_replies_that_end_where_a_read_does(client):
    for size in (n + k for n in (20480, 32768) for k in range(-6, 1)):
        assert len(client.query(f"SYST:ECHO? '{'x' * size}'")) == size + 2


def test_the_format_stays(client):
    expected = client.run(0.1).volts
    client.write("FORM INT,16;:FORM:BORD SWAP")
    assert np.array_equal(client.recording(1).volts, expected)
    with pytest.raises(ecgtester.InstrumentError):
        client.fetch.waveform(5000)
    assert client.query("FORM?;:FORM:BORD?") == "INT,16;SWAP"


def test_threads_get_their_own_replies(client):
    runs = {client.run(0.01 * n).id: 10 * n for n in range(1, 5)}

    def ask(run):
        return all(client.system.echo(f"{run} {n}") == f"{run} {n}" and len(client.recording(run).volts) == runs[run]
                   for n in range(8))

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(ask, runs))


def test_a_long_run_under_a_visa_lock(client, rack):
    class StillWaiting(Exception):
        """Nobody else may end the run, so this ends the wait."""

    def enough():
        raise StillWaiting

    other = rack.connect()
    if client.resource_name.endswith("SOCKET"):
        assert client.system.lock.request()
    elif "hislip" in client.resource_name:  # pyvisa-py has the request, but does not offer it through VISA
        client.visa.visalib.sessions[client.visa.session].interface.async_lock_request(1)
    else:
        client.visa.lock_excl()
    assert client.query("INIT;*OPC?") == "1"
    with timeouts_passing(playing(other), then=enough), pytest.raises(StillWaiting):
        client.query("SIM:SPE 0.01;:INIT;*OPC?")
    client.abort()
    with timeouts_passing(lambda: other.ask("STAT:OPER:COND?") == "32"), pytest.raises(TimeoutError):
        client.query("TRIG:SOUR BUS;:INIT;*OPC?")
    assert client.system.lock.owner() == client.system.lock.name()


def test_the_lock(client, rack):
    other = rack.connect()
    with client.lock():
        with client.lock():
            pass
        assert other.code("LOFF 1,1") == -203
    assert other.ask("SYST:LOCK:REQ?") == "1"
    with pytest.raises(TimeoutError, match="holds the lock"), client.lock(timeout=0):
        pass
    other.write("SIM:SPE 1;:ACQ:TIME 0.2;:INIT;*WAI;:SYST:LOCK:REL")
    with pytest.raises(ZeroDivisionError), client.lock(timeout=PATIENCE):
        1 / 0
    other.do("LOFF 1,1")


def test_the_lock_waits_for_a_visa_lock(client, rack):
    holder = connect(rack, "vxi11")
    client.format.data = "REAL,32"
    assert holder.lock()
    if "hislip" in client.resource_name:  # It holds the command back, where the others refuse it.
        client.timeout = 0.3
    with pytest.raises(Exception, match="(?i)lock"):
        client.output = True
    client.timeout = PATIENCE
    holder.write("SIM:SPE 1;:ACQ:TIME 0.2;:INIT;*WAI")
    assert holder.unlock()
    with client.lock(timeout=PATIENCE):
        assert (client.log.state(), client.output, client.format.data) == ("COMP", False, "REAL,32")


def test_start_progress_wait_and_abort(client):
    client.simulate.speed = 1
    run = client.start(seconds=1000)
    with pytest.raises(TimeoutError, match="goes on"):
        client.wait(timeout=0)
    wait_until(lambda: client.progress() > 0)
    client.abort()
    with pytest.raises(ecgtester.RunFailed, match="aborted"):
        client.wait()
    assert client.progress() == len(client.recording(run).volts) / 1e6
    shares = []
    assert client.run(0.3, progress=shares.append).id == run + 1
    assert shares == sorted(set(shares)) and shares[-1] == 1
    report = client.start_suite("wearable")
    assert client.progress() < 1
    client.abort()
    assert (client.wait_suite().id, client.wait_suite().verdict, client.progress()) == (report, "INCOMPLETE", 1)


def test_another_thread_aborts_a_measurement(client, rack):
    client.simulate.speed = 0.01
    with client.lock(), once(playing(rack.connect()), client.abort), pytest.raises(ecgtester.RunFailed):
        client.measure.noise()
    assert client.query("STAT:OPER:COND?") == "0"


def test_control_c_ends_what_was_started_and_keeps_the_connection(client, rack, terminal):
    other = rack.connect()
    client.write("SIM:SPE 0.01;:FORM REAL,32;:CM:OFFS 0.25")
    with client.lock():
        for call in (lambda: client.run(1000), client.measure.noise, client.read.waveform,
                     lambda: client.run_suite("wearable"), lambda: (client.initiate(), client.query("*OPC?"))):
            with once(playing(other), press_control_c), pytest.raises(KeyboardInterrupt):
                call()
            assert other.ask("STAT:OPER:COND?;:SYST:LOCK:REQ?") == "0;0"
            assert client.query("CM:OFFS?;:FORM?") == "2.5E-01;REAL,32"


@pytest.mark.parametrize("query", ["*IDN?", "MMEM:DATA? 'long'"])
def test_control_c_with_a_reply_on_its_way(client, monkeypatch, query):
    def interrupt(*_):
        raise KeyboardInterrupt

    client.mmemory.data("long", bytes(300_000))
    with client.lock():
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr("ecgtester.connection.read_replies", interrupt)
            client.query(query)
        assert client.system.lock.owner() == client.system.lock.name()


def test_control_c_leaves_another_s_run_alone(client, rack, terminal):
    other = rack.connect()
    client.run(0.01)
    other.do("SIM:SPE 1;:ACQ:TIME 1000;:INIT")
    with once(lambda: other.number("CM:FREQ?") == 7, press_control_c), pytest.raises(KeyboardInterrupt):
        client.write("CM:FREQ 7;*WAI;:INIT")
    assert other.ask("STAT:OPER:COND?") == "16"


def test_control_c_between_calls(daemon, tester):
    tester.do("SIM:SPE 1")
    with pytest.raises(KeyboardInterrupt), ecgtester.Tester(port=daemon.port) as client:
        client.start(1000)
        raise KeyboardInterrupt
    assert tester.ask("LOG:STAT?") == "ABOR"


@pytest.mark.parametrize("connects_again", [False, True])
def test_an_exception_aborts_the_suite(daemon, tester, connects_again):
    tester.do("SIM:SPE MIN")
    with pytest.raises(TimeoutError), ecgtester.Tester(port=daemon.port) as client:
        client.start_suite("quick", "U1")
        if connects_again:
            client._channel.close()
            with pytest.raises(Exception):
                client.query("*IDN?")
        client.wait_suite(0, report=1)
    assert tester.ask("STAT:OPER:COND?;:SUIT:VERD?") == "0;INC"


def test_an_exception_leaves_another_s_suite_alone(daemon, tester):
    with pytest.raises(ecgtester.InstrumentError), ecgtester.Tester(port=daemon.port) as client:
        client.run(0.01)
        tester.do('SIM:SPE MIN;:SUIT:RUN "quick"')
        client.start()
    assert tester.ask("STAT:OPER:COND?;:SYST:ERR?") == '16;0,"No error"'


def test_a_block_that_ends_well_leaves_its_run_playing(daemon, tester):
    with ecgtester.Tester(port=daemon.port) as client:
        client.write("SIM:SPE MIN;:INIT")
    assert tester.ask("LOG:STAT?") == "RUNN"


def test_traffic_is_logged(client, caplog):
    with caplog.at_level(logging.DEBUG, "ecgtester"):
        client.mmemory.data("a", bytes(1000))
        client.ecg.rate
    for line in '< MMEM:DATA "a",(a block of 1000 bytes)', "< ECG:RATE?", "> 6.0E+01":
        assert f"{client.resource_name} {line}" in caplog.messages
