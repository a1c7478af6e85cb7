"""The typed settings and commands, and their generator."""

import inspect
import math
import os
import subprocess
import sys
import typing

import numpy as np
import pytest

import ecgtester
from ecgtester import commands, values
from generator.annotations import REPLIES
from generator.table import read_table
from generator.writer import write_module
from support.daemon import BIN, ROOT, make_wav

pytestmark = pytest.mark.heavy


@pytest.fixture(scope="module")
def table():
    return subprocess.check_output([BIN / "ecgtesterd", "--print-commands"], text=True)


@pytest.fixture
def typed(daemon):
    with ecgtester.Tester(port=daemon.port) as opened:
        yield opened


def members(group):
    """Each generated property or function, with the object that has it."""
    for name, member in vars(type(group) if isinstance(group, values.Group) else commands.Commands).items():
        if isinstance(member, property) and member.fset is None:
            yield from members(getattr(group, name))
        elif not name.startswith("_"):
            yield group, name, member


def is_a(value, kind):
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Literal:
        return value in arguments
    if origin in (list, tuple):
        return type(value) is origin and all(is_a(item, arguments[0]) for item in value)
    if hasattr(kind, "_fields"):
        return type(value) is kind and all(map(is_a, value, typing.get_type_hints(kind).values()))
    return type(value) is (origin or kind)


def test_they_are_current(table):
    assert write_module(read_table(table)) == (ROOT / "clients/python/ecgtester/commands.py").read_text(), \
        "run ./run.sh docs"


def test_none_hides_a_method_or_is_hidden():
    generated = {name for name in vars(commands.Commands) if not name.startswith("_")}
    assert not generated & {*vars(ecgtester.Tester), *vars(ecgtester.Connection), "timeout", "resource_name"}


def test_settings(client, rack):
    client.ecg.rate = 80
    client.ecg.rhythm = "BIGEMINY"
    client.impedance.ce2.voltage.low = np.float32(0.5)
    client.loff = True, False
    client.log.label = 'a "b";c,d'
    client.simulate.speed = math.inf
    assert rack.connect().ask("ECG:RATE?;RHYT?;:IMP:CE2:VOLT:LOW?;:IMP:CE1:VOLT:LOW?;:LOFF?;:LOG:LAB?") == \
        '8.0E+01;BIG;5.0E-01;1.3E+00;1,0;"a ""b"";c,d"'
    assert (client.ecg.rate, client.ecg.rhythm, client.loff, client.log.label, client.simulate.speed) == \
        (80, "BIG", (True, False), 'a "b";c,d', math.inf)
    assert "3 to 360 bpm" in type(client.ecg).rate.__doc__


def test_mistakes(typed):
    for group, name, value, failure in [(typed.ecg, "rate", 999, ecgtester.InstrumentError),
                                        (typed.ecg, "rat", 80, AttributeError), (typed, "pace", "OFF", AttributeError),
                                        (typed, "output", "OFF", TypeError), (typed, "seed", "1;*RST", TypeError),
                                        (typed, "function", "SIN;*RST", ValueError)]:
        with pytest.raises(failure):
            setattr(group, name, value)


def test_every_setting_has_its_type_and_takes_its_own_value(typed):
    settings = [each for each in members(typed) if isinstance(each[2], property)]
    assert len(settings) > 80
    for group, name, member in settings:
        kind, value = typing.get_type_hints(member.fget)["return"], getattr(group, name)
        assert kind == values.Value or is_a(value, kind), member.__doc__
        setattr(group, name, value)
        assert getattr(group, name) == value


