#!/usr/bin/env python3
"""Save one beat of the tester's synthesiser, 1.4 mV peak to peak at 77 bpm, as a waveform for .ect tests."""

import argparse
import wave

import numpy as np
import pyvisa
from pyvisa.resources import MessageBasedResource

RATE = 1000
SAMPLES = 779
PEAK_TO_PEAK = 1.4e-3
FULL_SCALE = 2.25e-3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", default=5025, type=int)
    parser.add_argument("output")
    arguments = parser.parse_args()

    tester = pyvisa.ResourceManager("@py").open_resource(f"TCPIP::{arguments.host}::{arguments.port}::SOCKET")
    assert isinstance(tester, MessageBasedResource)
    tester.read_termination = "\n"
    tester.timeout = 10_000
    tester.write(f"*RST;:ECG:RATE {60 * RATE / SAMPLES};:ACQ:SRAT {RATE};TIME {SAMPLES / RATE};:INIT")
    volts = np.array(tester.query_ascii_values("FETC:STIM? DIFF"))

    samples = np.round(volts * PEAK_TO_PEAK / np.ptp(volts) / FULL_SCALE * 32768).astype("<i2")
    with wave.open(arguments.output, "wb") as output:
        output.setparams((1, 2, RATE, 0, "NONE", ""))
        output.writeframes(samples.tobytes())


if __name__ == "__main__":
    main()
