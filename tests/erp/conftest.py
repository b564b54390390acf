import pytest


@pytest.fixture(scope="module")
def browser(chromium):
    """For one module only, as Playwright keeps an event loop running, which Dask cannot share."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def open_page(browser):
    """Open an HTML file, or the address of a server of the test's own, and wait for its charts.

    The page's `faults` lists script and console errors, dialogs, and requests for anything else.
    """

    context = browser.new_context(viewport={"width": 1280, "height": 900})

    def open_file(path):
        page = context.new_page()
        faults = page.faults = []
        address = path if isinstance(path, str) else path.as_uri()
        own = (address.partition("?")[0], "data:", "blob:")
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        page.goto(address)
        page.wait_for_selector("body[data-drawn]")
        return page

    return open_file
