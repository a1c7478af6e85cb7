#!/usr/bin/env python3
"""What twelve leads cost to grade, against one, and what a day of them costs, against an hour. It exits with 1 if a
target of docs/performance.md is missed."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from programs import Client, daemon, memory_of
from targets import MEBIBYTE, Figure, alternate, show

LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
RATE = 500
MICROVOLTS_PER_COUNT = 0.25
Counts = NDArray[np.int16]


def recorded_loop(folder: Path) -> Counts:
    """The simulated ads1298's samples of the quick loop on the ladder, with a row for each lead."""
    with daemon(folder, "--sim-speed", "max") as (_, port):
        client = Client(port)
        client.ask('SIM:ANAL REF;DUT "ads1298";:SUIT:RUN "quick";*OPC?')
        client.write("LOG:REC 1")
        volts = np.array([client.ask(f'FETC:CHAN "{lead}";:FETC:WAV?').split(",") for lead in LEADS], dtype=float)
    whole_seconds = volts[:, :volts.shape[1] // RATE * RATE]
    return np.asarray(np.round(whole_seconds * 1e6 / MICROVOLTS_PER_COUNT), dtype="<i2")


def write_edf(path: Path, labels: list[str], loop: Counts, minutes_of_noise: int = 0) -> None:
    """The loop comes after the noise."""
    def records(counts: Counts) -> bytes:
        return counts.reshape(len(labels), -1, RATE).transpose(1, 0, 2).tobytes()

    seconds = 60 * minutes_of_noise + loop.shape[1] // RATE
    header = (f"{'0':8}{'':160}01.01.2600.00.00{256 * (len(labels) + 1):<8}{'':44}{seconds:<8}{'1':8}{len(labels):<4}"
              + "".join(f"{label:16}" for label in labels))
    for value, width in (("", 80), ("uV", 8), (-32000 * MICROVOLTS_PER_COUNT, 8), (32000 * MICROVOLTS_PER_COUNT, 8),
                         (-32000, 8), (32000, 8), ("", 80), (RATE, 8), ("", 32)):
        header += f"{value:<{width}}" * len(labels)
    random = np.random.default_rng(1)
    with path.open("wb") as file:
        file.write(header.encode())
        for _ in range(minutes_of_noise):
            file.write(records(random.integers(-20, 21, (len(labels), 60 * RATE), dtype=np.int16)))
        file.write(records(loop))


def grade(client: Client, name: str) -> None:
    verdict = client.ask(f'ROUT:WIR "ladder";:SUIT:GRAD "quick","{name}";*WAI;:SUIT:VERD?')
    assert verdict == "PASS", verdict


def time_for_twelve(folder: Path, loop: Counts) -> Figure:
    with daemon(folder) as (_, port):
        write_edf(folder / "files/twelve.edf", LEADS, loop)
        write_edf(folder / "files/one.edf", ["II"], loop[1:2])
        client = Client(port)
        twelve, one = alternate(partial(grade, client, "twelve.edf"), partial(grade, client, "one.edf"), 9)
    return Figure("twelve leads, in times for one", twelve / one, most=6, detail=f"{twelve:.2f} s, {one:.2f} s")


def cost_of(folder: Path, loop: Counts, hours: int) -> tuple[float, float]:
    """The peak memory in MiB, and the seconds."""
    with daemon(folder) as (pid, port):
        write_edf(folder / "files/long.edf", LEADS, loop, 60 * hours)
        start = time.perf_counter()
        grade(Client(port), "long.edf")
        return memory_of(pid, "VmHWM") / MEBIBYTE, time.perf_counter() - start


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        loop = recorded_loop(folder / "played")
        is_quick = show(time_for_twelve(folder / "short", loop))
        (hour, _), (day, seconds) = (cost_of(folder / f"{hours}", loop, hours) for hours in (1, 24))
    is_small = show(Figure("memory for 24 h of 12 leads, over 1 h", day / hour, most=1.25,
                           detail=f"{day:.0f} MiB, {hour:.0f} MiB; the day took {seconds:.0f} s"))
    return 0 if is_quick and is_small else 1


if __name__ == "__main__":
    sys.exit(main())
