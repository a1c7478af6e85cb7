#!/usr/bin/env python3
"""A bench of two instruments: step the device's power supply, and print its current, gain and noise as CSV.

mock_supply.py stands in for a supply. It feeds nothing, so a simulated device does not follow it.
"""

import argparse

import pyvisa
from pyvisa.resources import MessageBasedResource

from ecgtester import Tester


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tester", help="a host, or a VISA resource")
    parser.add_argument("supply", help="a VISA resource")
    parser.add_argument("--volts", type=float, nargs="+", default=[2.7, 3.0, 3.3])
    arguments = parser.parse_args()

    with Tester(arguments.tester) as tester, pyvisa.ResourceManager("@py").open_resource(arguments.supply) as supply:
        assert isinstance(supply, MessageBasedResource)
        supply.read_termination = supply.write_termination = "\n"
        tester.reset()
        print("supply_volts,supply_amperes,gain,noise_volts_rms,simulated")
        try:
            for volts in arguments.volts:
                supply.write(f"VOLT {volts}")
                supply.write("OUTP ON")
                amperes = float(supply.query("MEAS:CURR?"))
                tester.log.label = f"supply at {volts} V"
                gain = tester.measure.gain(10)
                noise = tester.measure.noise().rms_volts
                print(f"{volts},{amperes:.3g},{gain:.5g},{noise:.3g},{tester.simulated}")
        finally:
            supply.write("OUTP OFF")


if __name__ == "__main__":
    main()
