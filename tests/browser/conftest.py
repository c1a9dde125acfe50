import os

import pytest

from tests.browser import driving


@pytest.fixture(scope="session")
def browser():
    if not driving.chromium():
        message = "no Chromium is installed (or named in $CHROMIUM), so the browser tests can't run"
        (pytest.fail if os.environ.get("QNET_NO_SKIPS") else pytest.skip)(message)
    with driving.browser() as running:
        yield running


@pytest.fixture(scope="session")
def address(browser):
    with driving.server() as url:
        yield url


@pytest.fixture
def new_page(browser):
    """Each page is a new visitor. A request to anywhere but the test's own servers is blocked, and fails the test."""
    contexts, outside = [], []

    def block(route):
        outside.append(route.request.url)
        route.abort()

    def make(**options):
        contexts.append(browser.new_context(**{"viewport": driving.SCREEN, **options}))
        contexts[-1].route(lambda url: not url.startswith(("http://127.0.0.1:", "file:", "blob:", "data:")), block)
        contexts[-1].set_default_timeout(60_000)
        return contexts[-1].new_page()

    yield make
    for context in contexts:
        context.close()
    assert outside == []


@pytest.fixture
def page(new_page):
    return new_page()
