"""An address that may only observe changes nothing, whatever it sends and on whichever protocol."""

import re
import subprocess
from dataclasses import dataclass

import pytest
from pyvisa_py.protocols import vxi11

from support.access import GIVE_PASSWORD, WITH_PASSWORD, coming_from
from support.daemon import BIN, PATIENCE, ROOT, make_wav
from support.protocols import PROTOCOLS, Hislip, HislipChannel, Vxi11, connect
from support.records import GOOD, grade

OBSERVER = "127.0.0.9"
# The commands, other than queries, that change nothing but the connection that sends them.
OWN = re.compile(r"\*(CLS|ESE|SRE|OPC|WAI)$|STAT:|FORM|CONF:|FETC:CHAN|LOG:REC|SYST:(LOC$|REM|RWL|PASS:CDIS)")
# The queries that play something, take the lock, work the board or send a block.
ACTIVE_QUERY = re.compile(r"MEAS:(?!UNC)|READ|SYST:LOCK:REQ|\*TST|SEQ:CHEC")
# The protected commands, which need the password.
PROTECTED = {"SUIT:REP:DEL", "SUIT:REP:ADOP", "LOG:DEL", "MMEM:DEL", "CAL:RUN", "CAL:CONT", "CAL:CHEC"}
# Where the table's description of the parameters is not enough to write them.
ARGUMENTS = {"FILE": '"wave.wav"', "FILE:LEAD": '"wave.wav"', "FILE:PREV?": '"wave.wav"', "IMP:RE:FILE": '"wave.wav"',
             "IMP:CE:FILE": '"wave.wav"', "LOFF": "1,1", "SEQ:ADD": '1,"AMPL 2 MV"', "SEQ:LOAD": '"lead-off.ect"',
             "INP:DATA": "0,1,2", "INP:CHAN": '"I","II"', "ROUT:WIR": '"ladder"', "FETC:CHAN": '""',
             "SUIT:NOTE": '"a=b"', "SUIT:GRAD": '"quick","wave.wav"', "SUIT:PLAY": '"quick"', "SIM:DUT": '"ideal"',
             "SUIT:PLAY:PLAN?": '"quick"', "SUIT:STIM?": '"quick",JSON', "SUIT:RES?": '"Gain"', "FETC:TONE?": "10",
             "MMEM:DATA?": '"mine.json"', "MMEM:DEL": '"mine.json"', "MMEM:COMP?": '"wave.wav"', "*SAV": "2",
             "*RCL": "1", "MMEM:INSP:REC?": '"wave.wav"'}


@dataclass
class Example:
    header: str
    message: str
    is_setting: bool = False

    @property
    def is_for_observers(self):
        return not ACTIVE_QUERY.match(self.header) if self.header.endswith("?") else bool(OWN.match(self.header))


def argument(syntax, numbers):
    """A value that the parameter takes, and where possible not its default."""
    if syntax in ("<id>", "<number>"):
        return "1"
    if numbers:
        return "MAX"
    return {"<block>": "#13new", "ON|OFF|1|0": "ON"}.get(syntax, '"mine"' if '"' in syntax else syntax.split("|")[-1])


@pytest.fixture(scope="module")
def examples():
    """One message for each command and query in the daemon's own table."""
    table = subprocess.run([BIN / "ecgtesterd", "--print-commands"], capture_output=True, text=True, check=True).stdout
    found = []
    for line in table.splitlines():
        kind, declared, _, _, _, *notes = line.split("\t")
        header = re.sub(r"\[.*?\]|<n>|[a-z]", "", declared)
        required = [note for note in zip(notes[::2], notes[1::2]) if not note[0].startswith("[")]
        arguments = ARGUMENTS.get(header, ",".join(argument(*note) for note in required))
        found.append(Example(header, f"{header} {arguments}"))
        if kind == "setting":
            found.append(Example(header + "?", header + "?", is_setting=True))
    assert len(found) > 300 and set(ARGUMENTS) | PROTECTED <= {each.header for each in found}
    return found


@pytest.fixture
def watched(lan, start):
    """A daemon with a report, runs, files, a saved state and a sequence, and a connection that may do everything."""
    daemon = start("--sim-speed", "max", "--vxi11", "--observe", OBSERVER, config=WITH_PASSWORD)
    daemon.owner = daemon.connect()
    daemon.owner.do(GIVE_PASSWORD)
    daemon.owner.upload("mine.json", GOOD)
    daemon.owner.upload("wave.wav", make_wav([0, 0.5], 250))
    grade(daemon.owner, "A")
    daemon.owner.do('*SAV 1;:SEQ:ADD 0.5,"ECG:RATE 70";:SUIT:NOTE "k=v";LOT "7";:ACQ:TIME 3;:INIT;*WAI')
    return daemon


