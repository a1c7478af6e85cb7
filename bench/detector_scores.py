#!/usr/bin/env python3
"""Plays annotated WFDB records through simulated devices, and scores the instrument's own beat detector on them."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from programs import BUILD, Client, daemon

NO_BEAT = 9.91e37


def detect(client: Client, port: int, header: Path, device: str) -> list[float]:
    subprocess.run([BUILD / "bin/ecgtester", "--port", str(port), "upload", header], check=True, capture_output=True)
    _, _, rate, samples, *_ = header.read_text().split()
    client.write(f'*RST;:SIM:DUT "{device}";:FILE "{header.name}"')
    client.write(f"FUNC FILE;:ACQ:TIME {int(samples) / float(rate):.3f};:INIT;*WAI")
    beats = [float(seconds) for seconds in client.ask("FETC:BEAT?").split(",")]
    client.write(f"LOG:DEL {client.ask('LOG:LAST?')}")
    return [seconds for seconds in beats if seconds < NO_BEAT]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("headers", type=Path, nargs="+", help=".hea files, each with its signal and its .atr beside it")
    parser.add_argument("--devices", nargs="+", default=["ideal", "ad8232"])
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder, daemon(Path(folder) / "data", "--sim-speed", "max") as (_, port):
        client = Client(port)
        for device in arguments.devices:
            pairs = []
            for header in arguments.headers:
                found = Path(folder) / f"{header.stem}.csv"
                found.write_text("time (s)\n" + "".join(f"{beat}\n" for beat in detect(client, port, header, device)))
                pairs += [header.with_suffix(".atr"), found]
            print(f"Through the simulated {device}:", flush=True)
            subprocess.run([BUILD / "bin/ecgtester", "score", "--same-clock", *pairs], check=True)


if __name__ == "__main__":
    main()
