"""A user at the desk's page, in Chromium, on a line that can be slow or lose answers."""

import asyncio
import re
import shutil
import socket
import threading
from contextlib import contextmanager

import pytest
import uvicorn
from desks import Client
from playwright.sync_api import expect, sync_playwright
from support import ROOT

from linersim.experiments.live.opening import warm_up

AXE = ROOT / "build/axe/node_modules/axe-core/axe.min.js"  # .ci/run installs it
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
PATIENCE = 90_000  # milliseconds, on a busy machine that may have code to compile
_UNREADABLE = """() => {
    const faults = [], width = document.documentElement.clientWidth;
    const raw = /undefined|NaN|null|\\[object|\\d{4}-\\d\\d-\\d\\d/;
    if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
    for (const part of document.querySelectorAll("body *:not(.unseen)")) {
        const words = [...part.childNodes].map((node) => node.data ?? "").join("").trim();
        if (!words || !part.checkVisibility()) continue;
        if (parseFloat(getComputedStyle(part).fontSize) < 12) faults.push(`too small: ${words}`);
        if (part.getBoundingClientRect().right > width) faults.push(`out of view: ${words}`);
        if (raw.test(words)) faults.push(`raw: ${words}`);
    }
    for (const part of document.querySelectorAll(".scroll, #details")) {
        if (part.scrollWidth > part.clientWidth + 1) faults.push(`cut: ${part.innerText}`);
    }
    return faults;
}"""


@contextmanager
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (path := next(found, None)) is None:
        pytest.skip("neither Chromium nor Chrome is on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET.split())


@contextmanager
def served(app):
    """Serve an application on a free port of loopback, from a thread of this process."""
    config = uvicorn.Config(app, log_config=None, lifespan="off", timeout_keep_alive=600)
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=asyncio.run, args=[server.serve([listener])])
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            server.should_exit = server.force_exit = True
            thread.join()


@contextmanager
def at_the_desk(chromium, app, width, token=None):
    """Whatever the user does, no script fails, no write lacks a key, and no other host is asked."""
    warm_up(app.state.office.desk)  # as `serve` does, so that no answer waits for the compiler
    viewport = {"width": width, "height": 844}
    with served(app) as port, chromium.new_context(viewport=viewport) as context:
        user = User(context.new_page(), port, token)
        yield user
        assert user.page.locator("img").count() == 0  # a name never becomes markup
    assert user.faults == []


class User:
    def __init__(self, page, port, token):
        self.page, self.api, self.url = page, Client(port, token), f"http://127.0.0.1:{port}"
        self.dialog, self.notice = page.get_by_role("dialog"), page.locator("#notice")
        self.faults = []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", self.faults.append)
        page.on("console", lambda said: "Policy" in said.text and self.faults.append(said.text))
        page.on("request", self._check)

    def _check(self, request):
        is_write = request.method != "GET" and "preview=true" not in request.url
        if is_write and "idempotency-key" not in request.headers:
            self.faults.append(f"no key: {request.url}")
        if not request.url.removeprefix("blob:").startswith(self.url):
            self.faults.append(f"another host: {request.url}")

    def open(self, screen):
        self.page.goto(f"{self.url}/#/{screen}")
        expect(self.page).to_have_title(re.compile(screen.partition("?")[0], re.IGNORECASE))
        self.page.wait_for_selector("main > section")

    def look_again(self):
        """Do now what the page does by itself every few seconds."""
        self.page.evaluate("dispatchEvent(new Event('outdated'))")

    def button(self, name, within="body"):
        return self.page.locator(within).get_by_role("button", name=name).first

    def press(self, name, within="body"):
        self.button(name, within).click()

    def agree(self, verb, *words):
        """Read those words in the dialog, whose safe button has the focus, and press the other."""
        for each in words:
            expect(self.dialog).to_contain_text(each)
        expect(self.button("Leave it as it is")).to_be_focused()
        self.type("\t")
        expect(self.button(verb, "dialog")).to_be_focused()
        self.type("\n")

    def confirm(self, verb, *words):
        self.agree(verb, *words)
        expect(self.dialog).to_be_hidden()

    def fill(self, form, **values):
        for name, value in values.items():
            control = self.page.locator(f"{form} [name={name}]")
            is_a_list = control.evaluate("control => control.tagName") == "SELECT"
            control.select_option(value) if is_a_list else control.fill(str(value))

    def propose(self, form, **values):
        self.fill(form, **values)
        self.press("See the effect", form)

    def type(self, keys):
        """Playwright would put a tab into the text, and not press the key."""
        for key in keys:
            self.page.keyboard.press({"\t": "Tab", "\n": "Enter"}.get(key, key))

    def download(self, name, within="body"):
        with self.page.expect_download() as download:
            self.press(name, within)
        return download.value.path().read_bytes().decode()

    def has_focus_in(self, selector):
        expect(self.page.locator(f"{selector}:focus-within").first).to_be_visible()

    @contextmanager
    def _writes_to(self, path, handle):
        def route_it(route):
            is_write = route.request.method != "GET" and "preview=true" not in route.request.url
            handle(route) if is_write else route.fallback()

        self.page.route(pattern := re.compile(f"/api/{path}"), route_it)
        yield
        self.page.unroute(pattern)

    def losing_answers(self, path):
        """Meanwhile the server gets each write to that path, and its answer never arrives."""
        return self._writes_to(path, lambda route: (route.fetch(), route.abort()))

    @contextmanager
    def waiting_for(self, path):
        """The first write to that path stays on the line until the end of the block."""
        held = []
        with self._writes_to(path, lambda route: route.fallback() if held else held.append(route)):
            yield
            while not held:
                self.page.wait_for_timeout(10)
            held[0].continue_()

    def unreadable(self):
        """What is cut off, too small, or not in words."""
        return self.page.evaluate(_UNREADABLE)

    def inaccessible(self):
        """Every fault that axe-core finds, by any of its rules."""
        if not AXE.exists():
            pytest.skip("needs axe-core, which .ci/run installs")
        if self.page.evaluate("typeof axe") == "undefined":
            self.page.evaluate(AXE.read_text("utf-8"))
        found = self.page.evaluate("axe.run({resultTypes: ['violations'], preload: false})")
        return [(rule["id"], at["html"]) for rule in found["violations"] for at in rule["nodes"]]
