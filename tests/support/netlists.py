"""Netlists for the simulator, and plain ngspice to compare it with."""

import subprocess
from pathlib import Path

import numpy as np

from support.daemon import PATIENCE, ROOT

# A gain of 100 about 2 V, with no noise of its own.
IDEAL = """* ideal
Vref ref 0 2
R1 LA ref 10Meg
R2 RA ref 10Meg
E1 OUT ref LA RA 100
"""
# It has no solution while the inputs are more than 1.5 mV apart.
TOUCHY = IDEAL + "B1 x 0 V=v(LA,RA) > 1.5m ? 1 - u(v(x) - 0.5) : 0\nR3 x 0 1k\n"
# From 0.5 s on, a clock of 100 MHz leaves it no time for anything else.
STALLING = IDEAL + """Vclock clock 0 PULSE(0 1 0.5 1n 1n 4n 10n)
S1 ref y clock 0 switch
R3 y 0 1k
.model switch sw(vt=0.5)
"""


def connect(tester, netlist, name="own.cir"):
    tester.upload(name, netlist)
    tester.do(f'SIM:DUT "{name}"')


def plain_ngspice(folder, netlist, analysis, vector, body=0):
    """Columns of the scale and the vector, with a source named Vin between the inputs."""
    (folder / "plain.cir").write_text(
        f"{netlist}\n.include {ROOT}/etc/spice/generic.lib\nVbody body 0 {body}\nVin in 0 0 AC 1\n"
        f"Ela LA body in 0 0.5\nEra RA body in 0 -0.5\n"
        f".control\nset numdgt=12\n{analysis}\nwrdata out.txt {vector}\nquit\n.endc\n.end\n")
    subprocess.run(["ngspice", "-b", "plain.cir"], cwd=folder, check=True, capture_output=True, timeout=PATIENCE)
    return np.loadtxt(folder / "out.txt").T


def children_of(pid):
    found = []
    for task in Path(f"/proc/{pid}/task").iterdir():
        try:
            found += map(int, (task / "children").read_text().split())
        except OSError:  # The thread has ended.
            pass
    return found


def status_of(pid):
    """Empty once the process has ended."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return {}
    status = {key: value.strip() for key, value in (line.split(":", 1) for line in lines)}
    return {} if status["State"].startswith("Z") else status
