#!/usr/bin/env python3
"""The speed and memory targets of docs/performance.md. Arguments choose among: sockets dispatch simulation netlist
memory endurance processor long_log. It exits with 1 if a target is missed."""

import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from programs import BUILD, Client, daemon, memory_of

MEBIBYTE = 1 << 20


class Figure(NamedTuple):
    name: str
    value: float
    least: float = -math.inf
    most: float = math.inf
    detail: str = ""


def show(figure: Figure) -> bool:
    """Whether it meets its target."""
    name, value, least, most, detail = figure
    met = least <= value <= most
    target = f"at least {least:g}" if most == math.inf else f"at most {most:g}"
    print(f"{name:42}{value:7.2f}  {target:14}{'met' if met else 'MISSED':8}{detail}", flush=True)
    return met


def alternate(first: Callable[[], object], second: Callable[[], object], rounds: int) -> tuple[float, float]:
    """The median seconds of each."""
    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    times = [(seconds(first), seconds(second)) for _ in range(rounds)]
    return statistics.median(t[0] for t in times), statistics.median(t[1] for t in times)


def sockets(folder: Path) -> Iterator[Figure]:
    with daemon(folder, "--sim-speed", "max") as (pid, port):
        lines = subprocess.check_output([BUILD / "bench/bench-sockets", str(pid), str(port)], text=True).splitlines()
    times = {name: (float(own), float(other)) for name, own, other in map(str.split, lines)}
    for key, name, least in [("single", "One query at a time", 0.9), ("pipelined", "Pipelined *IDN?", 0.12),
                             ("fetch", "A 10 M-sample fetch", 0.5)]:
        own, floor = times[key]
        yield Figure(f"{name}, of the floor", floor / own, least, detail=f"{own * 1e6:.1f} us, {floor * 1e6:.1f} us")
    both, query = times["nagle"]
    yield Figure("A write and a query, in queries", both / query, most=4, detail=f"{both * 1e6:.1f} us")


def dispatch(_: Path) -> Iterator[Figure]:
    first, last = map(float, subprocess.check_output(BUILD / "bench/bench-dispatch").split())
    yield Figure("The last command against the first", last / first, most=1.5, detail=f"{last * 1e9:.0f} ns")


def simulation(folder: Path) -> Iterator[Figure]:
    """Both play the same sines through the default electrodes into the AD8232, and must agree on the output."""
    seconds = 10
    device = (BUILD.parent / "tests/firmware/ad8232.cir").read_text()
    electrodes = "".join(f"Bs{n} s{n} 0 V = V(cm) {sign} V(diff) / 2\nRs{n} s{n} e{n} 120\n"
                         f"Re{n} e{n} in{n} 101.6k\nCe{n} e{n} in{n} 10n\n" for n, sign in zip("12", "+-"))
    (folder / "board.cir").write_text(
        f"board\nVcm cm 0 SIN(2.5 0.1 50)\nVdiff diff 0 SIN(0 1m 10)\n{electrodes}{device}Radc out adc 20\n"
        f"Cadc adc 0 47u\n.control\nsave adc\ntran 100u {seconds} 0 100u\nmeas tran swing pp v(adc) from=5\nquit\n"
        ".endc\n.end\n")
    printed = []
    with daemon(folder / "data", "--sim-speed", "max") as (_, port):
        ask = Client(port).ask
        ask(f"SIM:PAR OFF;:FUNC SIN;:CM:AMPL 0.1;:ACQ:TIME {seconds};*OPC?")
        own, spice = alternate(lambda: ask("INIT;*OPC?"), lambda: printed.append(subprocess.check_output(
            ["ngspice", "-b", "board.cir"], cwd=folder, text=True, stderr=subprocess.DEVNULL)), rounds=11)
        lowest, highest, *_ = map(float, ask("FETC:STAT? 5000").split(","))
    assert abs((highest - lowest) / float(printed[-1].split("swing")[1].split()[1]) - 1) < 0.01
    yield Figure(f"A {seconds} s run against ngspice", spice / own, 30, detail=f"{own * 1e3:.1f} ms, {spice:.2f} s")


def netlist(folder: Path) -> Iterator[Figure]:
    """Both play a sine that is slow enough for one step a sample, and must agree on the output."""
    seconds = 200
    design = (BUILD.parent / "bench/front_end.cir").read_text()
    electrodes = "".join(f"Es{n} s{n} body diff 0 {share}\nRs{n} s{n} e{n} 120\nRe{n} e{n} {node} 101.6k\n"
                         f"Ce{n} e{n} {node} 10n\n" for n, share, node in ((1, 0.5, "LA"), (2, -0.5, "RA")))
    (folder / "board.cir").write_text(
        f"{design}.include {BUILD.parent}/etc/spice/generic.lib\nVbody body 0 2.5\nVdiff diff 0 SIN(0 1m 5)\n"
        f"{electrodes}Rload out 0 10k\nEadc buffer 0 out 0 1\nRadc buffer adc 20\nCadc adc 0 47u\n"
        f".options method=gear\n.control\nsave adc\ntran 1m {seconds} 0 1m\nmeas tran swing pp v(adc) from=5\nquit\n"
        ".endc\n.end\n")
    printed = []
    with daemon(folder / "data", "--sim-speed", "max") as (pid, port):
        def peak_after(length: int) -> float:
            """Of the daemon and ngspice together, that many seconds into a run."""
            ask(f"ACQ:TIME {2 * length};:INIT;:LOG:LAST?")
            while int(ask("LOG:PROG?").split(",")[0]) < 1000 * length:
                time.sleep(0.05)
            children = [int(child) for path in Path(f"/proc/{pid}/task").glob("*/children")
                        for child in path.read_text().split()]
            peak = sum(memory_of(process, "VmHWM") for process in [pid, *children])
            ask("ABOR;*OPC?")
            return peak / MEBIBYTE

        ask = Client(port).ask
        ask(f"MMEM:DATA 'own.cir',#6{len(design):06}{design};:SIM:PAR OFF;DUT 'own.cir';:FUNC SIN;FREQ 5;*OPC?")
        own, spice = alternate(lambda: ask(f"ACQ:TIME {seconds};:INIT;*OPC?"), lambda: printed.append(
            subprocess.check_output(["ngspice", "-b", "board.cir"], cwd=folder, text=True, stderr=subprocess.DEVNULL)),
            rounds=5)
        lowest, highest, *_ = map(float, ask("FETC:STAT? 5000").split(","))
        short, long = peak_after(200), peak_after(2000)
    assert abs((highest - lowest) / float(printed[-1].split("swing")[1].split()[1]) - 1) < 0.01
    yield Figure("A netlist's run, in plain ngspice's", own / spice, most=1.5, detail=f"{own:.2f} s, {spice:.2f} s")
    yield Figure("A netlist's 2000 s over 200, MiB", long - short, most=2, detail=f"{long:.1f} MiB at its peak")


