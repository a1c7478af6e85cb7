import signal
import tempfile

import pytest

pytest.register_assert_rewrite("support")

from support.boards import Board  # noqa: E402
from support.daemon import PATIENCE, Daemon  # noqa: E402
from support.designs import check  # noqa: E402
from support.namespace import own_network  # noqa: E402
from support.wearables import Loop  # noqa: E402


@pytest.fixture(autouse=True, scope="session")
def signals_reach_the_programs():
    """A shell's & and nohup have these ignored, which a program inherits. A handler is not inherited."""
    for number in signal.SIGINT, signal.SIGHUP:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler if number == signal.SIGINT else lambda *_: None)


@pytest.fixture(autouse=True)
def shared_clocks(monkeypatch):
    """Every board on a pty shares its clock with its host, so neither sees how long the other waits for a processor."""
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("ECGTESTER_CLOCKS", folder)
        yield


@pytest.fixture
def start(tmp_path):
    """Starts daemons, by default on one data folder, and checks at the end that each stops cleanly."""
    daemons = []

    def start_daemon(*flags, data="data", config=None, **popen):
        if config is not None:
            (tmp_path / "test.conf").write_bytes(config if isinstance(config, bytes) else config.encode())
            flags += ("--config", tmp_path / "test.conf")
        daemons.append(Daemon(tmp_path / data, *flags, **popen))
        return daemons[-1]

    yield start_daemon
    for daemon in daemons:
        daemon.stop()


@pytest.fixture
def plug(tmp_path):
    """Starts boards on ptys, by default behind one link, and checks at the end that none has failed."""
    boards = []

    def plug_board(kind="sim", *flags, link="board"):
        boards.append(Board(kind, tmp_path / link, *flags))
        return boards[-1]

    yield plug_board
    for board in boards:
        board.unplug()


@pytest.fixture
def lan(monkeypatch):
    """Puts the test, and whatever it starts, on a network of its own."""
    from pyvisa_py.protocols.rpc import RawTCPClient

    def call_patiently(client, call=RawTCPClient.do_call):
        client.timeout = PATIENCE  # pyvisa-py would give a reply that reports a timeout only 1 s to come.
        call(client)

    monkeypatch.setattr(RawTCPClient, "do_call", call_patiently)
    with own_network():
        yield


@pytest.fixture
def rack(lan, start):
    """A simulator at full speed that speaks every protocol."""
    return start("--sim-speed", "max", "--vxi11")


@pytest.fixture
def daemon(start):
    return start("--sim-speed", "max")


@pytest.fixture
def tester(daemon):
    """A connection to a simulator at full speed."""
    return daemon.connect()


@pytest.fixture
def ideal(tester):
    """The same, with the ideal device on the ideal board."""
    tester.do('SIM:DUT "ideal";PAR OFF')
    return tester


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    """The quick loop as the instrument plays it, for devices that are modelled outside the product."""
    daemon = Daemon(tmp_path_factory.mktemp("player"), "--sim-speed", "max")
    try:
        return Loop.played_by(daemon.connect())
    finally:
        daemon.stop()


@pytest.fixture
def checked(tmp_path):
    """Checks a netlist that is given as text."""
    def run(netlist, *flags, **more):
        (tmp_path / "own.cir").write_text(netlist)
        return check(tmp_path / "own.cir", *flags, **more)
    return run
