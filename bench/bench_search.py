#!/usr/bin/env python3
"""Finding one serial number among 100,000 reports, against among 1,000."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from programs import BUILD, Client, daemon

SIZES = 1_000, 100_000
ROUNDS = 200
TARGET = 2


def model_report(data: Path) -> dict[str, object]:
    """Of one test, and cut down to a single block of the disk."""
    (data / "files").mkdir(parents=True)
    (data / "files/one.json").write_text('{"tests": [{"method": "gain", "min": 1000}]}')
    with daemon(data, "--sim-speed", "max") as (_, port):
        assert Client(port).ask('SUIT:RUN "one";VERD?') == "PASS"
    return dict(json.loads((data / "reports/000001/report.json").read_text()), unit="SERIAL")


def write_reports(data: Path, model: dict[str, object], count: int) -> None:
    text = json.dumps(model)[:-1] + "\n}\n"
    for number in range(1, count + 1):
        folder = data / f"reports/{number:06}"
        folder.mkdir(parents=True)
        (folder / "report.json").write_text(text.replace("SERIAL", f"U{number}"))


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def over_scpi(client: Client, number: int) -> float:
    return timed(lambda: client.skip_block(f'SUIT:HIST? JSON,DEF,DEF,"U{number}"'))


def with_the_client(port: int, number: int) -> float:
    start = time.perf_counter()
    found = subprocess.check_output([BUILD / "bin/ecgtester", "--port", str(port), "reports", "--serial", f"U{number}",
                                     "--json"])
    seconds = time.perf_counter() - start
    assert [report["id"] for report in json.loads(found)["reports"]] == [number]
    return seconds


def main() -> int:
    with tempfile.TemporaryDirectory() as name, ExitStack() as running:
        model = model_report(Path(name) / "model")
        ports = []
        for size in SIZES:
            data = Path(name) / str(size)
            write_reports(data, model, size)
            start = time.perf_counter()
            with daemon(data) as (_, port):
                taken_in, indexed = time.perf_counter() - start, with_the_client(port, 1)
            ports.append(running.enter_context(daemon(data))[1])
            print(f"{size:7} reports: {taken_in:.2f} s to take them into a new trail, {indexed:.2f} s to index them, "
                  f"{with_the_client(ports[-1], 1):.3f} s for the first search after a restart")
        clients = [Client(port) for port in ports]
        rounds = []
        for turn in range(ROUNDS):
            numbers = [1 + turn * 7919 % size for size in SIZES]
            rounds.append([*map(over_scpi, clients, numbers), *map(with_the_client, ports, numbers)])
    medians = [statistics.median(column) for column in zip(*rounds)]
    ratios = medians[1] / medians[0], medians[3] / medians[2]
    for what, ratio, seconds in zip(("SUITe:HISTory?", "ecgtester reports --serial"), ratios, medians[1::2]):
        print(f"{what:28}{ratio:5.2f} times as long among {SIZES[1]:,} as among {SIZES[0]:,}; {seconds * 1e3:.2f} ms "
              f"(target: at most {TARGET})")
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