def observer_on(daemon, protocol):
    with coming_from(OBSERVER):
        return connect(daemon, protocol)


def state(daemon, onlooker, examples):
    """All that a connection which has set nothing can read of the instrument, and all that is on its disk."""
    queries = [each.header for each in examples if each.is_setting]
    queries += ["*LRN?", "SYST:LOCK:OWN?", "STAT:OPER:COND?", "SUIT:NOTE?", "SUIT:VERD?", "MMEM:CAT?", "LOG:CAT?",
                "LOG:PROG?", "SIM:TRIG:OUTP?", "FETC:UNIT?", "MEAS:UNC?", "CAL:PROG?", "SYST:ERR:ALL?"]
    files = {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in daemon.data.glob("[!.]*/**/*")}
    files |= {path: path.read_bytes() for path in daemon.data.glob("[!i]*") if path.is_file()}  # but for the index
    return onlooker.ask(";".join(query if query[0] == "*" else ":" + query for query in queries)), files


def errors_of(client, message):
    """Sends it, and skips whatever it answers."""
    client.write(message + ';:SYST:ECHO? "end of reply";ERR:ALL?')
    while (line := client.replies.readline()).find(b'"end of reply";') < 0:
        assert line and b"Error -1" not in line
    return line.partition(b'"end of reply";')[2].decode().strip()


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_observer_can_use_no_command_that_changes_anything(watched, examples, protocol):
    observer, onlooker = observer_on(watched, protocol), watched.connect()
    before = state(watched, onlooker, examples)
    # The readers come first, while the observer's own refused starts have not yet hidden the results from it.
    for each in sorted(examples, key=lambda each: (not each.is_for_observers, not each.header.endswith("?"))):
        errors = errors_of(observer, each.message)
        if each.is_for_observers:
            assert re.match("0,|-23[01],", errors), f"{each.message}: {errors}"  # There may be no such result.
        else:
            assert errors.startswith("-203,") and "may only observe" in errors, f"{each.message}: {errors}"
        assert state(watched, onlooker, examples) == before, each.message
    assert observer.ask("SYST:ACC?;PASS:CEN:STAT?") == "OBS;0"
    observer.close()
    assert state(watched, onlooker, examples) == before


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_observer_cannot_disturb_a_run(watched, examples, protocol):
    observer = observer_on(watched, protocol)
    watched.owner.do("TRIG:SOUR BUS;:INIT")
    for each in examples:
        if not each.is_for_observers:
            assert errors_of(observer, each.message).startswith("-203,"), each.message
    if hasattr(observer, "trigger"):
        observer.trigger()
        assert observer.ask("SYST:ERR?").startswith("-203,")
    if hasattr(observer, "clear"):
        observer.clear()
    assert observer.ask("STAT:OPER:COND?") == "32"
    observer.close()
    assert watched.owner.ask("*TRG;*OPC?;:LOG:STAT?;:SYST:ERR:ALL?") == '1;COMP;0,"No error"'


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_protected_commands_need_the_password_on_every_protocol(watched, examples, protocol):
    client, onlooker = connect(watched, protocol), watched.connect()
    files = state(watched, onlooker, examples)[1]
    for each in examples:
        if each.header in PROTECTED:
            assert re.match("-203,.*needs the password; send SYST:PASS", errors_of(client, each.message)), each.message
    assert state(watched, onlooker, examples)[1] == files
    assert client.ask(f"SYST:ACC?;:{GIVE_PASSWORD};ACC?;:SUIT:REP:DEL 1;COUN?") == "OPER;FULL;0"


def test_the_reference_gives_each_command_its_access(examples):
    rows = re.findall(r"^\| `(.*?)` \|.* \| (\w+) \|$", (ROOT / "docs/commands.md").read_text(), re.M)
    assert {re.sub(r"\[.*?\]|<n>|[a-z]", "", header): access for header, access in rows} == {
        each.header: "FULL" if each.header in PROTECTED else "OBS" if each.is_for_observers else "OPER"
        for each in examples if not each.is_setting}


