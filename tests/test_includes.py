"""Includes that Debian 12's libraries forgive, and later ones do not."""

from support.daemon import ROOT


def test_a_file_that_uses_fmt_join_includes_the_header_that_has_it_since_fmt_11():
    folders = [folder for folder in ROOT.iterdir() if not folder.name.startswith(("build", "."))]
    sources = {path: path.read_text() for folder in folders for path in folder.glob("**/*.[ch]pp")}
    assert [path for path, text in sources.items() if "fmt::join" in text and "<fmt/ranges.h>" not in text] == []
