"""The results of the commands, as text for a terminal."""

import sys
import textwrap
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...systems.problem import Plan, Problem, Rows
from ..text import wording
from ..text.progress import printable
from ..text.tables import TextTable

if TYPE_CHECKING:
    from ..analysis.findings import Analysis
    from ..execution.job import Job

MOST_CONFIGURATIONS = 200
MOST_PLANS = 3
MOST_ROWS = 40
MOST_SENTENCES = 12


def print_dry_run(job: "Job") -> None:
    manifest, pending = job.study.manifest, job.pending()
    rows = []
    for key in manifest.current:
        configuration = manifest.configurations[key]
        runs = len(manifest.seeds_of(configuration))
        row = {
            "system": manifest.problems[configuration.problem_id].system,
            "solver": configuration.solver,
        }
        swept = configuration.swept
        row |= {
            axis: wording.setting(swept[axis]) if axis in swept else "" for axis in manifest.axes
        }
        rows.append(row | {"runs": str(runs), "done": str(runs - len(pending.get(key, ())))})
        if len(rows) == MOST_ROWS:
            break
    show_table(TextTable.of(rows))
    say("..." if len(rows) < len(manifest.current) else "")
    say(job.size(pending))


def print_study(analysis: "Analysis", with_regret: bool) -> None:
    from ..analysis import findings, views

    study = analysis.study
    problems = list(study.problems)
    say(": ".join(filter(None, [study.manifest.name, study.manifest.description])))
    if len(problems) > MOST_PLANS:
        say()
        show_table(views.summary_table(analysis), MOST_CONFIGURATIONS)
    else:
        plans = views.chosen_plans(study, problems)
        for key in problems:
            measure = study.measure(key)
            say(f"\n{study.problem_label(key)}: {wording.with_unit(measure.key, measure.unit)}")
            show_table(views.summary_table(analysis, key), MOST_CONFIGURATIONS)
            if key in plans:
                show_rows(*plans[key], MOST_ROWS)
    if len(analysis.published):
        show_rows("Published figures", analysis.published.to_dicts())
    for sentences in (
        findings.about_problems(study),
        findings.about_solvers(analysis),
        findings.about_settings(analysis),
        analysis.regret[1] if with_regret else [],
        findings.cautions(analysis),
    ):
        if sentences:
            say()
            say_some(sentences, MOST_SENTENCES)


def print_runs(rows: Rows) -> None:
    left_out = ("details", "configuration_id", "problem_id")
    show_table(TextTable.of([{k: v for k, v in row.items() if k not in left_out} for row in rows]))


def print_solution(problem: Problem, solution: dict[str, Any], plan: Plan | None) -> None:
    seed = "" if solution["seed"] is None else f", seed {solution['seed']}"
    effort = (
        [wording.counted(solution["evaluations"], "evaluation")] if solution["evaluations"] else []
    )
    effort += [f"{solution['seconds']:.2f} s"] if solution["seconds"] is not None else []
    say(
        ", ".join(
            [f"{solution['solver']} on {solution['system']}{seed}: {solution['status']}", *effort]
        )
    )
    first = problem.objectives[0]
    if solution["objective"] is not None:
        say(f"{wording.with_unit(first.key, first.unit)}: {wording.number(solution['objective'])}")
    _print_gap(problem, solution, solution["note"])
    show_details(solution["details"])
    if solution["front"]:
        rows = [
            {
                wording.with_unit(o.key, o.unit): float(point["details"][o.key])
                for o in problem.objectives
            }
            | {"compromise": "*" if point["plan"] is plan else ""}
            for point in solution["front"]
        ]
        show_rows(f"Front of {wording.counted(len(rows), 'point')}", rows)
    if plan is not None:
        show_rows("Suggested compromise" if solution["front"] else "Plan", problem.plan_view(plan))


def print_proof(problem: Problem, solution: dict[str, Any], remark: str) -> None:
    say()
    _print_gap(problem, solution, remark)


