# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's report.html, results.csv and figures."""

import base64
import csv
import io
import json
from collections.abc import Sequence
from html import escape
from pathlib import Path

from .. import _native
from ..files.output import write_whole
from .drops import StudyRun
from .results import Section

VERSION = 1
COLUMNS = (
    "experiment",
    "method",
    "parameter",
    "value",
    "metric",
    "mean",
    "ci95",
    "drops",
    "seed",
    "version",
    "format_version",
    "settings",
)
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem }
img { display: block; max-width: 100%; max-height: 28rem; margin: 1rem 0 }
.table { overflow-x: auto }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums }
th, td { padding: 0.25rem 0.7rem; text-align: right; border-bottom: 1px solid #ddd }
td { white-space: nowrap }
th:first-child, td:first-child { text-align: left }
.note { border-left: 4px solid #d55e00; padding-left: 0.7rem }
pre { overflow-x: auto; font-size: 0.8rem }
"""


def _as_text(cell: str) -> str:
    """A spreadsheet would take some starts for a formula."""
    return (
        f"'{cell}"
        if cell.lstrip()[:1] in ("=", "+", "-", "@") or cell[:1] in ("\t", "\r")
        else cell
    )


def _csv(run: StudyRun, sections: Sequence[Section]) -> str:
    study, settings, file = run.study, run.settings, io.StringIO()
    writer = csv.writer(file)
    writer.writerow(COLUMNS)
    for row in (row for section in sections for row in section.rows):
        experiment = row.outcome.experiment
        own = {
            k: v
            for k, v in settings["experiments"][experiment.name].items()
            if k not in ("methods", "values")
        }
        result = row.estimate.value, row.estimate.margin, len(row.outcome.drops)
        origin = study.seed, _as_text(str(settings["version"])), VERSION, json.dumps(own)
        writer.writerow(
            (
                experiment.name,
                _as_text(row.method),
                experiment.parameter,
                row.value,
                row.metric,
                *result,
                *origin,
            )
        )
    return file.getvalue()


def _section_html(section: Section) -> str:
    title = escape(section.title)
    images = "".join(
        f'<img alt="{title}" src="data:image/png;base64,{base64.b64encode(figure).decode()}">'
        for figure in section.figures.values()
    )
    lines = "".join(
        f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in line)}</tr>\n"
        for index, line in enumerate(section.table)
        for tag in ["td" if index else "th"]
    )
    return (
        f'<h2>{title}</h2>\n<p>{escape(section.text)}</p>\n{images}\n<div class="table"><table>\n'
        f"{lines}</table></div>\n"
    )


def _html(run: StudyRun, sections: Sequence[Section]) -> str:
    study, settings, title = run.study, run.settings, escape(run.study.title)
    notes = "".join(f'<p class="note">This run {escape(note)}</p>' for note in study.notes)
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="gr-fddmimo {_native.version}, report format {VERSION}">
<title>{title}</title><style>{STYLE}</style></head><body>
<h1>{title}</h1>
<p>Simulated by gr-fddmimo {escape(str(settings["version"]))},
with seed {study.seed} and {study.drops} drops.
All methods see the same drops. Each ± and each error bar is a 95% confidence interval.</p>
{notes}{"".join(map(_section_html, sections))}
<h2>Settings</h2>
<details><summary>All that the results depend on</summary>
<pre>{escape(json.dumps(settings, indent=2))}</pre></details>
</body></html>
"""


def write_report(run: StudyRun, sections: Sequence[Section], folder: Path) -> list[Path]:
    files: dict[str, bytes | str] = {
        name: png for section in sections for name, png in section.figures.items()
    }
    files |= {"results.csv": _csv(run, sections), "report.html": _html(run, sections)}
    for name, content in files.items():
        write_whole(folder / name, content)
    return [folder / name for name in files]
