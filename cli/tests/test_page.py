"""Opens a study's page in Chromium, which has to be on the path.

cargo build -p karush-cli
KARUSH=target/debug/karush python -m pytest cli/tests
"""

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Locator, Page, sync_playwright

STUDY = Path(__file__).with_name("study-1.csv")
EXACT, BFGS = "#0072B2", "#D55E00"
Points = list[tuple[float, float]]


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "chromium is not on the path"
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def page(browser: Browser, tmp_path: Path) -> Iterator[Page]:
    """The page of the study. It must load nothing else, and give no error."""
    html = tmp_path / "study.html"
    flags = ["--html", str(html), "--keep-different-optima"]
    subprocess.run([os.environ["KARUSH"], "report", STUDY, *flags], check=True)
    page = browser.new_page()
    events: list[str] = []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.goto(html.as_uri())
    yield page
    page.close()
    assert events == [html.as_uri()]


def curve(section: Locator, colour: str) -> Points:
    """A curve in the units of the axes, by the positions of their labels."""
    labels: list[tuple[str, str, float, float]] = section.locator("text").evaluate_all(
        """all => all.map(t => [t.textContent.trim(), t.getAttribute('text-anchor'),
                                +t.getAttribute('x'), +t.getAttribute('y')])"""
    )
    ticks = [label for label in labels if label[0][0].isdigit()]
    across = [(x, value(text)) for text, anchor, x, _ in ticks if anchor == "middle"]
    up = [(y, value(text)) for text, anchor, _, y in ticks if anchor == "end"]
    line = section.locator(f"polyline[stroke='{colour}']").first
    pairs = (pair.split(",") for pair in str(line.get_attribute("points")).split())
    return [(scale(across, float(x)), scale(up, float(y))) for x, y in pairs]


def value(label: str) -> float:
    """The number of a label, or its power of ten."""
    return float(label.removeprefix("1e").removesuffix("%"))


def scale(ticks: Points, position: float) -> float:
    """Interpolates from the nearest tick, so that it is right at every tick of any axis."""
    (near, at_near), (far, at_far) = sorted(ticks, key=lambda t: abs(t[0] - position))[
        :2
    ]
    return at_near + (at_far - at_near) * (position - near) / (far - near)


def assert_curve(found: Points, expected: Points, slack: float) -> None:
    assert [x for x, _ in found] == pytest.approx([x for x, _ in expected], abs=0.05)
    assert [y for _, y in found] == pytest.approx([y for _, y in expected], abs=slack)


def test_profiles_show_the_share_within_each_multiple(page: Page) -> None:
    """Of four problems, BFGS is best on two, and needs twice the best on a third."""
    assert page.locator("#profiles h3").all_inner_texts() == [
        "Iterations",
        "Evaluations",
        "Time",
    ]
    iterations = page.locator("#profiles section").first
    assert_curve(curve(iterations, EXACT), [(1, 50), (4, 50)], 1)
    assert_curve(curve(iterations, BFGS), [(1, 50), (2, 50), (2, 75), (4, 75)], 1)
    time = page.locator("#profiles section").last
    assert_curve(curve(time, EXACT), [(1, 25), (2, 25), (2, 50), (4, 50)], 1)


def test_convergence_is_on_a_log_scale_with_its_order(page: Page) -> None:
    first = page.locator(".problem").first
    assert_curve(
        curve(first, EXACT), [(0, -1), (1, -2), (2, -4), (3, -8), (4, -16)], 0.2
    )
    assert first.locator("tr.s0 td").all_inner_texts() == [
        "4",
        "2.00",
        "200 ms",
        "-1.50000",
    ]
    assert page.locator(".problem svg").count() == 3
    assert page.locator(".problem:has(.note) h3").all_inner_texts() == ["p2"]


def test_names_and_messages_stay_text(page: Page) -> None:
    names = page.locator(".problem h3").all_inner_texts()
    assert names == ["p1", "p2", "p10", "q<img src=x onerror=alert(1)>"]
    assert page.get_by_text("</p><script>alert(1)</script>").is_visible()
    assert page.locator("img, script").count() == 0


def test_clearing_a_box_hides_its_curves(page: Page) -> None:
    def shown(colour: str) -> set[str]:
        lines = page.locator(f"polyline[stroke='{colour}']")
        return set(
            lines.evaluate_all("all => all.map(l => getComputedStyle(l).display)")
        )

    assert shown(BFGS) == {"inline"}
    page.get_by_label("sqp, bfgs").uncheck()
    assert (shown(EXACT), shown(BFGS)) == ({"inline"}, {"none"})


def test_the_page_fits_a_phone(page: Page) -> None:
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
