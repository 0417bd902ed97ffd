"""One way to drive both browsers. Playwright drives only its own build of Firefox, so Marionette drives Debian's."""

import json
import subprocess
import time
from contextlib import contextmanager


class Tab:
    def of(self, selector, expression):
        return self.script(f"document.querySelector({json.dumps(selector)}).{expression}")

    def text(self, selector):
        return " ".join(self.of(selector, "textContent").split())

    def box(self, selector):
        return self.of(selector, "getBoundingClientRect().toJSON()")

    def is_whole(self, selector):
        """Say whether an element is drawn, and needs no scrolling sideways."""
        box = self.box(selector)
        return 0 <= box["left"] < box["right"] <= self.script("document.documentElement.clientWidth")

    def is_in_sight(self, selector):
        return self.is_whole(selector) and 0 <= self.box(selector)["top"] < self.script("innerHeight") - 20

    def follow(self, text, last=False):
        self.click(f"(//a[starts-with(normalize-space(), '{text}')])[{'last()' if last else 1}]")


class ChromiumTab(Tab):
    def __init__(self, page):
        self.page, self.open, self.script = page, page.goto, page.evaluate

    def click(self, path):
        with self.page.expect_navigation():
            self.page.locator(f"xpath={path}").click()

    def submit(self, selector, text):
        self.page.fill(selector, text)
        with self.page.expect_navigation():
            self.press("Enter")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)


class KeyboardTab(ChromiumTab):
    def click(self, path):
        self.page.locator(f"xpath={path}").focus()
        with self.page.expect_navigation():
            self.press("Enter")


class FirefoxTab(Tab):
    def __init__(self, session, base, width):
        self.session, self.base = session, base
        session.set_window_rect(width=width, height=900)
        assert self.script("innerWidth") == width

    def open(self, address):
        self.session.navigate("about:blank")
        self.session.navigate(self.base + address)

    def script(self, expression):
        return self.session.execute_script(f"return {expression}")

    def click(self, path):
        with self._loading():
            self.session.find_element("xpath", path).click()

    def submit(self, selector, text):
        field = self.session.find_element("css selector", selector)
        field.clear()
        field.send_keys(text)
        with self._loading():
            self.press("Enter")

    def press(self, *keys):
        for key in keys:
            self.session.actions.sequence("key", "keyboard").send_keys(
                {"Tab": "\ue004", "Enter": "\ue007"}[key]
            ).perform()

    @contextmanager
    def _loading(self):
        """Wait for the next page of the site. Between two pages Firefox may show a blank one, which is complete too."""
        from marionette_driver import Wait, errors

        before = self.script("performance.timeOrigin")
        yield
        is_next = f"performance.timeOrigin != {before} && location.href != 'about:blank'"
        Wait(self.session, 60, ignored_exceptions=errors.JavascriptException).until(
            lambda _: self.script(f"{is_next} && document.readyState == 'complete'")
        )


@contextmanager
def running_firefox(program, profile):
    from marionette_driver.marionette import Marionette

    # The style sheet lets the window be as narrow as a phone.
    settings = {"marionette.port": 0, "toolkit.legacyUserProfileCustomizations.stylesheets": "true"}
    (profile / "user.js").write_text("".join(f'user_pref("{name}", {value});\n' for name, value in settings.items()))
    (profile / "chrome").mkdir()
    (profile / "chrome/userChrome.css").write_text("* { min-width: 0 !important }")
    command, port = [program, "--headless", "--marionette", "--profile", profile], profile / "MarionetteActivePort"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + 120
            while not (port.exists() and port.read_text().strip()):
                assert process.poll() is None and time.monotonic() < deadline, "Firefox did not start"
                time.sleep(0.1)
            session = Marionette(port=int(port.read_text()), socket_timeout=90)
            session.start_session()
            yield session
            session.delete_session()
        finally:
            process.terminate()