def test_an_observer_gets_no_visa_lock(watched):
    link, hislip = observer_on(watched, "vxi11"), observer_on(watched, "hislip")
    forever = 1000 * PATIENCE
    assert not link.lock(forever) and not hislip.lock(forever) and not hislip.lock(forever, key=b"shared")
    assert link.core.create_link(1, True, forever, "inst0")[0] == 8
    assert all("the lock is refused" in client.ask("SYST:ERR?") for client in (link, hislip))
    assert watched.owner.ask("SYST:LOCK:OWN?;REQ?") == '"NONE";1'


def test_an_observer_cannot_take_over_the_channels_of_another_client(watched):
    theirs, first_channel = Vxi11(), HislipChannel(watched.ports["hislip"])
    session = first_channel.call(0, 1, 0, 0x01007878, b"hislip0")[1] & 0xFFFF
    with coming_from(OBSERVER):
        second_channel = HislipChannel(watched.ports["hislip"])
        aborter = vxi11.rpc.RawTCPClient("127.0.0.1", vxi11.DEVICE_ASYNC_PROG, 1, theirs.abort_port)
    watched.clients += [theirs, first_channel, second_channel, aborter]
    second_channel.call(17, 2, 0, session)
    aborter.packer, aborter.unpacker = vxi11.Vxi11Packer(), vxi11.Vxi11Unpacker(b"")
    assert aborter.make_call(1, theirs.link, aborter.packer.pack_int, aborter.unpacker.unpack_int) == 4
    watched.clients.append(Hislip(watched.ports["hislip"]))
    assert watched.clients[-1].ask("SYST:ACC?") == "OPER"


def test_what_an_observer_gets_wrong_hides_no_result_from_others(watched):
    observer = observer_on(watched, "scpi")
    assert observer.ask("SUIT:VERD?") == "PASS"
    for message in 'SUIT:RNU "mine"', 'NONSENSE;:SUIT:RUN "mine"', 'SUIT:RUN "mine"':
        assert observer.code(message) < 0
    assert (observer.ask("SUIT:VERD?"), watched.connect().ask("SUIT:VERD?")) == ("NONE", "PASS")


def test_an_observer_leaves_the_power_on_event_to_others(start):
    daemon = start("--observe", OBSERVER)
    assert observer_on(daemon, "scpi").ask("*ESR?;*CLS;*ESR?") == "128;0" and daemon.connect().ask("*ESR?") == "128"


def test_an_observers_block_never_reaches_the_disk(start):
    daemon = start("--observe", OBSERVER)
    observer = observer_on(daemon, "scpi")
    # More than the sockets hold, so the daemon has taken some of it.
    observer.socket.sendall(b'MMEM:DATA "big",#820000001' + bytes(20_000_000))
    assert list((daemon.data / ".drafts").iterdir()) == []
    assert observer.code(b"x") == -203


@pytest.mark.parametrize("flags, expected", [
    ("--observe 127.0.0.2", "FULL OBS FULL"),
    ("--allow 127.0.0.1 --observe 127.0.0.2", "FULL OBS refused"),
    ("--allow 127.0.0.0/8 --observe 127.0.0.2", "FULL OBS FULL"),
    ("--allow 127.0.0.1 --observe 0.0.0.0/0", "FULL OBS OBS"),
    ("--allow 127.0.0.2/31 --observe 127.0.0.2/31", "refused OBS OBS"),
    ("--listen ::ffff:127.0.0.1 --observe 127.0.0.2 --observe 127.0.0.3", "FULL OBS OBS")])
def test_the_narrower_network_decides(start, flags, expected):
    daemon = start(*flags.split())

    def access(address):
        try:
            with coming_from(address):
                return daemon.connect().ask("SYST:ACC?")
        except (EOFError, ConnectionError):
            return "refused"

    assert [access(f"127.0.0.{n}") for n in (1, 2, 3)] == expected.split()


def test_a_network_that_is_not_understood_is_refused(start, capfd):
    with pytest.raises(AssertionError, match="did not start"):
        start("--observe", "lab")
    assert "observe takes an address or a network" in capfd.readouterr().err


def test_the_state_that_these_tests_compare_shows_an_operators_changes(watched, examples):
    onlooker = watched.connect()
    for message in ["ECG:RATE 99", "SEQ:CLE", "*SAV 1", 'SUIT:LOT "8"', "SIM:SEED 5", "INP:SRAT 333", "LOG:DEL 1",
                    'MMEM:DATA "wave.wav",#13new', "SYST:LOCK:REQ?", 'SUIT:RUN "absent"']:
        before = state(watched, onlooker, examples)
        errors_of(watched.owner, message)
        assert state(watched, onlooker, examples) != before, message
