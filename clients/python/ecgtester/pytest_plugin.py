"""The `ecgtester` fixture, which pytest finds once this package is installed."""

from collections.abc import Iterator
from contextlib import ExitStack

import pytest

from .connection import quote
from .simulator import simulated_tester
from .tester import Tester


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--ecgtester", metavar="ADDRESS",
                     help="the host, host:port or VISA resource of an ecgtester; without it, each test gets a "
                          "simulated one")


@pytest.fixture
def ecgtester(request: pytest.FixtureRequest) -> Iterator[Tester]:
    """A tester after *RST, whose runs are labelled with the test's name. No job of the test outlasts it."""
    address = request.config.getoption("--ecgtester")
    with ExitStack() as stack:
        tester = stack.enter_context(Tester(address)) if address else stack.enter_context(simulated_tester())
        tester.reset()
        tester.write(f"LOG:LAB {quote(request.node.name[:200])}")
        yield tester
        tester.abort_own()  # pytest does not raise a test's failure here, so the `with` would not see it.
