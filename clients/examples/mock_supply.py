#!/usr/bin/env python3
"""A mock SCPI power supply with a resistor for a load. It prints its VISA resource, and then each command."""

import socketserver

LOAD_OHMS = 20_000


class Supply(socketserver.StreamRequestHandler):
    def handle(self) -> None:
        settings = {"VOLT": "0", "OUTP": "OFF"}
        for line in self.rfile:
            header, _, value = line.decode().strip().partition(" ")
            print(header, value, flush=True)
            if header == "MEAS:CURR?":
                amperes = float(settings["VOLT"]) / LOAD_OHMS if settings["OUTP"] == "ON" else 0
                self.wfile.write(f"{amperes:E}\n".encode())
            else:
                settings[header] = value


if __name__ == "__main__":
    with socketserver.TCPServer(("127.0.0.1", 0), Supply) as server:
        print(f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET", flush=True)
        server.serve_forever()
