"""The manual's examples, run as a reader would against a daemon on the default ports, and its links."""

import json
import os
import re
import subprocess
import sys

import pytest

from support.daemon import BIN, ROOT, make_wav, reference

pytestmark = pytest.mark.heavy

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = [pytest.param(language, text, id=f"{page.name} {language}") for page in PAGES
            for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)]
# These build, install or need a board.
NOT_HERE = re.compile(r"^(\./run\.sh|sudo|\S*ecgtester flash).*\n", re.M)


def runnable(example):
    return NOT_HERE.sub("", example.values[1])


@pytest.mark.parametrize("language, text", filter(runnable, EXAMPLES))
def test_an_example(lan, start, tmp_path, language, text):
    daemon = start("--sim-speed", "max", port="5025", config=text if language == "ini" else None)
    tester = daemon.connect()
    (tmp_path / "build").symlink_to(BIN.parent)
    (tmp_path / "etc").symlink_to(ROOT / "etc")
    if "mitdb" in text:
        (tmp_path / "mitdb").symlink_to(reference("data/mitdb"))

    def run(*command, script=""):
        environment = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}", "PYTHONPATH": ROOT / "clients/python"}
        done = subprocess.run(command, input=script, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    if language == "sh":
        run("sh", "-e", script=NOT_HERE.sub("", text))
    elif language == "python":
        run(sys.executable, script=text)
    elif language == "scpi":
        run("ecgtester", "send", *text.splitlines())
    elif language == "ect":
        (tmp_path / "example.ect").write_text(text)
        (tmp_path / "ecg1.wav").write_bytes(make_wav([0, 0.5], 250))
        run("ecgtester", "run", "example.ect")
    elif language == "json" and "tests" in json.loads(text):
        (tmp_path / "mine.json").write_text(text)
        run("ecgtester", "suite", "mine.json")
    elif language == "json":
        tester.use_device(json.loads(text))
    else:
        assert language == "ini" and tester.ask("*OPC?") == "1"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor
