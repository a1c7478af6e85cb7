import importlib.util

import pytest

import ecgtester
from support.daemon import PATIENCE

# Debian 12's pyvisa-py has no HiSLIP. With a later one on PYTHONPATH, the package is tested over that too.
HISLIP = ["hislip"] if importlib.util.find_spec("pyvisa_py.protocols.hislip") else []


@pytest.fixture(params=["socket", "vxi11", *HISLIP])
def client(request, rack):
    """The Python package's Tester, over each protocol."""
    address = {"socket": f"127.0.0.1:{rack.port}", "vxi11": "TCPIP::127.0.0.1::INSTR",
               "hislip": f"TCPIP::127.0.0.1::hislip0,{rack.ports['hislip']}::INSTR"}[request.param]
    with ecgtester.Tester(address, timeout=PATIENCE) as opened:
        yield opened
