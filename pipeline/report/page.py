"""Writes `report.html`: one file that needs nothing else, findings first."""

from pathlib import Path

import jinja2

from ..analysis import findings
from ..analysis.findings import Analysis
from ..store.disk import write_atomically
from ..text import wording
from .files import Files, Picture
from .sections import sections_of

FINDINGS_IN_VIEW = 8
ROWS_IN_VIEW = 30


def write_report(analysis: Analysis) -> Path:
    study, files = analysis.study, Files(analysis.study.folder)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["picture"] = lambda part: isinstance(part, Picture)
    sizes = {
        "problem": len(study.problems),
        "configuration": len(study.current),
        "run": len(study.runs),
    }
    page = templates.get_template("page.html").render(
        manifest=study.manifest,
        size=wording.listing(wording.counted(count, noun) for noun, count in sizes.items()),
        cautions=findings.cautions(analysis),
        findings={
            "The best plans": findings.about_problems(study),
            "Which solver": findings.about_solvers(analysis),
            "What the settings do": findings.about_settings(analysis),
            "Across scenarios": analysis.regret[1],
        },
        sections=sections_of(analysis, files),
        findings_in_view=FINDINGS_IN_VIEW,
        rows_in_view=ROWS_IN_VIEW,
    )
    files.finish()
    path = study.folder / "report.html"
    write_atomically(path, page.encode())
    return path
