"""The site, from real runs, in a real browser."""

import json
import re
import shutil
from pathlib import Path

import pytest

import theatrebench
from support import EXAMPLES, TINY, cli, fill_database, plugin_with, write
from theatrebench_leaderboard import leaderboard

pytestmark = pytest.mark.xdist_group("site")

HOSTILE = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    write(folder / "weeks/odd.json", json.loads(TINY.read_text()) | {"name": "../x"})
    shutil.copy(EXAMPLES / "case-planning" / "tiny-1.json", folder / "weeks")
    body = "assert params['size'] < 3, '<img src=x onerror=alert(2)>'\nreturn plan"
    plugin = plugin_with(
        folder / "mine.py", body, HOSTILE, "params={'size': 1}, reference='Doe & Roe'"
    )
    db = folder / "results.db"
    methods = [f"{HOSTILE}:size=1,3", "release-date"]
    theatrebench.run(instances=[folder / "weeks"], methods=methods, plugins=[plugin], db=db)
    write(folder / "paper.csv", "instance,theirs\n../x,5000\ntiny-1,3000\n")
    cli("import-results", folder / "paper.csv", "--suite", "weeks", "--db", db)
    return leaderboard(db, out=folder / "site").parent


def test_every_link_leads_to_a_file_of_the_site(site):
    links = [
        (page.parent / link).resolve()
        for page in site.rglob("*.html")
        for link in re.findall(r'(?:href|src)="(?!data:|#)([^"#]*)', page.read_text())
    ]
    assert any("sweep" in link.name for link in links)
    assert [link for link in links if not (link.is_file() and link.is_relative_to(site))] == []


def test_an_instances_page_gives_its_size(site):
    tiny = json.loads((EXAMPLES / "case-planning" / "tiny-1.json").read_text())
    page = (site / "instances/case-planning.weeks/tiny-1.html").read_text()
    assert all(f"{name}&nbsp;<b>{len(tiny[name])}</b>" in page for name in ("blocks", "cases"))


@pytest.mark.slow
def test_in_a_browser(site):
    browser_path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not browser_path:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page = playwright.chromium.launch(executable_path=browser_path, args=flags).new_page()
        problems, requests = [], []
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            page.on(event, lambda happening: problems.append(happening))
        page.on("request", lambda request: requests.append(request.url))

        def ranking():
            return page.locator("#ranking tbody td:first-child").all_inner_texts()

        page.goto((site / "index.html").as_uri())
        page.locator("#ranked").get_by_role("link", name="weeks").click()
        first = ranking()
        assert (first[0], first[-1]) == ("theirs reported", f"{HOSTILE}:size=3")
        for _ in range(2):
            page.locator("#ranking").get_by_role("button", name="gap %").click()
        # The worst now leads, and the method without a gap stays last.
        assert ranking() == [*first[2::-1], first[-1]]

        page.locator("#ranking").get_by_role("link", name=HOSTILE).first.click()
        assert page.locator("h1").inner_text() == HOSTILE
        assert "Doe & Roe" in page.inner_text("main")
        assert "<img src=x onerror=alert(2)>" in page.inner_text("main")
        page.get_by_role("link", name="../x").click()
        page.wait_for_load_state()
        assert page.locator("img").evaluate("image => image.naturalWidth") > 0
        solution = page.get_by_role("link", name="solution", exact=True).evaluate(
            "link => link.href"
        )
        objective = theatrebench.check(TINY, solution.removeprefix("file://")).objective
        assert f"Objective {objective:.2f}" in page.inner_text("main")

        page.set_viewport_size({"width": 375, "height": 700})
        for path in site.rglob("*.html"):
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 375, path
    assert problems == []
    assert all(url.startswith(site.as_uri()) for url in requests)


def test_a_site_replaces_its_own_files_only_and_needs_no_pictures():
    fill_database({"a": {"i": 1}, "b": {"i": 2}})
    write("site/index.html", "my home page")
    assert "not part of a leaderboard" in cli("leaderboard", status=2).stderr
    Path("site/index.html").rename("site/mine.html")
    cli("leaderboard")
    assert Path("site/methods/made-up/b.html").exists()
    cli("leaderboard", "-m", "a")
    assert not Path("site/methods/made-up/b.html").exists()
    assert Path("site/mine.html").read_text() == "my home page"
    assert "<img" not in Path("site/instances/made-up.suite/i.html").read_text()


@pytest.mark.parametrize(
    ("instance", "method", "word"),
    [
        ("belien/belien-1111111-1", "sa", "mean occupied"),
        ("pulido/pulido-03", "dispatch", "preparation"),
        ("hanset/hanset-1-1", "list-schedule", "recovery"),
        ("ihtp-wards/ward-028-1", "greedy", "workload"),
    ],
)
def test_each_problem_draws_its_solutions(instance, method, word):
    from support import call_method
    from theatrebench._input.figures import saved

    model = theatrebench.load_instance(instance)
    figure = theatrebench.picture(model, call_method(model, method).solutions[-1])
    assert word in saved(figure, "svg").decode()
