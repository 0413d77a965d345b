"""The site and its checks, on small manuals built with the real settings."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, write

pytestmark = pytest.mark.slow


def build():
    """The real settings on the current folder. Returns the exit code and the warnings."""
    sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning"]
    done = subprocess.run(
        [*sphinx, "--conf-dir", ROOT / "docs", ".", "build/manual"], capture_output=True, text=True
    )
    return done.returncode, done.stderr


def page(name):
    return Path("build/manual", f"{name}.html").read_text()


def test_links_lead_where_they_do_in_the_repository_and_dead_ones_are_named():
    write("docs/index.md", "# Manual\n\n## Part\n\n- [Use](use.md)\n- [Help](../CONTRIBUTING.md)\n")
    write("CONTRIBUTING.md", "# Help\n\n[Good](docs/use.md#2-beliëns-run), [gone](docs/gone.md).\n")
    write("docs/example/src/method.py", "rooms = '<two>'\n")
    write("docs/unlisted.md", "# Unlisted\n")
    write(
        "docs/use.md",
        """
        # Use

        ## 2. Beliën's `run`

        [A folder](example), [up](../CONTRIBUTING.md#help) and [away](https://example.org/a.md).

        [Renamed](#use-it)

        [Outside](../../elsewhere.md)
        """,
    )
    status, warnings = build()
    assert status == 1
    expected = [
        "unlisted.md: WARNING: document isn't included",
        "CONTRIBUTING.md:3: WARNING: broken link docs/gone.md: the repository has no such file",
        "use.md:8: WARNING: broken link #use-it: that page has no such heading",
        "use.md:10: WARNING: broken link ../../elsewhere.md",
    ]
    assert [text for text in expected if text not in warnings] == []
    assert warnings.count("WARNING") == len(expected), warnings
    assert 'href="docs/use.html#belien-s-run"' in page("CONTRIBUTING")
    assert 'href="example/index.html"' in page("docs/use")
    assert 'href="src/method.py.html"' in page("docs/example/index")
    assert "&lt;two&gt;" in page("docs/example/src/method.py")


def test_a_site_that_would_not_work_from_disk_fails_the_build():
    write(
        "docs/index.md",
        """
        # Manual

        <script src="https://example.org/a.js"></script>
        <a href="gone.html">Gone</a> <a href="index.html#gone">Gone too</a>
        """,
    )
    status, warnings = build()
    assert status == 1
    assert "docs/index.html loads https://example.org/a.js from outside the site" in warnings
    assert "gone.html, which is not in the site" in warnings
    assert "index.html#gone, but that page has no such anchor" in warnings
    assert warnings.count("WARNING") == 3, warnings


def test_mathematics_search_and_a_notebooks_output_work_from_disk():
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("Chromium is not installed")
    import nbformat.v4 as notebooks
    from playwright.sync_api import sync_playwright

    write("docs/index.md", "# Manual\n\n$\\mathbb{E}[x]$\n\n## Part\n\n- [Sums](how/sums.ipynb)\n")
    cells = [notebooks.new_markdown_cell("# Turnover"), notebooks.new_code_cell("print(6 * 707)")]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    write("docs/how/sums.ipynb", notebooks.new_notebook(cells=cells, metadata=kernel))
    assert build()[0] == 0
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        tab = playwright.chromium.launch(executable_path=browser, args=flags).new_page()
        faults, requests = [], []
        for event in ("console", "pageerror", "requestfailed"):
            tab.on(event, lambda fault: faults.append(fault))
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(Path("build/manual/index.html").resolve().as_uri())
        tab.wait_for_selector("mjx-container svg")
        tab.get_by_placeholder("Search").fill("turnover")
        tab.keyboard.press("Enter")
        tab.locator("ul.search a").first.click()
        assert tab.inner_text(".cell_output").strip() == "4242"
        assert "Download sums.ipynb" in tab.inner_text("article")
    assert faults == []
    assert all(address.startswith("file:") for address in requests)
