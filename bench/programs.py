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


def memory_of(pid: int, key: str) -> int:
    """In bytes. VmRSS is what is resident now, and VmHWM the most that has been."""
    return int(Path(f"/proc/{pid}/status").read_text().split(f"{key}:")[1].split()[0]) * 1024


class Client:
    def __init__(self, port: int) -> None:
        self.link = socket.create_connection(("127.0.0.1", port))
        self.replies = self.link.makefile("rb")

    def close(self) -> None:
        self.replies.close()
        self.link.close()

    def write(self, message: str) -> None:
        self.link.sendall(message.encode() + b"\n")

    def read(self) -> str:
        return self.replies.readline().decode().rstrip("\n")

    def ask(self, message: str) -> str:
        self.write(message)
        return self.read()

    def skip_block(self, message: str) -> int:
        """Reads the block that the message asks for, and returns only its size."""
        self.write(message)
        left = size = int(self.replies.read(int(self.replies.read(2)[1:])))
        while left > 0 and (piece := self.replies.read(min(left, 1 << 20))):
            left -= len(piece)
        self.read()
        return size - left
