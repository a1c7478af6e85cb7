"""The panel's Records view, and the pages of the reports that it leads to."""

import csv
import re

import numpy as np
import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from support.daemon import wait_until
from support.records import GOOD, copy_in, grade

pytestmark = pytest.mark.heavy

GAINS = np.random.default_rng(24).normal(1100, 0.4, 30)
GAINS[11] = 1103


def texts(panel, selector):
    return [each.text for each in panel.all(selector)]


def numbers_in(text):
    return [float(digits) for digits in re.findall(r"\d+\.?\d*", text)]


@pytest.fixture
def line(daemon, tester):
    """Report 1 is of a suite of its own. Reports 2 to 31 are of the units U0 to U29, and 32 is a retest of U3."""
    tester.upload("mine.json", GOOD)
    model = grade(tester, "W" * 80)
    [gain] = model["tests"]
    for n, unit in enumerate([*range(30), 3]):
        def row(name, fails):
            return {**gain, "name": name, "value": 1300 if fails else 1100, "result": "FAIL" if fails else "PASS"}

        tests = [{**gain, "value": GAINS[unit]}, row("Rare", n in (3, 4)), row("Common", n in (4, 5, 25))]
        copy_in(daemon.data, n + 2, {**model, "suite": "line", "unit": f"U{unit}", "lot": f"<i>{unit // 20}",
                                     "started": f"2026-03-{n + 1:02}T10:00:00.000Z", "tests": tests})
    return tester


def test_the_yield_the_failures_and_the_control_chart_agree_with_numpy(open_panel, daemon, line):
    panel = open_panel(daemon, "records")
    panel.shows("yield", "Yield 90 %: 27 of 30 units passed, 3 failed; 86.6 % at the first try (simulated)")
    assert [row.split("\n") for row in texts(panel, "#pareto li")] == [["Common", "3", "75 %"], ["Rare", "1", "100 %"]]
    assert panel["test-title"].text == "Common"

    panel.press("Gain")
    values = np.append(np.delete(GAINS, 3), GAINS[3])
    mean, sigma = np.mean(values), np.std(values, ddof=1)
    reach = 3 * np.mean(np.abs(np.diff(values))) / 1.128
    cpk = min(mean - 1000, 1200 - mean) / (3 * sigma)
    assert texts(panel, "#capability .chosen td")[2] == f"{np.floor(100 * cpk) / 100:.2f}"
    figures, beyond = panel["control-chart"].text.split("Beyond them: ")
    assert numbers_in(figures)[-3:] == [round(figure, 1) for figure in (mean, mean - reach, mean + reach)]
    assert beyond == "U11." and list(values[np.abs(values - mean) > reach]) == [GAINS[11]]

    def heights(selector, attribute):
        return np.array([float(each.get_dom_attribute(attribute)[:-1]) for each in panel.all(selector)])

    to_value = np.polyfit(heights(".control circle", "cy"), values, 1)
    assert np.polyval(to_value, heights(".control circle", "cy")) == pytest.approx(values, abs=1e-6)
    limits = np.polyval(to_value, heights(".control .limit", "y1"))
    assert limits == pytest.approx([mean + reach, mean - reach], abs=1e-6)
    assert len(panel.all("#histogram .passed")) > 8 and "← lower limit" in panel["histogram"].text
    assert panel.fits_a_phone()


def test_searching_has_an_address_and_outlasts_the_connection(open_panel, daemon, line, start, tmp_path):
    panel = open_panel(daemon, "records")
    panel.fill("Serial number", " U3", end=Keys.ENTER)
    panel.shows("selection", 'Only the reports of the unit "U3". Found 2 reports.')
    panel.reload()
    panel.until(lambda: texts(panel, "#report-list .badge") == ["PASS", "FAIL"])
    panel.shows("report-list", "retested", "Failed: Rare", "simulated device ad8232")

    panel.browser.find_element(By.LINK_TEXT, "lot <i>0").send_keys(Keys.ENTER)
    panel.shows("selection", "Found 21 reports.")
    panel.press("CSV")
    wait_until(lambda: (tmp_path / "history.csv").exists() and (tmp_path / "history.csv").stat().st_size)
    assert [row["lot"] for row in csv.DictReader((tmp_path / "history.csv").read_text().splitlines())] == ["<i>0"] * 21
    panel.browser.back()
    panel.shows("selection", "Found 2 reports.")

    panel.visit("records?lot=%3Ci%3E1&since=2026-03-26")
    panel.shows("yield", "4 of 5 units passed")
    panel.visit("records?since=yesterday")
    panel.shows("selection", "The search failed: since takes a day")
    panel.fill("Serial number", "u3", end=Keys.ENTER)
    panel.shows("selection", "There is none.", "letter case counts")

    panel.fill("Serial number", "U3", end=Keys.ENTER)
    panel.shows("report-list", "U3")
    daemon.stop()
    panel.fill("Serial number", "U4", end=Keys.ENTER)
    panel.shows("conditions", "does not answer")
    assert not panel["found"].is_displayed()
    start("--http-port", str(daemon.ports["http"]))
    panel.shows("report-list", "U4", "Failed: Rare (1300", "; Common")


def test_each_device_is_a_group_and_a_deletion_stays_in_view(open_panel, daemon, tester):
    tester.upload("mine.json", GOOD)
    for device in "ad8232", "loopback":
        tester.do(f'SIM:DUT "{device}"')
        grade(tester, "W" * 80)
    panel = open_panel(daemon, "records")
    panel.shows("yield", "Yield 0 %")
    [first, second] = texts(panel, "#group option")
    assert "simulated device ad8232" in first and "simulated device loopback" in second
    panel.choose("Group", first)
    panel.shows("yield", "Yield 100 %")
    assert panel.fits_a_phone()
    panel.confirm("Delete report 2")
    panel.shows("history-warnings", "1 report was deleted, of which 1 had failed.")
    assert texts(panel, "#report-list .badge") == ["DELETED", "PASS"]


def test_a_report_fits_a_phone_and_opens_with_its_failures(open_panel, daemon, tester):
    tester.do('SIM:DUT "teaching"')
    failed = [test["name"] for test in grade(tester, "A1", "quick")["tests"] if test["result"] == "FAIL"]
    panel = open_panel(daemon, "records")
    panel.shows("report-list", "Report 1")
    for address in panel.browser.find_element(By.LINK_TEXT, "Report 1").get_attribute("href"), \
            panel.root + "reports/history.html":
        panel.browser.get(address)
        assert panel.fits_a_phone()
    panel.browser.back()
    assert panel.browser.title == "quick, A1" and panel.find("h2").text == "Failures and findings"
    assert failed and all(f"{name} fails" in panel.find("ul").text for name in failed)
