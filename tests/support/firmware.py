"""Grades a program with `grade --firmware`, and reads the report."""
import json
import subprocess

from support.daemon import BIN, PATIENCE, ROOT


def command(folder, firmware, suite, *flags, device="patch"):
    if isinstance(suite, list):
        (folder / "mine.json").write_text(json.dumps({"tests": suite}))
    patience = [] if "--firmware-timeout" in flags else ["--firmware-timeout", str(PATIENCE)]
    return [BIN / "ecgtester", "grade", device, "--firmware", firmware, *patience, *flags, "--json",
            "--suite", "mine.json" if isinstance(suite, list) else suite]


def grade(folder, *arguments, **keys):
    return subprocess.run(command(folder, *arguments, **keys), cwd=folder, capture_output=True, text=True,
                          timeout=PATIENCE)


def rows_of(done):
    assert done.stdout, done.stderr
    return {row["name"]: row for row in json.loads(done.stdout)["tests"]}


def named(rows, result):
    return {name for name, row in rows.items() if row["result"] == result}


def shipped_tests(suite, *names):
    groups = json.loads((ROOT / f"etc/suites/{suite}.json").read_text())["tests"]
    tests = [{key: value for key, value in {**group, **variant}.items() if key != "each"}
             for group in groups for variant in group.get("each", [{}])]
    return [test for test in tests if test["name"] in names]
