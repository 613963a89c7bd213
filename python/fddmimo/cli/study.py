# SPDX-License-Identifier: GPL-3.0-or-later
"""Compare methods over many drops, and write a report. Run it again to resume."""

import argparse
from dataclasses import replace
from pathlib import Path

from ..files.text import require_known
from ..study.catalogue import STUDIES
from ..study.report import write_report
from ..study.results import Section
from ..study.study_file import MAX_DROPS, read_study
from .options import add_out_dir, num_cores, whole_number
from .summary import Report, table
from .terminal import as_printed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help=f"{', '.join(STUDIES)}, or a TOML file of your own")
    add_out_dir(parser)
    add("--drops", type=whole_number(1, MAX_DROPS), metavar="N", help="(default: the study's own)")
    add("--seed", type=whole_number(0, 2**62), metavar="N")
    add("--workers", type=whole_number(1, 1024), default=num_cores(), metavar="W")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")


def _as_text(section: Section) -> str:
    header, *rows = ([as_printed(cell) for cell in row] for row in section.table)
    return f"{section.title}\n{table(header, rows)}\n"


def run(args: argparse.Namespace) -> Report:
    path = Path(args.name)
    if args.name not in STUDIES and (path.suffix or path.is_file()):
        study = read_study(path)
    else:
        require_known("study", [args.name], STUDIES)
        study = STUDIES[args.name]
    given = {
        name: value for name in ("drops", "seed") if (value := getattr(args, name)) is not None
    }

    finished = replace(study, **given).run(args.out_dir, args.workers, args.scheduler)
    study, resumed = finished.study, finished.resumed
    sections = study.sections(finished.outcomes)
    files = write_report(finished, sections, args.out_dir)
    tables = list(map(_as_text, sections[:2]))
    return Report(
        "\n".join(
            [
                *tables,
                *[f"resumed after {resumed} finished tasks"] * bool(resumed),
                f"wrote {files[-1]}",
            ]
        ),
        dict(study=study.title, drops=study.drops, seed=study.seed, resumed=resumed, files=files)
        | {"tables": {each.title: each.table for each in sections}},
        list(study.notes),
    )