def _print_gap(problem: Problem, solution: dict[str, Any], note: str) -> None:
    if solution["bound"] is not None:
        gap = "" if solution["gap"] is None else f"; gap {wording.percent(solution['gap'])}"
        say(f"proved {solution['gap_to']}: {wording.number(solution['bound'])}{gap}")
    if solution["gap"] and problem.ranked_first:
        say_wrapped(wording.outranks(problem.ranked_first))
    if note:
        say_wrapped(note)


def print_verdict(verdict: dict[str, Any]) -> None:
    broken = verdict["violations"]
    say(f"Infeasible: {wording.counted(len(broken), 'violation')}." if broken else "Feasible.")
    for violation in broken:
        say(f"  {violation['limit']}: {violation['message']}")
    if verdict["objective"] is not None:
        say(f"objective: {wording.number(verdict['objective'])}")
    if verdict["binding"]:
        say(f"binding: {', '.join(verdict['binding'])}")
    if verdict["note"]:
        say(verdict["note"])
    show_details(verdict["details"])
    for title, rows in verdict["tables"].items():
        show_rows(title, rows)


WIDTH = 120
UNBOUNDED_WIDTH = 10_000


def say(text: str = "") -> None:
    print(printable(text))


def say_some(lines: list[str], most: int) -> None:
    for line in lines[:most]:
        say(line)
    if len(lines) > most:
        say(f"... and {len(lines) - most:,} more, in the report.")


def show_table(table: TextTable, most_rows: int | None = None) -> None:
    """As wide as it needs to be: a number that is cut short or folded misleads."""
    if not table.rows or not table.header:
        say("(no rows)")
        return
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title, numeric in zip(table.header, table.numeric, strict=True):
        grid.add_column(
            Text(printable(title)), justify="right" if numeric else "left", no_wrap=True
        )
    for row in table.rows[:most_rows]:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    Console(file=sys.stdout, width=UNBOUNDED_WIDTH, highlight=False).print(grid)
    if most_rows and len(table.rows) > most_rows:
        say(f"... and {len(table.rows) - most_rows:,} more rows, in the CSV and JSON forms.")


def show_rows(title: str, rows: Rows, most_rows: int | None = None) -> None:
    say(f"\n{title}")
    show_table(TextTable.of(rows), most_rows)


def show_details(details: dict[str, float]) -> None:
    if details:
        say()
        show_table(
            TextTable.of(
                [{"detail": name, "value": float(value)} for name, value in details.items()]
            )
        )


def print_description(description: dict[str, Any]) -> None:
    say(f"{description['system']}: a {description['problem']} case")
    for table in description["tables"]:
        say(f"\n{table['file']}: {wording.counted(table['rows'], 'row')}")
        used = [title if title == to else f"{title} as {to}" for title, to in table["used"].items()]
        totals = [f"{key} {wording.number(value)}" for key, value in table["totals"].items()]
        lines = {
            "used": ", ".join(used),
            "ignored": ", ".join(table["ignored"]),
            "totals": ", ".join(totals),
            "step": table["step_h"] and f"{table['step_h']:g} h",
            "clock": table["clock"],
        }
        for name, text in lines.items():
            if text:
                say_wrapped(text, f"  {name + ':':<9}")
    show_rows("In all", [{"total": k, "value": float(v)} for k, v in description["totals"].items()])
    say("\nSettings")
    given = {key: value for key, value in description["settings"].items() if key != "note"}
    say_wrapped(" ".join(f"{key}={wording.setting(value)}" for key, value in given.items()), "  ")
    say("\nAssumed")
    for sentence in description["assumptions"]:
        say_wrapped(sentence, "- ")


def say_wrapped(text: str, lead: str = "") -> None:
    indent = " " * len(lead)
    say(
        textwrap.fill(
            text,
            WIDTH,
            initial_indent=lead,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
    )
