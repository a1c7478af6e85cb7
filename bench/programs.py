"""The built programs and a plain SCPI client, for the benchmarks."""

import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

BUILD = Path(__file__).resolve().parents[1] / "build"


@contextmanager
def started(*command: str | Path) -> Iterator[tuple[int, list[str]]]:
    """Runs a program for the length of the block, which gets its id and the lines that it printed before "ready"."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            lines = []
            while (line := process.stdout.readline()) not in ("ready\n", ""):
                lines.append(line)
            yield process.pid, lines
        finally:
            process.terminate()


@contextmanager
def daemon(data: str | Path, *flags: str | Path) -> Iterator[tuple[int, int]]:
    """The block gets its process id and its SCPI port."""
    with started(BUILD / "bin/ecgtesterd", "--data-dir", data, "--port", "0", "--log-level", "warn", *flags) as running:
        yield running[0], int(running[1][0].rsplit(":", 1)[1])


class Client:
    def __init__(self, port: int) -> None:
        self.link = socket.create_connection(("127.0.0.1", port))
        self.replies = self.link.makefile("r")

    def write(self, message: str) -> None:
        self.link.sendall(message.encode() + b"\n")

    def read(self) -> str:
        return self.replies.readline().rstrip("\n")

    def ask(self, message: str) -> str:
        self.write(message)
        return self.read()
