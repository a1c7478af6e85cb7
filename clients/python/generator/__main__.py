"""python -m generator ECGTESTERD OUTPUT"""

import argparse
import subprocess
from pathlib import Path

from .table import read_table
from .writer import write_module


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m generator", description="Writes the typed commands.")
    parser.add_argument("ecgtesterd", type=Path, help="the daemon whose table it takes")
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    table = subprocess.check_output([arguments.ecgtesterd, "--print-commands"], encoding="utf-8")
    arguments.output.write_text(write_module(read_table(table)), encoding="utf-8")


main()
