#!/usr/bin/env python3
"""How long a change takes from the client's socket to the DAC, during a 1 kHz run with the board's queue full.

The run's stimulus gives the sample at which each change reached the DAC. No sample can reach the client before it has
been played, so the earliest arrivals put a latest time on sample zero. The figures are therefore upper bounds.
"""

import random
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from programs import BUILD, Client, daemon, started

RATE = 1000
QUEUE_SECONDS = 8192 / RATE
TARGET_SECONDS = 0.050
CHANGES = 60
MOST_LAG_SECONDS = 0.02


def latencies(port: int) -> list[float]:
    """None at all if the board fell behind the clock, as an emulated one may."""
    ask = Client(port).ask
    ask(f"ACQ:SRAT {RATE};TIME 600;:INIT;:FETC:WAV? 0,1")
    sent, latest_starts = [], []
    for number in range(CHANGES):
        # The UART needs a few seconds to fill the queue again.
        until = time.monotonic() + (3 if number % 10 == 0 else 0.1) + random.uniform(0, 0.02)
        while time.monotonic() < until:
            recorded = int(ask("LOG:PROG?").split(",")[0])
            latest_starts.append(time.monotonic() - recorded / RATE)
            time.sleep(0.0005)
        sent.append((time.monotonic(), min(latest_starts[-100:])))
        ask(f"CM:OFFS {0.25 * (1 - number % 2)};OFFS?")
    time.sleep(0.3)
    assert ask("ABOR;:LOG:STAT?") == "ABOR"
    if sent[-1][1] - min(latest_starts) > MOST_LAG_SECONDS:
        return []
    applied = ask("FETC:STIM? CM").split(",")
    reached = [n for n in range(1, len(applied)) if float(applied[n]) != float(applied[n - 1])]
    return [start + (index + 1) / RATE - moment for index, (moment, start) in zip(reached, sent, strict=True)]


def main() -> int:
    print(f"{'A live change reaches the DAC':44}{'median':>10}{'worst':>10}{'of 50 ms':>10}{'of the queue':>14}")
    worst_of_all = 0.0
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder) / "board"
        simulator: list[str | Path] = [BUILD / "bin/ecgtester-sim", "--link", link]
        emulator = BUILD / "tests/emulated-due"
        boards: dict[str, list[str | Path]] = {
            "embedded simulator": [],
            "simulator on a pty": simulator,
            "emulated Due, native port": [emulator, "native", link],
            "emulated Due, programming port": [emulator, "programming", link],
        }
        for name, command in boards.items():
            with ExitStack() as running:
                if command:
                    running.enter_context(started(*command))
                _, port = running.enter_context(daemon(folder, "--board", link if command else "sim"))
                seconds = latencies(port)
            if not seconds:
                print(f"  {name:42}no figure: it does not keep real time on this computer", flush=True)
                continue
            worst = max(seconds)
            worst_of_all = max(worst_of_all, worst)
            print(f"  {name:42}{statistics.median(seconds) * 1e3:7.1f} ms{worst * 1e3:7.1f} ms"
                  f"{worst / TARGET_SECONDS:10.2f}{worst / QUEUE_SECONDS:14.4f}", flush=True)
    return int(worst_of_all > TARGET_SECONDS)


if __name__ == "__main__":
    raise SystemExit(main())
