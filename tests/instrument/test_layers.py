"""instrument/ is a stack: a folder includes only from those below it."""
import re

from support.daemon import ROOT

FROM_THE_BOTTOM = ["base", "board", "stimulus", "formats", "storage", "log", "analysis", "acquisition", "measure",
                   "reports", "suites"]


def included_by(folder):
    """Each file of a folder, with each header of the project that it includes."""
    for path in sorted((ROOT / folder).rglob("*.[ch]pp")):
        for header in re.findall(r'^#\s*include "(.*)"', path.read_text(), re.M):
            yield str(path.relative_to(ROOT)), header


def test_all_of_the_instrument_has_its_place_in_the_stack():
    assert {path.name for path in (ROOT / "instrument").iterdir()} == {*FROM_THE_BOTTOM, "CMakeLists.txt"}


def test_a_folder_includes_only_from_those_below_it():
    for level, folder in enumerate(FROM_THE_BOTTOM):
        allowed = ("transport/", *(f"instrument/{name}/" for name in FROM_THE_BOTTOM[:level + 1]))
        includes = list(included_by(f"instrument/{folder}"))
        assert includes
        assert [(path, header) for path, header in includes if not header.startswith(allowed)] == []


def test_the_base_stands_alone_and_is_all_that_the_simulator_and_the_clients_use():
    """Except to score beats, which needs no daemon."""
    assert all(header.startswith("instrument/base/") for _, header in included_by("instrument/base"))
    for folder in "firmware", "clients", "scpi", "transport":
        assert [(path, header) for path, header in included_by(folder)
                if re.match("server/|instrument/(?!base/)", header)
                and not path.startswith(("clients/cli/score", "clients/cli/grade_units"))] == []
