"""The whole tree is a stack: a folder includes only from itself and from those below it."""
import re

from support.daemon import ROOT

INSTRUMENT = ["base", "leads", "circuit", "dsp", "board", "stimulus", "formats", "storage", "log", "audit", "analysis",
              "analysis/transfer", "analysis/beats", "analysis/timing", "analysis/model", "analysis/leads",
              "acquisition", "measure", "reports", "export", "suites", "scoring", "yield"]
INSTRUMENT_FOLDERS = [f"instrument/{folder}" for folder in INSTRUMENT]
FILE_FORMATS = ["instrument/base", "instrument/leads", "instrument/formats"]

MAY_INCLUDE = {
    "scpi": [],
    "transport": [],
    "firmware/core": ["transport"],
    "firmware/due": ["firmware/core", "transport"],
    "firmware/simulator": ["firmware/core", "transport", "instrument/circuit", *FILE_FORMATS],
    **{folder: ["transport", *INSTRUMENT_FOLDERS[:level]] for level, folder in enumerate(INSTRUMENT_FOLDERS)},
    "server": ["scpi", "transport", "firmware/core", "firmware/simulator", *INSTRUMENT_FOLDERS],
    "clients/cli": ["scpi", "transport", "instrument/base"],
    "clients/cli/remote": ["clients/cli", "scpi", "transport", *FILE_FORMATS],
    "clients/cli/offline": ["clients/cli", "clients/cli/remote", "scpi", "transport", *INSTRUMENT_FOLDERS],
}
SOURCES = sorted(path.relative_to(ROOT) for top in {folder.split("/")[0] for folder in MAY_INCLUDE}
                 for path in (ROOT / top).rglob("*.[ch]pp"))


def layer_of(path):
    """Fails for a file that has no place in the stack."""
    return max((folder for folder in MAY_INCLUDE if str(path).startswith(folder + "/")), key=len)


def test_a_folder_includes_only_from_those_below_it():
    includes = [(path, header) for path in SOURCES
                for header in re.findall(r'^#\s*include "(.*)"', (ROOT / path).read_text(), re.M)]
    assert {layer_of(path) for path, _ in includes} == set(MAY_INCLUDE)
    assert [(str(path), header) for path, header in includes
            if layer_of(header) not in [layer_of(path), *MAY_INCLUDE[layer_of(path)]]] == []
