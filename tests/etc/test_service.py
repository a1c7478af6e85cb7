"""A netlist under the filter of system calls that the packaged service sets."""

import ctypes
import errno
import mmap
import re
import shutil
import subprocess

import pytest

from support.daemon import ROOT
from support.netlists import IDEAL, connect

ALLOW, REFUSE, MASKED_EQUAL = 0x7FFF0000, 0x50000 | errno.EPERM, 7


class Condition(ctypes.Structure):
    _fields_ = [("argument", ctypes.c_uint), ("kind", ctypes.c_int), ("mask", ctypes.c_uint64),
                ("value", ctypes.c_uint64)]


def calls_in(names):
    calls = set()
    for name in names:
        if not name.startswith("@"):
            calls.add(name)
            continue
        listing = subprocess.check_output(["systemd-analyze", "syscall-filter", name], text=True)
        calls |= calls_in(re.findall(r"^ +([@\w-]+)$", listing, re.MULTILINE))
    return calls


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_a_netlist_runs_under_the_services_filter(start):
    unit = (ROOT / "etc/systemd/ecgtester.service").read_text()
    allowed, denied = re.findall(r"^SystemCallFilter=~?(.*)$", unit, re.MULTILINE)
    library = ctypes.CDLL("libseccomp.so.2")
    library.seccomp_init.restype = ctypes.c_void_p
    rules = ctypes.c_void_p(library.seccomp_init(REFUSE))
    # MemoryDenyWriteExecute
    conditions = {"mmap": [(mmap.PROT_WRITE, 0), (mmap.PROT_EXEC, 0)], "mprotect": [(mmap.PROT_EXEC, 0)]}
    for name in calls_in(allowed.split()) - calls_in(denied.split()):
        number = library.seccomp_syscall_resolve_name(name.encode())
        for condition in conditions.get(name, [None]):
            library.seccomp_rule_add_array(rules, ALLOW, number, int(bool(condition)),
                                           condition and ctypes.byref(Condition(2, MASKED_EQUAL, *condition)))

    def restrict():
        assert library.seccomp_load(rules) == 0

    tester = start("--sim-speed", "max", preexec_fn=restrict).connect()
    connect(tester, IDEAL.replace("LA RA 100", "POLY(1) LA RA 0 100"))  # That takes a code model.
    assert tester.number("MEAS:GAIN? 10") == pytest.approx(100, rel=0.005)
