"""Debian's Chromium and Firefox, headless, and a report in one of them."""

import base64
import json
import os
import re
import zlib

from tools import module, program

NAMES = ("chromium", "firefox")
# Only the page's own scripts can import its modules.
_ONCE_IT_RUNS = """
    window.addEventListener("running", () => arguments[0]());
    const script = Object.assign(document.createElement("script"), { type: "module" });
    script.textContent = `
        import { timeline } from "main.js";
        Object.assign(window, { timeline, errors: [] });
        addEventListener("error", (event) => errors.push(event.message));
        dispatchEvent(new Event("running"));`;
    document.body.append(script);
"""
_UNITS = {"s": 10**12, "ms": 10**9, "µs": 10**6, "ns": 10**3, "ps": 1}


def launch(name):
    """With the paths given, Selenium downloads nothing."""
    module("selenium", "selenium (pip install selenium)")
    from selenium import webdriver

    if name == "firefox":
        options = webdriver.FirefoxOptions()
        options.binary_location = os.path.realpath(program("firefox-esr"))
        options.add_argument("-headless")
        options.enable_bidi = True
        return webdriver.Firefox(options, webdriver.FirefoxService(program("geckodriver", "none; conda-forge has it")))
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    options.enable_bidi = True
    for flag in ("--headless", "--disable-background-networking", "--disable-component-update", "--disable-gpu"):
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    return webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver", "chromium-driver")))


def data_of(path):
    packed = re.search(r'id="data">(.*?)</script>', path.read_text("utf-8"))[1]
    return json.loads(zlib.decompress(base64.b64decode(packed)))


def picoseconds(text):
    """The first time in it."""
    number, unit = re.search(r"(-?[\d.]+) ([mµnp]?s)\b", text).groups()
    return float(number) * _UNITS[unit]


class Page:
    """It is used as a user would. Only to know where to point does it ask the timeline."""

    def __init__(self, driver, address, width=1200):
        self.driver = driver
        driver.get("about:blank")
        driver.browsing_context.set_viewport(driver.current_window_handle, viewport={"width": width, "height": 900})
        driver.get(address)
        driver.execute_async_script(_ONCE_IT_RUNS)

    def ask(self, expression):
        return self.driver.execute_script(f"return ((timeline) => {expression})(window.timeline)")

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def text(self, selector):
        return self.find(selector).text

    def count(self, selector):
        return len(self.driver.find_elements("css selector", selector))

    def follow(self, selector):
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", self.find(selector))
        self.find(selector).click()

    def press(self, *keys):
        from selenium.webdriver import ActionChains, Keys

        self.ask("timeline.plot.canvas.focus()")
        ActionChains(self.driver).send_keys(*[getattr(Keys, key) if key[1:] else key for key in keys]).perform()

    def go_to(self, wanted):
        from selenium.webdriver import Keys

        self.find("#wanted").clear()
        self.find("#wanted").send_keys(wanted, Keys.ENTER)

    def lanes(self):
        return self.ask("timeline.lanes.map((lane) => lane.name)")

    def spot(self, lane, time_ps, share=0.5):
        """On the canvas. `lane` is its name or its number."""
        number = self.lanes().index(lane) if isinstance(lane, str) else lane
        own = f"timeline.lanes[{number}]"
        return self.ask(f"[timeline.view.x({time_ps} - timeline.view.origin), {own}.top + {share} * {own}.height]")

    def point(self, lane, time_ps, share=0.5, how="click", off=0):
        """`how` is hover, click, shift or tap."""
        from selenium.webdriver import Keys
        from selenium.webdriver.common.actions.action_builder import ActionBuilder
        from selenium.webdriver.common.actions.pointer_input import PointerInput

        x, y = self.spot(lane, time_ps, share)
        frame = "timeline.plot.canvas.getBoundingClientRect()"
        left, top = self.ask(f"(scrollBy(0, {frame}.top + {y} - 450), [{frame}.left, {frame}.top])")
        kind = "touch" if how == "tap" else "mouse"
        actions = ActionBuilder(self.driver, mouse=PointerInput(kind, kind), duration=0)
        if how == "shift":
            actions.key_action.key_down(Keys.SHIFT)
        actions.pointer_action.move_to_location(round(left + x + off), round(top + y))
        if how != "hover":
            actions.pointer_action.pointer_down().pointer_up()
        actions.perform()
        actions.clear_actions()
        return self.text("#hover" if how == "hover" else "#reading")

    def colours_down(self, lane, time_ps):
        """Those of the canvas in that lane, from its top to its bottom."""
        x, top = self.spot(lane, time_ps, 0)
        _, bottom = self.spot(lane, time_ps, 1)
        area = f"{round(2 * x)}, {2 * top}, 1, {2 * (bottom - top)}"
        values = self.ask(f"[...timeline.plot.canvas.getContext('2d').getImageData({area}).data]")
        return ["#" + bytes(values[at : at + 3]).hex() for at in range(0, len(values), 4)]

    def labels(self):
        """Every text that the timeline draws now, with its middle."""
        spy = "const drawn = []; const pen = timeline.plot.canvas.getContext('2d');"
        spy += "pen.fillText = (text, x) => drawn.push([text, x]); timeline.draw(); delete pen.fillText;"
        return self.ask(f"{{ {spy} timeline.draw(); return drawn; }}")
