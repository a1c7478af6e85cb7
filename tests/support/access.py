"""Helpers for the tests of observers and of the password."""

import socket
from contextlib import contextmanager
from unittest import mock

PASSWORD = 'open; "sesame" \u00e9'
GIVE_PASSWORD = 'SYST:PASS "open; ""sesame"" \u00e9"'
# From `openssl passwd -6 -salt testsalt`.
WITH_PASSWORD = ("password-hash = $6$testsalt$"
                 "cmKuyoT6oxyfM29paIfhOwTr5u/zrzAT3WWHBIouBOUPJ.XxJ2cR6EAPz3M89hk5znPg3uKpSCLbHO1ectGWV.\n")


@contextmanager
def coming_from(address):
    """Whatever client connects inside the block has this loopback address."""
    def bound(connect):
        return lambda self, target: (self.bind((address, 0)), connect(self, target))[1]

    with mock.patch.object(socket.socket, "connect", bound(socket.socket.connect)), \
            mock.patch.object(socket.socket, "connect_ex", bound(socket.socket.connect_ex)):
        yield
