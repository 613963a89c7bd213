# SPDX-License-Identifier: GPL-3.0-or-later
"""A study, and the running of its drops."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from .. import _native
from .._optional import MissingPackageError
from ..progress import Progress
from ..wmmse import require_cvxpy
from .experiments import Experiment
from .journal import Journal
from .results import Outcome, Section
from .workers import run_locally, run_on_dask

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

    def run(self, folder: Path, workers: int, scheduler: str | None = None) -> tuple[Outcomes, int]:
        """Runs the drops that the folder does not yet hold. Also returns how many it held."""
        with closing(Journal(folder / "drops.jsonl", self.settings())) as journal:
            experiments = [
                each
                for each in self.experiments
                if each.name not in journal.later or each.name not in self.newer
            ]
            jobs = [
                (experiment, self.seed, number)
                for number in range(self.drops)
                for experiment in experiments
                if number < self.drops_of(experiment)
            ]
            left = [job for job in jobs if (job[0].name, job[2]) not in journal.finished]
            if left:
                journal.require_comparable()
            resumed = len(jobs) - len(left)
            finished = run_on_dask(left, scheduler) if scheduler else run_locally(left, workers)
            with Progress("drops", len(jobs)) as progress, closing(finished):
                for count, ((experiment, _, number), records) in enumerate(finished, resumed + 1):
                    journal.add((experiment.name, number), records)
                    progress.update(count)
        outcomes = {
            each.name: Outcome(
                each, [journal.finished[each.name, n] for n in range(self.drops_of(each))]
            )
            for each in experiments
        }
        return outcomes, resumed
