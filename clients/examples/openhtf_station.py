#!/usr/bin/env python3
"""An OpenHTF station. It tests one unit for each serial number that is scanned or typed, and saves a record of each.

The exit code is 0 only if at least one unit was tested, and every unit passed.
"""

import argparse
import sys

import openhtf as htf
from openhtf.output.callbacks.json_factory import OutputToJSON

from ecgtester.openhtf_plug import suite_phase


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", help="a host, host:port or VISA resource")
    parser.add_argument("suite")
    arguments = parser.parse_args()

    htf.conf.load(ecgtester_address=arguments.address)
    test = htf.Test(suite_phase(arguments.suite), test_name="ECG front end")
    # The serial number is kept out of the file's name, since it may hold a slash.
    test.add_output_callbacks(OutputToJSON("record-{start_time_millis}.json", indent=2))

    passed = [test.execute(test_start=lambda: line.strip()) for line in sys.stdin if line.strip()]
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