def memory(folder: Path) -> Iterator[Figure]:
    peaks = []
    for seconds in 600, 86400:
        with daemon(folder, "--sim-speed", "max") as (pid, port):
            client = Client(port)
            client.ask("*IDN?")
            idle = memory_of(pid, "VmRSS")
            assert client.skip_block(f"ACQ:TIME {seconds};:FORM INT,16;:READ:WAV?") == 2000 * seconds
            peaks.append(memory_of(pid, "VmHWM") / MEBIBYTE)
    yield Figure("Resident when idle, MiB", idle / MEBIBYTE, most=32)
    yield Figure("24 hours over 10 minutes, MiB", peaks[1] - peaks[0], most=8, detail=f"{peaks[1]:.1f} MiB at its peak")


def endurance(folder: Path) -> Iterator[Figure]:
    """Each unit of a production line gets a connection, a file, a run, some analyses, an export and an error."""
    def test_unit(port: int, number: int) -> None:
        with closing(Client(port)) as client:
            table = "".join(f"{n / 500},{math.sin(n * (1 + number % 50) / 100):.4f}\n" for n in range(1000))
            client.write(f"*RST;:MMEM:DATA 'unit.csv',#6{len(table) + 6:06}s,mV \n{table};:NONSENSE")
            client.write(f"*CLS;:LOG:LAB 'SN {number}';:FILE 'unit.csv';FUNC FILE;:ACQ:TIME 4;:INIT;*SAV 1;:FORM REAL")
            assert client.skip_block("FETC:WAV?") == 16_000 and client.skip_block(f"LOG:EXP? {number},HTML")
            assert client.ask(f"LOG:DEL {number};:SYST:ERR:COUN?") == "0"

    with daemon(folder, "--sim-speed", "max") as (pid, port):
        def held_after(units: range) -> tuple[float, int]:
            for number in units:
                test_unit(port, number)
            time.sleep(0.5)
            return memory_of(pid, "VmRSS") / MEBIBYTE, len(os.listdir(f"/proc/{pid}/fd"))

        early, late = held_after(range(1, 201)), held_after(range(201, 2001))
    yield Figure("2000 units over 200, MiB", late[0] - early[0], most=2, detail=f"{late[0]:.1f} MiB")
    yield Figure("2000 units over 200, open files", late[1] - early[1], most=0)


def processor(folder: Path) -> Iterator[Figure]:
    with daemon(folder) as (pid, port):
        def used() -> float:
            return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9

        ask = Client(port).ask
        for name, message, most in ("Idle", "*OPC?", 0), ("A real-time 1 kHz run", "ACQ:TIME 30;:INIT;:LOG:LAST?", 2):
            ask(message)
            time.sleep(1)
            before = used()
            time.sleep(20)
            yield Figure(f"{name}, % of a core", (used() - before) / 20 * 100, most=most)


def long_log(folder: Path) -> Iterator[Figure]:
    def start(data: Path, expected: str) -> None:
        with daemon(data) as (_, port):
            assert Client(port).ask("LOG:LAST?") == expected

    with daemon(full := folder / "full", "--sim-speed", "max") as (_, port):
        Client(port).ask("ACQ:TIME 0.01;:INIT;*OPC?")
    for run in range(2, 10_000):
        shutil.copytree(full / "runs/000001", full / f"runs/{run:06}", copy_function=os.link)
    with daemon(full, "--sim-speed", "max") as (_, port):
        assert Client(port).ask("ACQ:TIME 0.01;:INIT;*WAI;:LOG:COUN?") == "10000"
    many, none = alternate(lambda: start(full, "10000"), lambda: start(folder / "empty", "0"), rounds=21)
    yield Figure("Start-up with 10,000 runs against none", many / none, most=2, detail=f"{many * 1e3:.1f} ms")


def main() -> int:
    missed = False
    for group in sockets, dispatch, simulation, netlist, memory, endurance, processor, long_log:
        if sys.argv[1:] and group.__name__ not in sys.argv[1:]:
            continue
        with tempfile.TemporaryDirectory() as folder:
            for figure in group(Path(folder)):
                missed |= not show(figure)
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