@pytest.mark.filterwarnings("ignore::ecgtester.QuestionableData")
def test_every_annotated_query_has_its_type_and_all_its_fields(typed, monkeypatch):
    typed.mmemory.data("a.wav", make_wav([[0, 0.1, 0.2]] * 2, 500))
    typed.mmemory.data("one.json", b'{"tests": [{"method": "gain_error", "min": -5, "max": 5}]}')
    typed.set_file("a.wav", 2, volts_per_unit=1e-3)
    assert typed.query("FILE?") == '"a.wav",2,DEF,1.0E-03' and typed.file == "a.wav"
    typed.write('SIM:DUT "loopback";:CAL:RUN;*WAI')
    typed.simulate.dut = "ideal"
    typed.run_suite("one", nominal_gain=1100)
    typed.sequence.add(1, "DIFF:OFFS 1 MV")
    arguments = {"hertz": 10, "from_": 5, "to": 20, "points": 2, "id": 1, "number": 1, "text": "x",
                 "row": typed.suite.result_catalog()[0],
                 "block": (ROOT / "etc/tests/lead-off.ect").read_bytes()}
    heard, query_all = [], typed.query_all
    monkeypatch.setattr(typed, "query_all", lambda *message: heard.append(query_all(*message)) or heard[-1])
    checked = 0
    typed.measure.gain(10)
    typed.run(3)
    for group, name, member in members(typed):
        hints = {} if isinstance(member, property) else typing.get_type_hints(member)
        if hints.get("return", typing.Any) in (type(None), typing.Any):
            continue
        needed = [each.name for each in inspect.signature(member).parameters.values() if each.default is each.empty]
        if "SUITe:REPort:FILE?" in member.__doc__:  # It needs a device's export, as in test_device_exports.py.
            with pytest.raises(ecgtester.InstrumentError, match="own recording"):
                getattr(group, name)(1)
            checked += 1
            continue
        if digital := member.__qualname__.endswith("MeasureGroup.srate"):
            typed.simulate.dut = "ads1292"
        arguments["name"] = "one" if "SUITe:DESCription?" in member.__doc__ else "a.wav"
        result = getattr(group, name)(*(arguments.get(each) or typing.get_args(hints[each])[0] for each in needed[1:]))
        if digital:
            typed.simulate.dut = "ideal"
            typed.run(3)
        assert is_a(result, hints["return"]), member.__doc__
        if isinstance(result, tuple):
            assert len(result) == len(values.FIELD.findall(heard[-1][0])), member.__doc__
        checked += 1
    assert checked == len(REPLIES)


def test_a_later_command_is_usable_with_no_annotation(table, daemon, tester):
    """These are the daemon's own under other spellings, for which the generator has no notes."""
    later = ["query\tSYSTEM:BOARD?\t0\t\tSeveral fields", "query\tACQUIRE:POINTS?\t0\t\tOne",
             "setting\tLOFF[:PAIR]\t0\t0,0\tTwo\t<a>,<b>\t", "query\tSYSTEM:ECHO?\t0\t\tText\t<class>\t",
             "setting\tIMP:RE<n>\t2\t0\tNumbered\t0 to 9\treal 0 to 9", "command\tLOFF[:LIST]\t0\t\tList\t<values>\t"]
    module = {"__package__": "ecgtester", "__name__": "ecgtester.later"}
    exec(write_module(read_table(table + "\n".join(later))), module)
    with module["Commands"](port=daemon.port) as client:
        state, _, port, rate, *_ = client.system.get_board()
        assert (state in ("READY", "SAFE"), "simulated" in port, rate) == (True, True, 16000)
        assert client.acquire.get_points() == 10000 and client.system.get_echo(class_='1,"') == '1,"'
        client.loff_pair = 0, 1
        assert client.loff_pair == (0, 1) and tester.ask("LOFF?") == "0,1"
        client.loff_list(values=[1, 0])
        client.imp.re2.value = 5
        assert tester.ask("LOFF?;:IMP:RE2?") == "1,0;5.0E+00"


def test_mypy_sees_the_types(tmp_path):
    pytest.importorskip("mypy")
    right = ["from ecgtester import Tester", "t = Tester()", "t.ecg.rate = 80", "t.loff = True, False",
             "low: float = t.measure.bandwidth().low_hertz"]
    wrong = ["t.ecg.rate = '80'", "t.ecg.rhythm = 'FAST'", "t.outptu = True", "t.measure.gain()",
             "t.measure.noise().hz"]
    (tmp_path / "script.py").write_text("\n".join(right + wrong))
    found = subprocess.run([sys.executable, "-m", "mypy", "--no-site-packages", "--follow-imports=silent", "script.py"],
                           cwd=tmp_path, env={**os.environ, "MYPYPATH": ROOT / "clients/python"}, capture_output=True,
                           text=True).stdout
    lines = [int(line.split(":")[1]) for line in found.splitlines() if ": error:" in line]
    assert lines == [len(right) + 1 + n for n in range(len(wrong))], found
