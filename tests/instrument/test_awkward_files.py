"""The reference files in the layouts of lab software, scopes and wearables, each with its right result."""

import csv

import pytest

from support.daemon import REFERENCE, reference
from support.recordings import kept_copy

EXPECTED = REFERENCE / "data/awkward/EXPECTED.tsv"
CASES = list(csv.DictReader(EXPECTED.read_text().splitlines(), delimiter="\t")) if EXPECTED.exists() else [{}]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.get("files"))
def test_each_has_its_expected_result(daemon, tester, case):
    folder = reference("data/awkward/EXPECTED.tsv").parent
    names = case["files"].split()
    for name in names:
        tester.upload(name, (folder / name).read_bytes())
    errors = tester.error(f'FILE "{names[0]}",{case["arguments"]}'.rstrip(","))
    if "refused naming" in case["expected"] and errors.startswith("-232,"):
        assert case["expected"].split()[-1] in errors and "convert" in errors
        return
    assert errors.startswith("-231," if "-231" in case["expected"] else "0,")
    assert tester.number("FILE:SRAT?") == pytest.approx(float(case["rate_hz"]), rel=1e-9)
    assert case["samples"] in ("", tester.ask("FILE:POIN?"))
    first = [float(volts) for volts in case["first_volts"].split()]
    assert kept_copy(daemon, tester)[:3] == pytest.approx(first, rel=1e-6)
