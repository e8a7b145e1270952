"""Run a study; the same command resumes or extends it."""

from argparse import ArgumentParser

from ...text.progress import Progress
from ..arguments import add_hydra_flags, add_overrides, command_line, completed


def add_arguments(parser: ArgumentParser) -> None:
    completed(parser.add_argument("study", metavar="STUDY", help="a name, or a YAML file"), "study")
    parser.add_argument("--out", metavar="DIR", help="the study's folder (default: results/STUDY)")
    parser.add_argument(
        "--dry-run", action="store_true", help="count configurations and runs; run nothing"
    )
    add_overrides(parser)
    add_hydra_flags(parser)


def execute(
    study: str, overrides: list[str], out: str | None, dry_run: bool, cfg: str | None
) -> int:
    from ...execution.job import Job
    from .. import terminal

    progress = Progress()
    try:
        job = Job.plan(study, overrides, out)
        if cfg:
            terminal.say(job.study.as_yaml())
            return 0
        if dry_run:
            terminal.print_dry_run(job)
            return 0
        analysis = job.run(progress)
    except KeyboardInterrupt:
        again = command_line("run", study, *overrides, *(["--out", out] if out else []))
        progress.say(f"\nStopped. Finished runs are kept. To resume:\n  {again}")
        raise
    terminal.print_study(analysis, with_regret=job.study.options.general.report)
    print(f"\nResults: {job.folder}")
    if job.study.options.general.report:
        print(f"Report:  {job.folder / 'report.html'}")
    print(f"MLflow:  {command_line('ui', str(job.folder))}")
    return 1 if analysis.summary["failed"].sum() else 0
