"""Pages in a real Chromium. Every page is watched: an error, a dialog or any request fails its test."""

import os
from itertools import count

import pytest

from tests.twin.report.looking import ask
from twin.report import report, report_schedule


@pytest.fixture(scope="module")
def browser():
    # One for each module: while Playwright runs it holds the thread's event loop, which other tests need.
    missing = pytest.fail if os.environ.get("LINELESS_REQUIRE_BROWSER") == "1" else pytest.skip
    try:
        from benchmarks.page import chromium, find_chromium
    except ModuleNotFoundError as error:
        missing(f"{error.name} is not installed")
    if not (path := find_chromium()):
        missing("there is no chromium on PATH or in LINELESS_CHROMIUM")
    with chromium(path) as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens a file. The keywords are those of a Playwright context."""
    trouble, contexts = [], []

    def opened(path, **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1280, "height": 900}, "offline": True} | options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert trouble == []


@pytest.fixture
def show(visit, tmp_path):
    """Opens the page of a run, or of a shop and a schedule, with the player in sight."""
    numbers = count()

    def shown(*subject, **options):
        path = tmp_path / f"{next(numbers)}.html"
        (report if len(subject) == 1 else report_schedule)(*subject, path)
        page = visit(path, **options)
        if options.get("java_script_enabled", True):
            page.evaluate("byId('player').scrollIntoView()")
            ask(page, "null")
        return page

    return shown
