"""A digital device on a pty, the bridge that reads it, and a stand-in for the daemon behind that."""

import os
import select
import signal
import socketserver
import subprocess
import threading
import tty

from support.clocks import SECOND, KeptClock
from support.daemon import BIN, PATIENCE, wait_until


class SerialDevice:
    """The device's end of a pty, behind a link that goes when it is unplugged. It keeps the bridge's time."""

    def __init__(self, link):
        self.link = link
        self.own_end, self.host_end = os.openpty()
        tty.setraw(self.host_end)
        self.clock = KeptClock(os.ttyname(self.host_end))
        link.symlink_to(os.ttyname(self.host_end))
        self._heard = b""

    def send(self, data):
        """In no time at all."""
        with self.clock.held:
            while data:
                data = data[os.write(self.own_end, data):]

    def play(self, frames, rate):
        """Each frame at its time. An empty frame takes its time too."""
        with self.clock.held:
            began = self.clock.now
            for number, frame in enumerate(frames):
                self.clock.reach(began + number * SECOND // rate)
                self.send(frame)

    def heard(self):
        while select.select([self.own_end], [], [], 0)[0]:
            self._heard += os.read(self.own_end, 100)
        return self._heard

    def unplug(self):
        if self.link.is_symlink():
            self.link.unlink()
            self.clock.close()
            os.close(self.own_end)
            os.close(self.host_end)


class Bridge:
    """Ready for the device's bytes when this returns."""

    def __init__(self, port, link, *flags):
        self.log = link.with_suffix(".log")
        with self.log.open("w") as log:
            self.process = subprocess.Popen([BIN / "ecgtester", "--port", str(port), "bridge", link, *flags],
                                            stdout=log, stderr=log)
        self.await_words("Ctrl-C ends it")

    def said(self):
        return self.log.read_text()

    def await_words(self, words, times=1):
        wait_until(lambda: self.said().count(words) >= times or self.process.poll() is not None)
        assert self.said().count(words) >= times, self.said()

    def stop(self):
        """What it said."""
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(PATIENCE) == 0, self.said()
        return self.said()


class InputRecorder(socketserver.TCPServer):
    """Stands in for the daemon, and keeps what INPut is sent: for each stream, the values by their index."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            for line in self.rfile:
                commands = [command.lstrip(":").partition(" ")[::2] for command in line.decode().strip().split(";")]
                if replies := list(filter(None, (self.server.answer(*command) for command in commands))):
                    self.wfile.write(";".join(replies).encode() + b"\n")

    def __init__(self):
        super().__init__(("127.0.0.1", 0), self.Handler)
        self.port = self.server_address[1]
        self.settings = {"INP:SRAT": "250", "INP:SCAL": "0"}
        self.streams = []
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def answer(self, header, rest):
        if header == "*IDN?":
            return "ecgtester,mock"
        if header == "SYST:ECHO?":
            return rest
        if header.endswith("ERR:ALL?"):
            return '0,"No error"'
        if header.endswith("?"):
            return self.settings.get(header[:-1], "0")
        if header == "INP:DATA":
            first, *values = rest.split(",")
            assert int(first) > next(reversed(self.streams[-1]), -1)
            self.streams[-1].update(enumerate(map(float, values), int(first)))
        elif (header, rest) == ("INP:SOUR", "EXT"):
            self.streams.append({})
        else:
            self.settings[header] = rest
        return None
