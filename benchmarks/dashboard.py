"""The dashboard in Chromium: redraws against a bare page, and the time to the first chart."""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from tests.browser import driving

ROUNDS, CHANGES = 3, 8
# page: the input to change, and a first value for it
INPUTS = {
    "single_queue": ("Arrival rate (per s)", 20),
    "open_network": ("Arrival rate (per s)", 0.5),
    "closed_network": ("Users", 100),
    "bounds": ("Users", 100),
    "simulation": ("Seed", 100),
    "planning": ("Arrival rate (per s)", 30),
    "measurements": ("Think time (s)", 0.4),
}
# From the Enter key to the frame after every chart has been drawn with new data.
_WATCH = """() => {
    const charts = () => [...document.querySelectorAll('.js-plotly-plot')];
    const drawn = chart => chart._fullData && chart.querySelector('.main-svg') && JSON.stringify(chart.data);
    const before = charts().map(drawn);
    window.redraw = new Promise(resolve => addEventListener('keydown', () => {
        const start = performance.now(), look = () => {
            const now = charts().map(drawn);
            const done = now.length == before.length && now.every((data, i) => data && data != before[i]);
            if (done) setTimeout(() => resolve(performance.now() - start)); else requestAnimationFrame(look);
        };
        requestAnimationFrame(look);
    }, {once: true, capture: true}));
}"""


def redraws(page: Any, label: str, first: float, round_: int) -> list[float]:
    """Every value is new, so that no answer comes from a cache."""
    box, times = page.locator(f'input[aria-label="{label}"]'), []
    for step in range(round_ * CHANGES + 1, (round_ + 1) * CHANGES + 1):
        box.fill(f"{first * (1 + step / 100):g}")
        page.evaluate(_WATCH)
        box.press("Enter")
        times.append(page.evaluate("window.redraw"))
        page.wait_for_timeout(600)
    return times[1:]


def opened(browser: Any, address: str) -> Any:
    page = browser.new_context(viewport=driving.SCREEN).new_page()
    page.goto(address)
    page.wait_for_selector(".js-plotly-plot .main-svg", timeout=90_000)
    return page


def compare_redraws(browser: Any, names: list[str]) -> None:
    script = str(Path(__file__).with_name("bare_page.py"))
    flags = ["--server.headless=true", "--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    bare = [sys.executable, "-m", "streamlit", "run", script, *flags, "--server.port"]
    times: dict[str, list[float]] = {name: [] for name in ("bare", *names)}
    # Outside the checkout, the bare page runs with Streamlit's own settings and not qnet's.
    with driving.server() as address, driving.server(bare, cwd=tempfile.gettempdir()) as bare_address:
        for round_ in range(ROUNDS):
            for name in times:
                page = opened(browser, bare_address if name == "bare" else f"{address}/{name}")
                page.wait_for_timeout(1000)
                if name == "measurements":
                    driving.click(page, "Steps to use, think time and servers")
                times[name] += redraws(page, *INPUTS.get(name, ("Users", 100)), round_)
                page.context.close()
    for name, found in times.items():
        ratio = statistics.median(found) / statistics.median(times["bare"])
        verdict = (
            "" if name == "bare" else f"{ratio:.2f}× the bare page; at most 1.5×: {'met' if ratio <= 1.5 else 'MISSED'}"
        )
        print(f"redraw, {name:16}{statistics.median(found):6.0f} ms  {verdict}")


def first_chart(browser: Any) -> None:
    with tempfile.TemporaryDirectory() as cache:
        for label in ("cold (nothing compiled)", "warm"):
            start = time.perf_counter()
            with driving.server(env=os.environ | {"NUMBA_CACHE_DIR": cache}) as address:
                page = opened(browser, f"{address}/closed_network")
                print(f"from qnet to the first chart, {label}: {time.perf_counter() - start:.1f} s")
                driving.visit(page, f"{address}/simulation")  # waits for the rest of the compiling
                page.context.close()
            time.sleep(5)


if __name__ == "__main__":
    with driving.browser() as running:
        compare_redraws(running, sys.argv[1:] or list(INPUTS))
        if not sys.argv[1:]:
            first_chart(running)
