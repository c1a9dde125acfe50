"""A real server and a real browser. The benchmarks and the screenshots use these too."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SCREEN = {"width": 1280, "height": 720}
PAGES = ["", "single_queue", "open_network", "closed_network", "bounds", "simulation", "planning", "measurements"]
_IDLE = """() => document.querySelector('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning'
    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart]')].every(chart => chart.querySelector('.main-svg'))"""


def chromium():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=chromium(), args=FLAGS)
        yield running
        running.close()


@contextmanager
def server(command=(sys.executable, "-m", "qnet_core", "app", "--no-browser", "--port"), **options):
    """Gives the address. The command must take the port as its last word."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    process = subprocess.Popen([*command, str(port)], stdout=subprocess.DEVNULL, **options)
    address, direct = f"http://127.0.0.1:{port}", urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(1200):
            try:
                direct.open(f"{address}/_stcore/health", timeout=5).close()
                break
            except OSError:
                assert process.poll() is None, "the server ended"
                time.sleep(0.05)
        yield address
    finally:
        process.terminate()
        process.wait(30)


def settle(page):
    """Wait until the page has been idle twice in a row, and check that it shows no traceback."""
    page.wait_for_selector(".st-key-menu")
    for _ in range(2):
        page.wait_for_timeout(200)
        page.wait_for_function(_IDLE)
    assert page.locator("[data-testid=stException]").all_inner_texts() == []


def visit(page, address):
    page.goto(address)
    settle(page)


def fill(page, label, value):
    box = page.locator(f'input[aria-label="{label}"]')
    box.fill(str(value))
    box.press("Enter")
    settle(page)


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()
    settle(page)


def click(page, text):
    page.get_by_text(text, exact=True).first.click()
    settle(page)


def pick(page, label, option):
    page.locator("[data-testid=stSelectbox]", has=page.get_by_text(label, exact=True)).locator("input").click()
    page.keyboard.press("Control+a")
    page.keyboard.type(option)
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def go(page, title):
    page.locator(".st-key-menu").get_by_role("link", name=title).click()
    settle(page)


def edit_cell(page, table, row, column, value, gutter=True):
    """The editor is a canvas, so this walks to the cell with the keyboard."""
    from playwright.sync_api import TimeoutError as Late

    spot = {"x": 45 if gutter else 20, "y": 50 + 30 * row}
    box = page.locator("#portal textarea, #portal input, .gdg-input").first
    for tries_left in reversed(range(4)):
        page.evaluate("document.activeElement.blur()")
        page.wait_for_timeout(300)
        page.locator("[data-testid=stDataFrame]").nth(table).click(position=spot, delay=80)
        page.wait_for_timeout(250)
        for _ in range(column):
            page.keyboard.press("ArrowRight")
            page.wait_for_timeout(80)
        page.keyboard.press("Enter")
        try:
            box.wait_for(timeout=5000)
            break
        except Late:  # the first click after an edit in another table sometimes selects nothing
            if not tries_left:
                raise
            page.keyboard.press("Escape")
    box.fill(str(value))
    page.wait_for_timeout(100)
    box.press("Enter")
    page.wait_for_timeout(200)
    settle(page)


def verdict(page):
    return page.locator(".verdict").first.inner_text()


def metric(page, label):
    return (
        page.locator("[data-testid=stMetric]", has_text=label).first.locator("[data-testid=stMetricValue]").inner_text()
    )


def traces(page, chart=0):
    data = page.locator(".js-plotly-plot").nth(chart).evaluate("chart => chart.data.map(t => [t.name, t.x, t.y])")
    return {name: (x, y) for name, x, y in data}
