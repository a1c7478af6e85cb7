"""Keeps a password out of the logs."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# A mnemonic that starts like PASSword, unless it is part of a query without parameters. It errs on the side of yes.
PASSWORD_HEADER = re.compile(r"(?:^|[:;]|SYST\w*)\s*PAS(?![\w:]*\?\s*(?:;|$))", re.IGNORECASE)


def may_hold_password(message: str) -> bool:
    return PASSWORD_HEADER.search(message) is not None


@contextmanager
def unlogged_by_pyvisa() -> Iterator[None]:
    """PyVISA's debug log shows the bytes that are sent, so it drops this thread's records inside the block."""
    logger, thread = logging.getLogger("pyvisa"), threading.get_ident()

    def is_of_another_thread(_record: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    logger.addFilter(is_of_another_thread)
    try:
        yield
    finally:
        logger.removeFilter(is_of_another_thread)
