"""A simulated tester of one's own, on this computer."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from .tester import Tester


@contextmanager
def simulated_tester(*flags: str) -> Iterator[Tester]:
    """Starts ecgtesterd at full speed, with an empty log that is gone afterwards.

    The program is the one that ECGTESTERD names, or else the one on the PATH.
    """
    program = shutil.which(os.environ.get("ECGTESTERD", "ecgtesterd"))
    if program is None:
        raise FileNotFoundError("cannot find ecgtesterd; put it on the PATH, or its path in ECGTESTERD")
    with tempfile.TemporaryDirectory(prefix="ecgtester-") as folder:
        command = [program, "--data-dir", folder, "--port", "0", "--sim-speed", "max", "--log-level", "warn", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
            try:
                assert daemon.stdout is not None
                ports = {}
                while (line := daemon.stdout.readline()) != "ready\n":
                    if not line:
                        raise RuntimeError("ecgtesterd did not start, and has said why on standard error")
                    ports[line.split()[1]] = int(line.rpartition(":")[2])
                with Tester(port=ports["scpi"]) as tester:
                    yield tester
            finally:
                daemon.terminate()
