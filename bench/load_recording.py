#!/usr/bin/env python3
"""How loading a recording scales with its length, and what it costs another client and a run in progress."""

import math
import select
import statistics
import struct
import tempfile
import time
from pathlib import Path

from programs import Client, daemon, memory_of

RATE = 360
HALF_HOUR = 1800 * RATE
REPEATS = 5


def write_files(folder: Path, samples: int) -> list[str]:
    beat = [round(200 * math.sin(n / 9)) for n in range(RATE)]
    (folder / f"r{samples}.hea").write_text(f"r 2 {RATE} {samples}\n" + f"r{samples}.dat 16\n" * 2)
    (folder / f"r{samples}.dat").write_bytes(b"".join(struct.pack("<hh", v, v) for v in beat) * (samples // RATE))
    rows = (f"{n / RATE:.4f},{beat[n % RATE] / 200}\n" for n in range(samples))
    (folder / f"r{samples}.csv").write_text("time (s),ECG (mV)\n" + "".join(rows))
    return [f"r{samples}.hea", f"r{samples}.csv"]


def round_trip(client: Client) -> float:
    start = time.perf_counter()
    client.ask("*IDN?")
    return time.perf_counter() - start


def measure(data: Path, name: str) -> tuple[float, int, float]:
    """Seconds and bytes for the load; another client's round trip meanwhile, against its usual one."""
    with daemon(data) as (pid, port):
        loader, other = Client(port), Client(port)
        other.ask("ACQ:SRAT 16000;TIME 600;:INIT;:FETC:WAV? 0,1")
        usual = statistics.median(round_trip(other) for _ in range(2000))
        before, start, meanwhile = memory_of(pid, "VmHWM"), time.perf_counter(), []
        loader.write(f'FILE "{name}";:SYST:ERR?')
        while not select.select([loader.link], [], [], 0)[0]:
            meanwhile.append(round_trip(other))
        seconds = time.perf_counter() - start
        assert loader.read().startswith("0,") and other.ask("LOG:STAT?") == "RUNN"
        return seconds, memory_of(pid, "VmHWM") - before, statistics.median(meanwhile) / usual


def main() -> None:
    print(f"{'Loading a recording':22}{'30 min':>20}{'4 h against 30 min':>26}{'another client':>18}")
    with tempfile.TemporaryDirectory() as name:
        data = Path(name)
        (data / "files").mkdir()
        for short, long in zip(write_files(data / "files", HALF_HOUR), write_files(data / "files", 8 * HALF_HOUR)):
            runs = [(*measure(data, short), *measure(data, long)) for _ in range(REPEATS)]
            seconds, size, delay, long_seconds, long_size, _ = (float(statistics.median(row)) for row in zip(*runs))
            print(f"  {'WFDB' if short.endswith('hea') else 'CSV':20}{seconds * 1e3:8.0f} ms{size / 1e6:6.1f} MB"
                  f"{long_seconds / seconds:8.1f} x time{long_size / size:5.1f} x size{delay:10.2f} x usual")


if __name__ == "__main__":
    main()
