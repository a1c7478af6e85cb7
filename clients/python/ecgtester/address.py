"""Where an instrument is, from any of the ways in which people write that."""

import ipaddress
import re
import socket
from dataclasses import dataclass

HOST = r"\[(?P<bracketed>[^]]+)\]|(?P<plain>[^:[\]\s]+)"
HOST_AND_PORT = re.compile(rf"(?:{HOST})(?::(?P<port>\d+))?")
SOCKET_RESOURCE = re.compile(rf"TCPIP\d*::(?:{HOST})::(?P<port>\d+)::SOCKET", re.IGNORECASE)
INSTR_RESOURCE = re.compile(r"(TCPIP\d*::(?:\[[^]]+\]|[^:]+))(?:::(inst|hislip)0(,\d+)?)?(?:::INSTR)?", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    resource_name: str
    socket: tuple[str, int] | None = None  # the host and the port, if it is the raw socket

    @property
    def is_hislip(self) -> bool:
        return self.socket is None and bool(re.match(r"[^:]+::.+::hislip", self.resource_name, re.IGNORECASE))

    @property
    def status_device(self) -> "Address":
        """The same instrument, by a name that answers queries under another connection's VISA lock."""
        if match := INSTR_RESOURCE.fullmatch(self.resource_name):
            return Address(f"{match[1]}::{match[2] or 'inst'}_status{match[3] or ''}::INSTR")
        return self


def parse_address(text: str, default_port: int) -> Address:
    text = text.strip()
    if _is_ipv6(text):
        text = f"[{text}]"
    if match := HOST_AND_PORT.fullmatch(text) or SOCKET_RESOURCE.fullmatch(text):
        host, port = match["bracketed"] or match["plain"], int(match["port"] or default_port)
        if not 0 < port < 65536:
            raise ValueError(f"a port is from 1 to 65535, got {port}")
        name = f"TCPIP::{f'[{host}]' if ':' in host else host}::{port}::SOCKET"
        return Address(text if match.re is SOCKET_RESOURCE else name, (host, port))
    if "::" not in text:
        raise ValueError(f"{text!r} is no address; write host, host:port, [IPv6]:port or a VISA resource")
    return Address(text)


def has_only_ipv6(host: str) -> bool:
    return all(family == socket.AF_INET6 for family, *_ in socket.getaddrinfo(host, None))


def _is_ipv6(text: str) -> bool:
    try:
        ipaddress.IPv6Address(text)
    except ValueError:
        return False
    return True
