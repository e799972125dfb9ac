import pytest

from support.browser import Visit, chromium
from support.web import WebSite


@pytest.fixture
def web(site):
    """A site whose daemon listens on a free loopback port."""
    return WebSite(site)


# Playwright holds this thread's event loop, which the async tests of other modules need.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, web):
    """Opens the dashboard. A console error or a request elsewhere fails the test."""
    visits = []

    def open_page(view="fleet=lasers", *, server=None, excused=(), **options):
        visits.append((opened := Visit(browser, server or web.url, **options), excused))
        opened.page.goto(f"{server or web.url}#{view}")
        return opened.page

    yield open_page
    for opened, _ in visits:
        opened.context.close()
    for opened, excused in visits:
        assert [text for text in opened.problems if not any(e in text for e in excused)] == []
