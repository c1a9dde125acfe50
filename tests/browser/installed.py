"""Opens every page of an installed qnet. Usage: installed QNET FOLDER_TO_RUN_IN"""

import sys

from tests.browser import driving

if __name__ == "__main__":
    command, folder = sys.argv[1:]
    with driving.server([command, "--no-browser", "--port"], cwd=folder) as address, driving.browser() as browser:
        for name in reversed(driving.PAGES):
            page = browser.new_context(viewport=driving.SCREEN).new_page()
            page.set_default_timeout(90_000)
            driving.visit(page, f"{address}/{name}")
            page.wait_for_selector(".js-plotly-plot" if name else "text=Web shop")
            assert page.locator("[data-testid=stSidebar]").count() == 0, "the settings were not shipped"
            print(f"/{name}: {driving.verdict(page)}")
            page.context.close()
