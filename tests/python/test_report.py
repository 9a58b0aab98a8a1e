"""The page of a run, in headless Chromium."""

import shutil
import xml.etree.ElementTree as xml

import pytest
from conftest import PROJECT, attempt
from playwright.sync_api import expect, sync_playwright

COARSE = "mesh.size=15 mm"
HOSTILE = "</script><img src=x onerror=document.title='run'><b>&amp;"
# Chromium must draw in software, and leave the network alone.
FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"]


class Report:
    def __init__(self, page):
        self.page = page

    def settle(self):
        self.page.evaluate("refresh()")
        self.page.wait_for_selector("body[aria-busy=false]")

    def card(self, title):
        """The first that shows under this title, drawn."""
        heading = self.page.get_by_role("heading", name=title, exact=True, level=3)
        card = self.page.locator(".card:visible", has=heading).first
        card.evaluate("card => card.scrollIntoView({ block: 'center' })")
        self.settle()
        return card

    def traces(self, title):
        return self.card(title).locator(".drawing").evaluate("drawing => drawing.data")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.dispatch_event("click")
        self.settle()

    def slide(self, position):
        self.page.locator("#time").fill(str(position))
        self.settle()

    def figure(self, label):
        text = self.page.locator(".figure", has_text=label).first.locator(".value").inner_text()
        return float(text.rstrip("%°kPamHgLJ").replace("−", "-"))

    @property
    def text(self):
        return self.page.locator("body").inner_text()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        assert chromium, "these tests need Chromium on the PATH"
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def show(browser):
    """Opens a page, and fails the test if that logs an error or asks for anything."""
    faults, context = [], browser.new_context(offline=True)
    context.set_default_timeout(120_000)

    def open_page(path, width=1200):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 600})
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message))
        own = (path.as_uri(), "blob:", "data:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request))
        page.goto(path.as_uri())
        report = Report(page)
        report.settle()
        return report

    yield open_page
    context.close()
    assert not faults


@pytest.fixture(scope="module")
def run(inotrope, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")

    def run_job(name, job, *settings):
        if not (folder / name).exists():
            overrides = (f"--set={each}" for each in settings)
            inotrope("run", PROJECT / job, "--out", folder / name, *overrides)
        return folder / name

    return run_job


@pytest.fixture
def beat(run):
    return run("beat", "jobs/transmural.toml", COARSE)


def column(folder, name):
    header, *rows = (line.split(",") for line in (folder / "trace.csv").read_text().splitlines())
    return [float(row[header.index(name)]) for row in rows]


def test_the_slider_moves_the_heart_and_the_markers(show, beat):
    report = show(beat / "report.html")
    for event in ["mitral closes", "aortic opens", "aortic closes", "mitral opens"]:
        expect(report.card("Pressure-volume loop")).to_contain_text(event)

    def look():
        heart = report.card("The ventricle").locator(".drawing").screenshot()
        dot = report.card("Pressure-volume loop").locator(".dot:visible").first
        cursor = report.card("Volume").locator(".cursor")
        places = [marker.get_attribute("style") for marker in (dot, cursor)]
        return [heart, *places, report.traces("Wall thickening")[0]["marker"]["color"]]

    systole = look()
    report.slide(0)
    diastole = look()
    assert all(then != now for then, now in zip(systole, diastole, strict=True))
    assert diastole[-1] == pytest.approx([0] * 17, abs=1e-3)
    # A blank canvas packs into next to nothing.
    assert len(diastole[0]) > 20_000


def test_the_heart_turns_opens_and_shows_its_fibres(show, beat):
    report = show(beat / "report.html")
    card = report.card("The ventricle")
    pictures = [card.locator(".drawing").screenshot()]

    def assert_changed():
        report.settle()
        pictures.append(card.locator(".drawing").screenshot())
        assert pictures[-1] not in pictures[:-1]

    card.get_by_label("Cut").select_option("Short-axis cut")
    assert_changed()
    card.get_by_label("Colour").select_option("Fibre stress")
    assert_changed()
    report.press("Fibres")
    assert_changed()
    box = card.locator(".drawing").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    report.page.mouse.move(x, y)
    report.page.mouse.down()
    report.page.mouse.move(x + 90, y, steps=3)
    report.page.mouse.up()
    assert_changed()


def test_plots_hold_the_trace_in_either_unit_and_save_as_svg(show, beat):
    report, pressures = show(beat / "report.html"), column(beat, "lv_pressure_kpa")
    assert report.traces("Pressure")[0]["y"] == pytest.approx(pressures, rel=1e-6)
    assert max(report.traces("Activation")[0]["y"]) == pytest.approx(0.105)
    volumes = column(beat, "lv_volume_ml")
    ejected = sum(0.005 * flow for flow in report.traces("Outflow")[0]["y"] if flow > 0)
    assert ejected == pytest.approx(volumes[0] - min(volumes), abs=0.01)
    report.press("mmHg")
    assert max(report.traces("Pressure")[0]["y"]) == pytest.approx(7.50062 * max(pressures))
    report.page.locator(".figures").first.scroll_into_view_if_needed()
    report.settle()
    assert report.figure("Peak pressure") == pytest.approx(7.50062 * max(pressures), abs=0.5)
    for title, words in [("Pressure-volume loop", "Pressure (mmHg)"), ("Wall thickening", "sept.")]:
        with report.page.expect_download() as download:
            report.card(title).get_by_role("button", name="SVG").click()
        drawing = xml.parse(download.value.path()).getroot()
        assert drawing.tag.endswith("svg") and words in "".join(drawing.itertext())


def test_every_plot_draws_and_fits_a_phone(show, beat):
    report = show(beat / "report.html", width=380)
    report.page.set_viewport_size({"width": 380, "height": 20_000})
    for choice in ["wall strain", "fibre stress", "time"]:
        report.press(choice)
        drawn = report.page.locator(".card:visible .drawing .main-svg:first-child")
        expect(drawn).to_have_count(report.page.locator(".card:visible .drawing").count())
    assert report.page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_static_test_has_forces_and_its_names_stay_text(show, run, tmp_path):
    case = shutil.copytree(PROJECT / "tests/fixtures", tmp_path / "fixtures") / "bar.toml"
    case.write_text(case.read_text().replace("probe.corner", f'probe."{HOSTILE}"'))
    folder = run("<i>bar", case, "static.steps=3")
    report = show(folder / "report.html")
    assert report.traces("Force of grip")[0]["y"][-1] == pytest.approx(9 * (1.5 - 1.5**-2), 1e-5)
    assert report.traces(f"Displacement of {HOSTILE}")[0]["y"][-1] == pytest.approx(1)
    assert "Pressure-volume" not in report.text and "Ejection" not in report.text
    assert report.page.title() == "<i>bar · Inotrope"
    assert report.page.locator("body img, body b, h1 i").count() == 0


def test_the_circulation_alone_shows_its_last_beat(show, run):
    folder = run("loop", "jobs/circulation.toml", "time.step=4 ms")
    report = show(folder / "report.html")
    times = report.traces("Pressure, right heart")[0]["x"]
    assert times[-1] == column(folder, "time_ms")[-1] and times[-1] - times[0] == pytest.approx(800)
    expect(report.card("Pressure-volume loop: rv")).to_contain_text("tricuspid opens")
    assert report.figure("Ejection fraction") > 40
    assert report.page.locator(".heart").count() == 0


def test_runs_are_compared_and_a_failed_one_says_so(show, inotrope, beat, tmp_path):
    failed, flags = tmp_path / "failed", ["--", "-ksp_max_it", "1", "-pc_type", "none"]
    job = PROJECT / "jobs/orthotropic.toml"
    assert attempt("run", job, "--set", COARSE, "--out", failed, *flags).returncode == 3
    report = show(failed / "report.html")
    expect(report.page.get_by_role("alert")).to_contain_text("This run failed")
    assert "Ejection fraction" not in report.text

    killed = shutil.copytree(beat, tmp_path / "killed")
    (killed / "summary.json").unlink()
    trace = (killed / "trace.csv").read_text()
    (killed / "trace.csv").write_text(trace[: trace.index("\n200,") + 9])
    inotrope("report", beat, killed, failed, "--out", tmp_path / "all.html")
    report = show(tmp_path / "all.html")
    assert [len(loop["x"]) for loop in report.traces("Pressure-volume loop")] == [121, 40]
    expect(report.page.get_by_role("alert")).to_contain_text(["killed: This run is unf", "failed"])
    expect(report.page.get_by_role("row", name="Ejection fraction")).to_contain_text("––")
    expect(report.page.get_by_role("row", name="tissue.wall.active.k")).to_contain_text("5.55.54")
