"""The manual's examples, in order, in an empty folder. All but the tutorial's are cut short."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from studies import BARE

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|yaml|python|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LONG_STUDIES = ("README.md", "papers.md")
SHOWN_AS_PRINTED = ("tutorial.md", "transmission.md", "siting.md", "adequacy.md")


def quickened(words, page):
    if page.name == "tutorial.md":
        return words + ["cluster=serial"] * (words[0] == "run")
    if words[0] == "run" and page.name in LONG_STUDIES:
        return [*words, "--dry-run"]
    smaller = {"run": ["evaluations=300", *BARE], "solve": ["evaluations=3000", "reference=false"]}
    return words + smaller.get(words[0], [])


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(cli, page):
    shutil.copytree(ROOT / "examples", "examples")
    printed = ""
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# ([\w/]+\.(py|yaml))\n", code):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {})
        elif language == "text" and page.name in SHOWN_AS_PRINTED:
            for line in code.splitlines():
                assert line == "..." or " ".join(line.split()) in printed
        commands = re.findall(r"^(?:scripts/)?gridstudy (.*)", code, re.MULTILINE)
        for line in commands * (language == "sh"):
            ended = cli(*quickened(shlex.split(line, comments=True), page))
            assert ended.status == 0, (line, ended.out, ended.err)
            printed += " ".join(f"{ended.err} {ended.out}".split())


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current():
    made = subprocess.check_output(
        [sys.executable, "-X", "utf8", ROOT / "scripts/reference.py"], encoding="utf-8"
    )
    assert made == (ROOT / "docs/reference.md").read_text("utf-8"), "run scripts/reference.py"
