# SPDX-License-Identifier: GPL-3.0-or-later
"""A study, and the running of its drops."""

import json
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

from .. import _native
from .._optional import MissingPackageError
from ..progress import Progress
from ..wmmse import require_cvxpy
from .experiments import Experiment
from .journal import Journal
from .results import Outcome, Section
from .workers import Job, run_locally, run_on_dask

Outcomes = Mapping[str, Outcome]


@dataclass(frozen=True)
class Study:
    title: str
    experiments: Sequence[Experiment]
    sections: Callable[[Outcomes], list[Section]]
    drops: int
    seed: int = 0
    notes: Sequence[str] = ()
    newer: Sequence[str] = ()  # experiments that an earlier release's folder may lack

    def drops_of(self, experiment: Experiment) -> int:
        return max(min(self.drops, 2), math.ceil(self.drops * experiment.drop_fraction))

    def runnable(self) -> "Study":
        """Without the methods that need a package which is not here."""
        missing = {m.name for each in self.experiments for m in each.methods if m.solver == "wmmse"}
        try:
            if missing:
                require_cvxpy()
            return self
        except MissingPackageError:
            kept = [
                replace(each, methods=[m for m in each.methods if m.name not in missing])
                for each in self.experiments
            ]
            if not all(each.methods for each in kept):
                raise
            note = f"left out {' and '.join(sorted(missing))}, for want of CVXPY: pip install cvxpy"
            return replace(self, experiments=kept, notes=[*self.notes, note])

    def settings(self) -> dict[str, Any]:
        """All that a drop's result depends on, as JSON would hold it."""
        experiments = {each.name: asdict(each) for each in self.experiments}
        whole = dict(version=_native.version, seed=self.seed, experiments=experiments)
        return json.loads(json.dumps(whole, default=lambda array: list(map(str, array))))

    def _jobs(self) -> list[Job]:
        return [
            (experiment, self.seed, number)
            for number in range(self.drops)
            for experiment in self.experiments
            if number < self.drops_of(experiment)
        ]

    def _left(self, journal: Journal) -> list[Job]:
        return [job for job in self._jobs() if (job[0].name, job[2]) not in journal.finished]

    def _as_stored(self, journal: Journal) -> "Study":
        """What an outdated folder can report: its release had fewer experiments, or no CVXPY."""
        experiments = []
        for each in self.experiments:
            stored = journal.methods.get(each.name)
            if stored is not None:
                methods = [m for m in each.methods if m.solver != "wmmse" or m.name in stored]
                experiments.append(replace(each, methods=methods))
            elif each.name not in self.newer:
                experiments.append(each)
        note = "shows the drops of another release, whose methods differ from this one's"
        return replace(self, experiments=experiments, notes=[*self.notes, note])

    def _refuse_to_add(self, journal: Journal, folder: Path) -> NoReturn:
        # The largest --drops for which nothing is left to run.
        counts = range(1, min(self.drops, len(journal.finished) + 1))
        held = bisect_left(counts, True, key=lambda n: bool(replace(self, drops=n)._left(journal)))
        raise ValueError(
            f"the drops in {folder} come from a release whose methods differ, so none can be "
            f"added: {f'give --drops {held} to report those, or ' if held else ''}"
            "choose another --out-dir to run the study anew"
        )

    def run(self, folder: Path, workers: int, scheduler: str | None = None) -> "StudyRun":
        """Runs the drops that the folder does not yet hold."""
        with closing(Journal(folder / "drops.jsonl")) as journal:
            study = self._as_stored(journal) if journal.outdated else self.runnable()
            settings = study.settings()
            journal.require_same(settings)
            total, left = len(study._jobs()), study._left(journal)
            resumed = total - len(left)
            if journal.outdated:
                settings = settings | journal.settings
                if left:
                    study._refuse_to_add(journal, folder)
            else:
                journal.begin(settings)
            finished = run_on_dask(left, scheduler) if scheduler else run_locally(left, workers)
            with Progress("drops", total) as progress, closing(finished):
                for count, ((experiment, _, number), records) in enumerate(finished, resumed + 1):
                    journal.add((experiment.name, number), records)
                    progress.update(count)
        outcomes = {
            each.name: Outcome(
                each, [journal.finished[each.name, n] for n in range(study.drops_of(each))]
            )
            for each in study.experiments
        }
        return StudyRun(study, settings, outcomes, resumed)


@dataclass(frozen=True)
class StudyRun:
    study: Study  # without what had to be left out
    settings: dict[str, Any]  # with which its drops were made
    outcomes: Outcomes
    resumed: int  # the tasks that the folder already held
