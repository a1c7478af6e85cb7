import pytest

from support.namespace import new_namespace
from support.panel import Panel, start_chromium


@pytest.fixture(scope="module")
def chromium():
    """One for all the tests of a file, on a network with nothing else on it. Chromium drops what it is loading when an
    interface gets an address, as a new one does after a second or two."""
    with new_namespace(), start_chromium() as browser:
        yield browser


@pytest.fixture
def open_panel(chromium, tmp_path):
    """Opens a daemon's panel at an address, and checks at the end that no script has failed."""
    panels = []

    def open_at(daemon, address=""):
        panels.append(Panel(chromium, daemon, address))
        return panels[-1]

    chromium.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    yield open_at
    for panel in panels:
        chromium.execute_cdp_cmd("Storage.clearDataForOrigin", {"origin": panel.root[:-1], "storageTypes": "all"})
    # A new tab has nothing of the old one's session storage.
    old = chromium.current_window_handle
    failures = [entry for entry in chromium.get_log("browser") if entry["source"] != "network"]
    chromium.switch_to.new_window("tab")
    new = chromium.current_window_handle
    chromium.switch_to.window(old)
    chromium.close()
    chromium.switch_to.window(new)
    assert failures == []
