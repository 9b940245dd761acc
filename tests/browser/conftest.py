"""The built site, served from a sub-path on loopback and opened in Chromium."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright

from vitalcurves.storage.locations import BOOK

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def need(condition, reason):
    if not condition:
        (pytest.fail if os.environ.get("VITALCURVES_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def built():
    need((BOOK / "_build/html/index.html").exists(), "needs the site: run `make book`")
    return BOOK / "_build/html"


@pytest.fixture(scope="session")
def address(built):
    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=built.parent))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/{built.name}/"
    server.shutdown()
    server.server_close()


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser, address):
    """Open a page. Any console error, failed request or outside request fails the test."""
    faults, pages = [], []

    def only_the_site(route):
        if route.request.url.startswith(address):
            return route.continue_()
        faults.append(f"outside request: {route.request.url}")
        return route.abort()

    def open_page(path, width=1200):
        page = browser.new_page(viewport={"width": width, "height": 1100})
        pages.append(page)
        page.route("**/*", only_the_site)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
        page.goto(address + path, wait_until="networkidle")
        page.wait_for_function(
            "[...document.querySelectorAll('.vc-explorer')].every(box => box.view)"
        )
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []
