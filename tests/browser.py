"""Headless Chromium, which keeps every complaint and every request of a page."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = "--disable-background-networking", "--disable-component-update", "--disable-gpu"
DRAWN = "() => !document.querySelector('.figure:not(.drawn), .oscillogram:not(.drawn)')"


@contextmanager
def chromium():
    if not CHROMIUM and not os.environ.get("IED_TEST_NEEDS_CHROMIUM"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM or "chromium", args=QUIET)


@contextmanager
def opened(browser, path, **options):
    url, troubles = Path(path).resolve().as_uri(), []
    with browser.new_page(**{"viewport": {"width": 1240, "height": 1300}} | options) as page:
        page.set_default_timeout(90_000)
        page.on("console", lambda message: message.type in ("error", "warning") and troubles.append(message.text))
        page.on("pageerror", troubles.append)
        page.on("dialog", troubles.append)
        page.on("request", lambda one: one.url == url or one.url.startswith("data:") or troubles.append(one.url))
        page.goto(url)
        assert troubles == []
        page.wait_for_function(DRAWN)
        yield page
    assert troubles == []
