"""The front panel in headless Chromium, used as a person would use it."""

import os
import shutil

from selenium import webdriver
from selenium.common.exceptions import NoSuchElementException, StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from support.daemon import wait_until

DESK, PHONE = (1360, 1000), (360, 740)


def start_chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ["headless=new", "disable-gpu", "disable-background-networking", "disable-component-update",
                 "disable-dev-shm-usage", "no-proxy-server", f"window-size={DESK[0]},{DESK[1]}",
                 *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument("--" + flag)
    options.ignore_local_proxy_environment_variables()
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Panel:
    def __init__(self, browser, daemon, address=""):
        self.browser = browser
        self.root = f"http://127.0.0.1:{daemon.ports['http']}/"
        self.visit(address)

    def visit(self, address):
        self.browser.get(self.root + address)
        self.until(lambda: self["state"].text not in ("Connecting", "No answer"))

    def reload(self):
        self.visit(self.browser.current_url.removeprefix(self.root))

    def resize(self, width, height):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                     {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600})

    def until(self, condition):
        """Waits for a condition on elements that may not be there yet, or may be replaced meanwhile."""
        def holds():
            try:
                return condition()
            except (NoSuchElementException, StaleElementReferenceException):
                return False

        try:
            wait_until(holds)
        except AssertionError:
            raise AssertionError("gave up waiting at " + self.find("body").text.replace("\n", " | ")) from None

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def __getitem__(self, name):
        return self.browser.find_element(By.ID, name)

    def shows(self, name, *texts):
        self.until(lambda: all(text in self[name].text for text in texts))

    def shown(self, xpath):
        """The first element of this path that is displayed, once there is one."""
        found = []

        def look():
            found[:] = [each for each in self.browser.find_elements(By.XPATH, xpath) if each.is_displayed()]
            return found

        self.until(look)
        return found[0]

    def field(self, label, within=None):
        scope = f"//*[@id='{within}']" if within else ""
        return self.shown(f'{scope}//label[starts-with(normalize-space(), "{label}")]/*[self::input or self::select]')

    def fill(self, label, text, end=Keys.TAB, within=None):
        self.field(label, within).send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, text, end)

    def chosen(self, label, within=None):
        return Select(self.field(label, within)).first_selected_option.text

    def choose(self, label, option, within=None):
        self.until(lambda: option in [each.text for each in Select(self.field(label, within)).options])
        Select(self.field(label, within)).select_by_visible_text(option)

    def press(self, name):
        """The button with this text, or with this name for a screen reader."""
        path = f'//button[(.="{name}" or @aria-label="{name}") and not(@disabled)]'
        self.until(lambda: self.shown(path).send_keys(Keys.ENTER) or True)

    def confirm(self, name):
        self.press(name)
        self.browser.switch_to.alert.accept()

    def type(self, *keys):
        """Into whatever has the focus, as a barcode scanner does."""
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def drop(self, files):
        self.browser.execute_script("""const dataTransfer = new DataTransfer();
            for (const [name, text] of arguments[0]) dataTransfer.items.add(new File([text], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));""",
                                    list(files.items()))

    def verdict(self):
        """The word on the displayed card of a verdict and the title under it; None without such a card."""
        return self.browser.execute_script("""
            const plate = [...document.querySelectorAll(".plate")].find((each) => each.offsetParent);
            return plate && [...plate.firstElementChild.children].map((each) => each.textContent);""")

    def says(self, word, title):
        self.until(lambda: self.verdict() == [word, title])

    def fits_a_phone(self):
        """A page that is too wide makes a phone zoom out, which widens its window."""
        self.resize(*PHONE)
        width = self.browser.execute_script("return Math.max(innerWidth, document.documentElement.scrollWidth)")
        return width <= PHONE[0]
