import os
import shutil
import sys
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import naive
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from playwright.sync_api import expect, sync_playwright
from support import AWKWARD, MODELS, ROOT, TRACK, refused

import dsmc
from dsmc.render.pictures.canvas import ORANGE
from dsmc.render.pictures.layered import Layered

PICTURES = ["venn", "lattice", "masses"]
SCRIPT = "</script><img src=x>$x^$"
ODD = f'frame "{AWKWARD}", "{SCRIPT}"; source "{SCRIPT}" {{ "{AWKWARD}": 0.5, total: rest }}'


def drawn(model, picture, **options):
    return model.draw(picture, Figure((9, 9)).add_subplot(), **options)


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_every_venn_shape_of_three_hypotheses():
    """Each code stands inside exactly the circles of its part, and nothing else is left unhatched."""
    every = [part for part in naive.subsets("abc") if part]
    for surviving in naive.subsets(every)[1:]:
        rules = [
            f"{' & '.join(part)} <= {' | '.join({*'abc'} - part) or 'empty'}" for part in {*every} - surviving
        ]
        ax = drawn(dsmc.compile("\n".join(["frame a, b, c", *rules])), "venn")
        rings = [patch for patch in ax.patches if hasattr(patch, "radius")]
        names = [{each[-1] for each in text.split(" = ")} for text in texts(ax) if text[1:2] == ":"]
        found = set()
        for text in (text for text in ax.texts if text.get_text().startswith("<")):
            around = (
                ring.get_path().contains_point(text.get_position(), ring.get_patch_transform())
                for ring in rings
            )
            part = frozenset().union(*(each for each, inside in zip(names, around, strict=True) if inside))
            assert text.get_text() == f"<{''.join(str('abc'.index(name) + 1) for name in sorted(part))}>"
            found.add(part)
        assert found == surviving
        assert sum(
            not patch.get_hatch() for patch in ax.patches if type(patch).__name__ == "PathPatch"
        ) == len(found)


def test_the_papers_hybrid_model_needs_no_hatching_and_of_shades():
    ax = drawn(dsmc.load(ROOT / "models" / "hybrid.dsm"), "venn", of="t1", masses=[])
    assert not any(patch.get_hatch() for patch in ax.patches)
    shaded = [patch.get_facecolor() != (1, 1, 1, 1) for patch in ax.patches if patch.get_gid()]
    assert shaded == [True, False, False, True]  # <1>, <2>, <3>, <12>


def test_parts_show_their_probability(limits):
    model = dsmc.compile("frame a, b, c, d; shafer; source s { a | b: 0.6, total: 0.4 }", limits=limits)
    assert [text for text in texts(drawn(model, "venn")) if text.startswith("0.")] == [
        "0.400",
        "0.400",
        "0.100",
        "0.100",
    ]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_no_labels_overlap(path):
    for picture in ("network",) if "\nvariable " in path.read_text("utf-8") else ("lattice", "masses"):
        boxes = [text.get_window_extent().shrunk(0.9, 0.7) for text in drawn(dsmc.load(path), picture).texts]
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_tangled_ladder_is_drawn_without_crossings():
    graph = Layered([0, 0, 0, 1, 1, 1, 2], [(0, 5), (1, 4), (2, 3), (0, 4), (2, 6), (5, 6)])
    assert graph.crossings(graph.layers) == 0 < graph.crossings([sorted(layer) for layer in graph.layers])


def test_large_models_say_what_is_left_out():
    model = dsmc.compile("frame c1..c80; source s { c70 & c2: 0.5, total: rest }")
    assert "Past 48 elements" in " ".join(texts(drawn(model, "lattice")))
    assert "c2 ∩ c70" in texts(drawn(model, "lattice"))
    assert "parts are drawn" in " ".join(texts(drawn(model, "venn")))
    with refused("no-sources"):
        drawn(model, "masses", masses=[])


@pytest.mark.parametrize("picture", PICTURES)
def test_files_are_repeatable_and_names_stay_text(picture, cli):
    for name in ("one.svg", "two.svg", "one.png", "one.pdf"):
        assert cli("draw", picture, "-", "-o", name, stdin=ODD).status == 0
    assert Path("one.svg").read_bytes() == Path("two.svg").read_bytes()
    assert AWKWARD in "".join(ElementTree.parse("one.svg").getroot().itertext())
    assert (Path("one.png").read_bytes()[1:4], Path("one.pdf").read_bytes()[:4]) == (b"PNG", b"%PDF")


ODD_NETWORK = (
    f'variable "{AWKWARD}" {{ "{SCRIPT}", b }}; source "{SCRIPT}" {{ "{AWKWARD}".b: 0.5, total: rest }}'
)
RAIN = "variable rain, wet; rain => wet; source sky { rain: 0.7, total: rest }"


def test_the_network_shows_each_marginal_as_a_bar():
    ax = drawn(dsmc.compile(RAIN), "network")
    assert {"rain", "wet", "sky", "rain => wet", "0.850", "0.150"} <= set(texts(ax))
    fills = [(to_hex(patch.get_facecolor()), patch) for patch in ax.patches]
    tracks, bars = ([patch for fill, patch in fills if fill == colour] for colour in ("#f0f0f0", ORANGE))
    ends = [
        (x - track.get_x()) / track.get_width()
        for bar, track in zip(bars, tracks, strict=True)
        for x in (bar.get_x(), bar.get_x() + bar.get_width())
    ]
    assert ends == pytest.approx([0.7, 1, 0, 0.3] * 2, abs=0.011)
    assert "given not wet" in texts(dsmc.compile(RAIN).infer("not wet").draw(Figure().add_subplot()))
    with refused("no-variables"):
        drawn(dsmc.load(TRACK), "network")


