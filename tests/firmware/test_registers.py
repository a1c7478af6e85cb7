"""firmware/due/registers.hpp against the maker's description of the chip."""

import re
from xml.etree import ElementTree

import pytest

from support.daemon import ROOT, reference

HEADER = (ROOT / "firmware/due/registers.hpp").read_text()
BLOCKS = dict(re.findall(r"namespace (\w+) \{\n(.*?)\}  // namespace \1\n", HEADER, re.S))
WITHOUT_AN_INTERRUPT_IN_THE_SVD = {"wdt": 4, "rstc": 1}


def declared(kind, block):
    return [(name, *(int(number, 0) for number in numbers.split(",")))
            for name, numbers in re.findall(rf"constexpr {kind} (\w+)\{{(.*?)\}};", block)]


@pytest.fixture(scope="module")
def peripherals():
    svd = ElementTree.parse(reference("data/sam3x/ATSAM3X8E.svd"))
    return {peripheral.findtext("name").lower(): peripheral for peripheral in svd.iter("peripheral")}


def test_no_definition_escapes_the_check():
    found = sum(len(declared(kind, block)) for block in BLOCKS.values() for kind in ("Peripheral", "Register", "Field"))
    assert found == len(re.findall(r"^constexpr ", HEADER, re.M)) > 150


@pytest.mark.parametrize("block", BLOCKS)
def test_addresses_and_fields(peripherals, block):
    offsets = dict(declared("Register", BLOCKS[block]))
    for name, base, number in declared("Peripheral", BLOCKS[block]):
        peripheral = peripherals[name]
        assert int(peripheral.findtext("baseAddress"), 0) == base
        assert int(peripheral.findtext("interrupt/value") or WITHOUT_AN_INTERRUPT_IN_THE_SVD[name]) == number

        # A register may have several views, such as the USART's in SPI mode.
        views = {register: [r for r in peripheral.iter("register") if int(r.findtext("addressOffset"), 0) == offset]
                 for register, offset in offsets.items()}
        for register in offsets:
            names = {re.sub(r"^(pmc|ckgr)_|\[%s\]$", "", view.findtext("name").lower()) for view in views[register]}
            assert register in names
        for field, lowest, *width in declared("Field", BLOCKS[block]):
            register, field = field.split("_", 1)
            described = {(f.findtext("name").lower(), int(f.findtext("bitOffset")), int(f.findtext("bitWidth")))
                         for view in views[register] for f in view.iter("field")}
            assert (field, lowest, *(width or [1])) in described
