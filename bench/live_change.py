#!/usr/bin/env python3
"""How long a change takes from the client's socket to the DAC, during a 1 kHz run with the board's queue full.

The run's stimulus gives the sample at which each change reached the DAC. No sample can reach the client before it has
been played, so the earliest arrivals put a latest time on sample zero. The figures are therefore upper bounds.
"""

import random
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

BUILD = Path(__file__).resolve().parents[1] / "build"
RATE = 1000
QUEUE_SECONDS = 8192 / RATE
TARGET_SECONDS = 0.050
CHANGES = 60


@contextmanager
def started(*command: str | Path) -> Iterator[list[str]]:
    """Runs a program for the length of the block, which gets the lines that it printed before "ready"."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            lines = []
            while (line := process.stdout.readline()) not in ("ready\n", ""):
                lines.append(line)
            yield lines
        finally:
            process.terminate()


def latencies(port: int) -> list[float]:
    with socket.create_connection(("127.0.0.1", port)) as link, link.makefile("r") as replies:
        def ask(message: str) -> str:
            link.sendall(message.encode() + b"\n")
            return replies.readline()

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
        assert ask("ABOR;:LOG:STAT?") == "ABOR\n"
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
                lines = running.enter_context(started(BUILD / "bin/ecgtesterd", "--data-dir", folder, "--port", "0",
                                                      "--log-level", "warn", "--board", link if command else "sim"))
                seconds = latencies(int(lines[0].rsplit(":", 1)[1]))
            worst = max(seconds)
            worst_of_all = max(worst_of_all, worst)
            print(f"  {name:42}{statistics.median(seconds) * 1e3:7.1f} ms{worst * 1e3:7.1f} ms"
                  f"{worst / TARGET_SECONDS:10.2f}{worst / QUEUE_SECONDS:14.4f}", flush=True)
    return int(worst_of_all > TARGET_SECONDS)


if __name__ == "__main__":
    raise SystemExit(main())
