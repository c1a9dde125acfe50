"""Thirty visitors at once, each with a model of their own, with and without a long simulation running.

The browsers share the machine with the server, so the times include their drawing. Every answer is checked against a
formula, and a wrong one ends the run.
"""

import asyncio
import math
import random
import time
from typing import Any

import numpy as np
from playwright.async_api import async_playwright

from qnet_core import words
from qnet_core.formats import links
from qnet_core.model.study import Study
from tests.browser import driving
from tests.models import closed, queue

VISITORS, CHANGES = 30, 5
PAUSE = (5, 25)  # seconds between one visitor's changes
_SHOWS = "wanted => [...document.querySelectorAll('[data-testid=stMetricValue]')].some(m => m.textContent == wanted)"


def service_time(visitor: int) -> float:
    return 0.01 + visitor / 10_000


def response_time(visitor: int, load: int) -> float:
    """Even visitors have M/M/1. Odd ones have one server and users who think for 1 s."""
    time = service_time(visitor)
    if visitor % 2 == 0:
        return time / (1 - load * time)
    idle = 1 / sum(math.perm(load, k) * time**k for k in range(load + 1))
    return load * time / (1 - idle) - 1


async def arrive(browser: Any, address: str, visitor: int) -> Any:
    time = service_time(visitor)
    name, model = (
        ("closed_network", closed(9, 1, a=time))
        if visitor % 2
        else ("single_queue", queue(arrival_rate=9, service_time=time))
    )
    page = await (await browser.new_context(viewport=driving.SCREEN)).new_page()
    await page.goto(f"{address}/{name}?m={links.encode(Study(model))}")
    await page.wait_for_selector(".js-plotly-plot .main-svg", timeout=120_000)
    return page


async def work(page: Any, visitor: int, first: int) -> list[float]:
    rng = random.Random(visitor + first)
    times: list[float] = []
    box = page.locator(f'input[aria-label="{"Users" if visitor % 2 else "Arrival rate (per s)"}"]')
    for load in range(first, first + 5 * CHANGES, 5):
        await asyncio.sleep(rng.uniform(*PAUSE) if times else rng.uniform(0, PAUSE[1]))
        await box.fill(str(load))
        start = time.perf_counter()
        await box.press("Enter")
        await page.wait_for_function(
            _SHOWS, arg=words.duration(response_time(visitor, load), "s"), polling=20, timeout=60_000
        )
        times.append(time.perf_counter() - start)
    return times


async def main(address: str) -> None:
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=driving.chromium(), args=driving.FLAGS)
        pages = [await arrive(browser, address, visitor) for visitor in range(VISITORS)]
        for label, first in (("alone", 15), ("beside a long simulation", 45)):
            if first > 15:
                teacher = await (await browser.new_context(viewport=driving.SCREEN)).new_page()
                await teacher.goto(f"{address}/simulation")
                await teacher.wait_for_selector(".js-plotly-plot")
                await teacher.locator("[data-testid=stSelectbox]", has_text="Services").locator("input").click()
                await teacher.get_by_role("option", name="2 billion").click()
                await teacher.wait_for_selector("text=Simulating…")
            times = np.concatenate(await asyncio.gather(*(work(page, n, first) for n, page in enumerate(pages))))
            median, slow = 1000 * np.quantile(times, [0.5, 0.95])
            print(
                f"{VISITORS} visitors, {label}: {len(times)} right answers, "
                f"median {median:.0f} ms, 95th percentile {slow:.0f} ms"
            )
        print(f"the simulation was still running at the end: {await teacher.get_by_text('Simulating…').count() > 0}")
        await browser.close()


if __name__ == "__main__":
    with driving.server() as running:
        asyncio.run(main(running))