def test_a_network_is_drawn_even_without_marginals(cli):
    causes = " | ".join(f"f{number}" for number in range(1, 31))
    run = cli(
        "draw",
        "network",
        "-",
        "-o",
        "x.svg",
        "--limit",
        "states=2",
        stdin=f"variable x, y1..y9, f1..f30; x = {causes}",
    )
    assert (run.status, "warning[limit]" in run.err) == (0, True)
    assert "Left out: 16 variables." in Path("x.svg").read_text("utf-8")
    assert cli("draw", "venn", TRACK, "-o", "x.svg", "--given", "friend").status == 2


def test_notebooks_show_the_network(monkeypatch):
    model = dsmc.compile(f"{RAIN}; variable x1..x300")
    for shown in (model, model.infer(on="wet")):
        assert "<svg" in shown._repr_html_()
        assert ">0.850<" in shown._repr_html_()
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "<svg" not in model._repr_html_()


@pytest.mark.parametrize(
    ("package", "command", "extra"),
    [
        ("matplotlib", ["report", TRACK, "-o", "x.html"], "plot"),
        ("polars", ["batch", TRACK, "t.csv", "-o", "x.csv"], "tables"),
    ],
)
def test_a_missing_extra_gets_the_install_command(package, command, extra, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    run = cli(*command)
    assert (run.status, f'pip install ".[{extra}]"' in run.err) == (1, True)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def report(browser, cli):
    """Opens the report of a model, and checks that it loads nothing and raises no error."""
    events, pages = [], []

    def opened(text, status=0, **options):
        assert cli("report", "-", "-o", "report.html", stdin=text).status == status
        pages.append(page := browser.new_page(**options))
        page.on("request", lambda request: request.url.endswith("report.html") or events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda problem: events.append(problem))
        page.goto(Path("report.html").absolute().as_uri())
        return page

    yield opened
    for page in pages:
        page.close()
    assert events == []


CHAIN = "frame a, b, c; a & c = empty; source s { a: 0.6, total: 0.4 }"


def test_choosing_an_element(report):
    page = report(CHAIN)
    headings = ["Decision", "The rules compared", "Where the decision changes", "Where the conflict went"]
    headings += ["The model", "Diagnostics"]
    assert (page.locator("h2").all_inner_texts(), page.inner_text(".verdict")) == (headings, "a")

    assert page.get_by_text("Where the mass came from").count() == 1

    def fills():
        return page.eval_on_selector_all("[data-part] path", "all => all.map(p => getComputedStyle(p).fill)")

    page.get_by_role("button", name="b", exact=True).click()
    # b has 3 of the 5 parts, and 1 of the 2 parts of a.
    expect(page.locator("#reading")).to_have_text("b: DSm cardinality 3, Bel 0.0000, P 0.5400, Pl 1.0000")
    assert [fill != "rgb(255, 255, 255)" for fill in fills()] == [False, True, False, True, True]
    page.get_by_role("button", name="a", exact=True).press("Enter")
    expect(page.locator("#reading")).to_have_text("a: DSm cardinality 2, Bel 0.6000, P 0.7600, Pl 1.0000")


def test_on_a_phone_without_scripts_and_in_print(report):
    page = report(CHAIN, java_script_enabled=False, viewport={"width": 360, "height": 700})
    assert "0.5400" in page.inner_text("#explorer table")
    assert not page.is_visible("#reading")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size({"width": 680, "height": 900})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


def test_names_stay_text_in_the_report(report):
    page = report(ODD)
    assert page.inner_text(".verdict") == AWKWARD
    assert SCRIPT in page.inner_text("body")
    assert (page.locator("b, img").count(), page.locator("script").count()) == (0, 1)


def test_an_inconsistent_model_gets_a_page_that_shows_why(report):
    page = report("frame a, b\nshafer\na & b != empty", status=1)
    assert page.inner_text("h2") == "The model is inconsistent"
    assert "2 | shafer" in page.inner_text("pre")


def test_the_report_of_a_model_with_variables(report):
    page = report(f"{ODD_NETWORK}; variable x1..x30", viewport={"width": 360, "height": 700})
    assert page.locator("h2").all_inner_texts() == [
        "Marginals",
        "Where the decision changes",
        "The model",
        "Diagnostics",
    ]
    assert SCRIPT in page.text_content("#network")
    assert "b\t0.5000\t0.7500\t1.0000" in page.inner_text("table")
    assert page.locator("b, img, script").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page = report("variable x; source s { x: 1 }; source t { not x: 1 }", status=1)
    assert "these 2 statements cannot both hold" in page.inner_text("pre.diagnostic")


def test_the_report_shows_the_rule_and_the_sensors(report):
    sensors = "sensor esm reliability 0.7 temperature 2; sensor radar reliability { a | b: 0.9, total: 0.5 }"
    sensors += " weights { a: 4 } confusion { a: { a: 0.7, b: rest } }; memory 0.5 per 60"
    text = report(f"{CHAIN}; rule pcr6; {sensors}").inner_text("body")
    rows = ["default rule\npcr6", "esm\t2.0000\tanything\t0.7000", "a | b\t0.9000", "anything else\t0.5000"]
    rows += ["radar\ta: 4", "radar\ta\ta: 0.7, b: 0.3", "memory\n0.5 per 60"]
    assert all(row in text for row in rows)
