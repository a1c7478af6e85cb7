"""A client for each protocol, with the methods of the plain one. Those of VXI-11 and WebSocket wrap real ones."""

import socket
import struct

import websocket
from pyvisa_py.protocols import vxi11

from support.daemon import PATIENCE, Scpi

PROMPT = b"SCPI> "


class Replies:
    """A file of what `more()` gives."""

    def __init__(self, more):
        self.more, self.held = more, b""

    def read(self, size):
        while len(self.held) < size:
            self.held += self.more()
        taken, self.held = self.held[:size], self.held[size:]
        return taken

    def readline(self):
        while b"\n" not in self.held:
            self.held += self.more()
        return self.read(self.held.index(b"\n") + 1)


def as_bytes(message):
    return message if isinstance(message, bytes) else message.encode()


class Telnet(Scpi):
    def __init__(self, port):
        super().__init__(port)
        self.shown = []
        self.greeting = self.until_prompt()

    def until_prompt(self):
        text = b""
        while not text.endswith(PROMPT):
            text += self.replies.read(1) or b"the connection ended" + PROMPT
        return text[:-len(PROMPT)]

    def write(self, message):
        self.socket.sendall(as_bytes(message).replace(b"\xff", b"\xff\xff") + b"\r\n")

    def read(self):
        while (line := super().read().replace(PROMPT.decode(), "")).startswith("Error "):
            self.shown.append(line)
        assert line.endswith("\r")
        return line[:-1]

    def clear(self):
        self.socket.sendall(b"\xff\xf4\xff\xfd\x06")
        seen = b""
        while not seen.endswith(b"\xff\xfb\x06"):
            seen += self.replies.read(1)
        self.until_prompt()


class Vxi11(Scpi):
    def __init__(self, lock=False, name="inst0"):
        self.core = vxi11.CoreClient("127.0.0.1")
        error, self.link, self.abort_port, self.most = self.core.create_link(1, lock, 0, name)
        assert error == 0
        self.socket = self.core.sock
        self.replies = Replies(self.receive)

    def close(self):
        self.core.close()

    def send(self, data, flags=8, timeout=1000 * PATIENCE, lock_timeout=0):
        return self.core.device_write(self.link, timeout, lock_timeout, flags, data)[0]

    def write(self, message):
        data = as_bytes(message)
        for first in range(0, len(data) or 1, self.most):
            assert self.send(data[first:first + self.most], 8 * (first + self.most >= len(data))) == 0

    def take(self, count=1 << 20, timeout=1000 * PATIENCE, stop=None):
        return self.core.device_read(self.link, count, timeout, 0, 0x80 if stop else 0, ord(stop or "\0"))

    def receive(self):
        error, _, data = self.take()
        assert error == 0
        return data

    def clear(self):
        assert self.core.device_clear(self.link, 0, 0, 1000) == 0

    def trigger(self):
        assert self.core.device_trigger(self.link, 0, 0, 1000) == 0

    def status(self):
        error, byte = self.core.device_read_stb(self.link, 0, 0, 1000)
        assert error == 0
        return byte

    def lock(self, timeout=0):
        return self.core.device_lock(self.link, 1, timeout) == 0

    def unlock(self):
        return self.core.device_unlock(self.link) == 0


class HislipChannel:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.file = self.socket.makefile("rb")

    def close(self):
        self.file.close()
        self.socket.close()

    def send(self, kind, control=0, parameter=0, payload=b""):
        self.socket.sendall(struct.pack(">2sBBIQ", b"HS", kind, control, parameter, len(payload)) + payload)

    def receive(self):
        prologue, kind, control, parameter, length = struct.unpack(">2sBBIQ", self.file.read(16))
        assert prologue == b"HS"
        return kind, control, parameter, self.file.read(length)

    def call(self, kind, answer, *fields):
        self.send(kind, *fields)
        reply = self.receive()
        assert reply[0] == answer
        return reply[1:]


class Hislip(Scpi):
    def __init__(self, port, most=1 << 20, name=b"hislip0"):
        self.main, self.side = HislipChannel(port), HislipChannel(port)
        mode, parameter, _ = self.main.call(0, 1, 0, 0x01007878, name)
        assert (mode, parameter >> 16) == (0, 0x0100)
        self.side.call(17, 18, 0, parameter & 0xFFFF)
        self.most, = struct.unpack(">Q", self.side.call(15, 16, 0, 0, struct.pack(">Q", most))[2])
        self.socket = self.main.socket
        self.id, self.delivered = 0xFFFFFEFE, 0
        self.replies = Replies(self.receive)

    def close(self):
        self.side.close()
        self.main.close()

    def send(self, kind, payload=b""):
        self.id = (self.id + 2) & 0xFFFFFFFF
        self.main.send(kind, self.delivered, self.id, payload)
        self.delivered = 0

    def write(self, message):
        data, size = as_bytes(message), self.most - 16
        for first in range(0, len(data) or 1, size):
            self.send(7 if first + size >= len(data) else 6, data[first:first + size])

    def receive(self):
        kind, control, parameter, payload = self.main.receive()
        if kind not in (6, 7) or parameter != self.id:
            return b""
        assert control == 0
        self.delivered = int(kind == 7)
        return payload

    def clear(self):
        self.main.send(8, self.side.call(19, 23)[0])
        while self.main.receive()[0] != 9:
            pass
        self.id, self.delivered = 0xFFFFFEFE, 0

    def trigger(self):
        self.send(12)

    def status(self):
        delivered, self.delivered = self.delivered, 0
        return self.side.call(21, 22, delivered, self.id)[0]

    def lock(self, timeout=0, key=b""):
        return self.side.call(4, 5, 1, timeout, key)[0] == 1

    def unlock(self):
        return self.side.call(4, 5, 0, self.id)[0] in (1, 2)


class WebSocket(Scpi):
    def __init__(self, port, **options):
        self.stream = websocket.create_connection(f"ws://127.0.0.1:{port}/scpi", timeout=PATIENCE, http_no_proxy=["*"],
                                                  **options)
        self.socket = self.stream.sock
        self.replies = Replies(self.stream.recv)

    def close(self):
        self.stream.shutdown()

    def write(self, message):
        self.stream.send_binary(as_bytes(message) + b"\n")


PROTOCOLS = ["scpi", "telnet", "vxi11", "hislip", "http"]


def connect(daemon, protocol):
    kind = {"scpi": Scpi, "telnet": Telnet, "hislip": Hislip, "http": WebSocket}.get(protocol)
    daemon.clients.append(kind(daemon.ports[protocol]) if kind else Vxi11())
    return daemon.clients[-1]
