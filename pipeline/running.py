"""A study from start to end: plan it, run what is missing, and bring its views up to date."""

import io
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from . import wording
from .analysis.findings import Analysis
from .analysis.study import Study
from .design import Override, study_design
from .disk import write_atomically
from .driver import Pending, count, open_study, pending_seeds, run_pending
from .planning import PlannedStudy, plan_study
from .progress import Progress
from .stamps import Stamps
from .store import Store
from .tracking.tracker import Tracker


@dataclass(frozen=True)
class Job:
    study: PlannedStudy
    folder: Path

    @classmethod
    def plan(
        cls, study: str | Path, overrides: Sequence[Override], out: str | Path | None
    ) -> "Job":
        planned = plan_study(study_design(study, overrides))
        return cls(
            planned, Path(out).expanduser() if out else Path("results", planned.manifest.name)
        )

    def size(self, pending: Pending) -> str:
        manifest, to_run = self.study.manifest, count(pending)
        references = sum(manifest.configurations[key].is_exact for key in manifest.current)
        return (
            f"{wording.counted(len(manifest.current), 'configuration')} ({references:,} exact), "
            f"{wording.counted(manifest.planned_runs, 'run')}: "
            f"{manifest.planned_runs - to_run:,} already done, {to_run:,} to run."
        )

    def pending(self) -> Pending:
        return pending_seeds(self.study, Store(self.folder))

    def run(self, progress: Progress) -> Analysis:
        options = self.study.options
        with open_study(self.study, self.folder) as writer, ExitStack() as stack:
            pending = self.pending()
            progress.say(self.size(pending))
            tracker = stack.enter_context(closing(Tracker(self.folder, progress)))
            if pending:
                if options.tracking.enabled:
                    tracker.warm_up()
                run_pending(self.study, pending, writer, progress)
            writer.tidy()
            analysis = Analysis(Study(self.folder))
            _write_summary(analysis)
            if options.general.report:
                _update_report(analysis)
            if options.tracking.enabled:
                tracker.update()
        return analysis


def _write_summary(analysis: Analysis) -> None:
    for name, frame in (("summary", analysis.summary), ("scales", analysis.study.scales)):
        buffer = io.BytesIO()
        frame.write_parquet(buffer)
        write_atomically(analysis.study.folder / f"{name}.parquet", buffer.getvalue())


def _update_report(analysis: Analysis) -> None:
    folder = analysis.study.folder
    stamps = Stamps(folder)
    if not (folder / "report.html").exists() or not stamps.is_current("report"):
        from .report.page import write_report

        write_report(analysis)
        stamps.mark("report")
