"""Takes the screenshots in the docs. Usage: screenshots FOLDER"""

import sys

from tests.browser import driving

if __name__ == "__main__":
    with driving.server() as address, driving.browser() as browser:
        for name in driving.PAGES[1:]:
            page = browser.new_context(viewport=driving.SCREEN).new_page()
            driving.visit(page, f"{address}/{name}")
            page.wait_for_timeout(1000)
            page.screenshot(path=f"{sys.argv[1]}/{name}.png")
            page.context.close()
