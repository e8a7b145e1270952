"""The report and the terminal, on a study whose candidates have awkward names."""

import csv
import shutil
from pathlib import Path

import pytest

from gridstudy.pipeline import check, load_study, run_study
from gridstudy.pipeline.report.figures import style
from gridstudy.pipeline.text.tables import TextTable
from studies import AWKWARD_NAMES, BARE, SMALL, awkward_case, browser_page

NAME = "<b>fleet & co"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    sweep = "solver=ga,sfl", "seeds=4", "penalty=1000,2000", "system.reserve_min=0.2,0.25"
    words = f"system={awkward_case(folder / NAME)}", *SMALL, *sweep, *BARE, "report=true"
    run_study("quickstart", *words, out=folder / "out", quiet=True)
    return folder


def test_names_stay_text_in_the_terminal_csv_and_latex(cli, made):
    out = made / "out"
    built = set(load_study(out).plan(load_study(out).summary["best_run_id"][4])["candidate"])
    assert built == set(AWKWARD_NAMES[:4])
    assert all(name in cli("show", out).out for name in built)
    plan = min(out.glob("tables/plan-*.csv"), key=lambda path: len(path.name))
    assert "'=1+1" in {
        row["candidate"] for row in csv.DictReader(plan.read_text("utf-8-sig").splitlines())
    }
    assert check(made / NAME, plan, SMALL[0]).feasible
    latex = plan.with_suffix(".tex").read_text("utf-8")
    assert r"50\%\_a\$b\$" in latex
    assert r"\textless{}script" in latex
    assert "{[}bold]" in TextTable(["a"], [[AWKWARD_NAMES[4]]]).latex()


def test_the_report_renders_without_errors_or_requests(made):
    report = Path(shutil.copy(made / "out/report.html", "alone.html")).resolve()
    with browser_page() as page:
        events = []
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda what: events.append(what))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or events.append(r.url))
        page.goto(report.as_uri())
        assert page.locator("h2").first.inner_text() == "Findings"
        assert page.locator("script, b").count() == 0
        assert all(name in page.inner_text("body") for name in [NAME, *AWKWARD_NAMES[:4]])
        assert set(page.evaluate("[...document.images].map(i => i.naturalWidth > 0)")) == {True}
        page.set_viewport_size({"width": 1300, "height": 900})
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        boxes = "[...document.querySelectorAll('.table, html')]"
        wide = boxes + ".filter(t => t.scrollWidth > t.clientWidth)"
        assert page.evaluate(f"{wide}.length") == 0
        assert 1 <= page.locator(".answer li").count() <= 5
        assert events == []
    assert {path.suffix for path in (made / "out/figures").glob("plan-*")} == {".png", ".pdf"}


def test_the_terminals_tables_fit(cli, made):
    for words in ([], ["--runs"]):
        assert max(map(len, cli("show", made / "out", *words).out.splitlines())) <= 120


def test_identical_curves_are_drawn_once_in_their_solvers_colour():
    sweep = "solver=ga,memetic", "seeds=2", "penalty=1000,2000"
    results = run_study("quickstart", *SMALL, *sweep, *BARE, quiet=True)
    for name in ("convergence-park", "success-park"):
        colours = {
            line.get_label(): line.get_color() for line in results.figures[name].axes[0].lines
        }
        assert colours["memetic (penalty=1000 and 2000)"] == style.solver_colour("memetic")
        assert {c for label, c in colours.items() if "ga" in label} == {style.solver_colour("ga")}
