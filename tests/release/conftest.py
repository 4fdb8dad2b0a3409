import fcntl
import functools
import os
import signal
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright
from support import SITE, betabook

from betabook.errors import BookError
from betabook.publishing.printing import DRAWN, TYPESET, launch

# A shell's background job ignores Ctrl-C, and so would the commands that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = launch(playwright)
        except BookError as error:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
        yield launched


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory, testrun_uid):
    """Built once in a run, by the first worker to ask."""
    with (tmp_path_factory.getbasetemp().parent / f"site-{testrun_uid}").open("a+b") as built:
        fcntl.flock(built, fcntl.LOCK_EX)
        if not built.seek(0, os.SEEK_END):
            run = betabook("build")
            assert run.returncode == 0, run.stderr
            built.write(b"built")
    return SITE


@pytest.fixture(scope="module")
def address(site):
    server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=site.parent))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/html/"
    server.shutdown()


@pytest.fixture
def visit(browser, address):
    """Opens a page, and fails the test if a script fails or asks for what the site lacks."""
    pages, faults = [], []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(name, width=1300, **options):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}, **options))
        page.set_default_navigation_timeout(120_000)  # ms; a lesson is slow on a busy machine
        page.route(lambda url: not url.startswith(address), refuse)
        page.on("response", lambda reply: reply.status < 400 or faults.append(reply.url))
        page.on("pageerror", lambda error: faults.append(f"{name}: {error}"))
        page.goto(address + name)
        page.wait_for_function(f"{TYPESET} && {DRAWN}")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []
