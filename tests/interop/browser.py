"""The demo, and real Chromium on its console."""

import json
import os
import shutil
import signal
import subprocess
from collections.abc import Callable
from typing import Any, TypeVar

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.wait import WebDriverWait

T = TypeVar("T")
PATIENCE_SECONDS = 30
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


class Demo:
    """Paused, so that only a test changes it."""

    def __init__(self, binary: str | None = None, folder: str | None = None) -> None:
        self.binary = binary or os.environ["TALAR_BINARY"]
        command = [self.binary, "demo", "--paused", "--fix", "127.0.0.1:0", "--admin", "127.0.0.1:0"]
        self.process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        assert self.process.stdout is not None
        self.fix = self.process.stdout.readline().split()[1].removeprefix("fix=")
        self.link = next(line.strip() for line in self.process.stdout if "#token=" in line)
        self.admin, self.token = self.link.removeprefix("http://").split("/#token=")

    def run(self, *arguments: str, typed: str = "") -> str:
        env = {**os.environ, "TALAR_ADMIN": self.admin, "TALAR_TOKEN": self.token}
        return subprocess.check_output([self.binary, *arguments], env=env, input=typed, text=True)

    def ctl(self, *arguments: str) -> Any:
        return json.loads(self.run("ctl", *arguments, "--json"))

    def stop(self) -> None:
        self.process.send_signal(signal.SIGINT)
        self.process.communicate()
        assert self.process.returncode == 0


class Browser:
    def __init__(self) -> None:
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium") or ""
        # Chromium will not start as root with its sandbox.
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        for flag in ["--headless", "--disable-gpu", "--window-size=1480,1040", *QUIET, *as_root]:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))

    def until(self, found: Callable[[], T]) -> T:
        wait = WebDriverWait(self.driver, PATIENCE_SECONDS, 0.05, [StaleElementReferenceException])
        return wait.until(lambda _: found())

    def all(self, selector: str) -> list[WebElement]:
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def find(self, selector: str, text: str = "") -> WebElement:
        """Waits for one that is shown, and has this in it."""

        def fits(each: WebElement) -> bool:
            return each.is_displayed() and text in each.text

        return self.until(lambda: [*filter(fits, self.all(selector))])[0]

    def go(self, page: str) -> None:
        self.driver.execute_script("location.hash = arguments[0]", f"#/{page}")
        key = [*page.split("?")[0].split("/"), "undefined"][:2]
        self.find(f'.page[data-key="{"/".join(key)}"]')

    def press(self, *keys: str) -> None:
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def confirm(self) -> None:
        """From a dialog's field, by keyboard."""
        self.press(Keys.ENTER)
        self.find("dialog button", "Back")
        self.press(Keys.TAB, Keys.ENTER)

    def complaints(self) -> list[str]:
        """Errors, refused loads, and words that have no Persian, since it was last asked."""
        entries = self.driver.execute("getLog", {"type": "browser"})["value"]
        return [entry["message"] for entry in entries]
