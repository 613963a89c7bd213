import csv
import json
import sys

import numpy as np
import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.study import paper
from gnuradio.fddmimo.study.results import mean_of
from scipy import stats

from support import ROOT, Program, command, python, wait_until

STUDY = """
title = "<b>Mine</b>"
drops = 12
seed = 3
methods = ["robust", "rzf", "=own.py:slowly"]
scenario = "paper"

[sweep]
snr_db = [10, 30]
"""
OWN = """
import time
from gnuradio import fddmimo

def slowly(downlink, snr_db):
    time.sleep(0.05)
    return fddmimo.precode(downlink, "robust", snr_db=snr_db).weights
"""


def study(*arguments, **settings):
    finished = python(
        "-m", "gnuradio.fddmimo", "study", *arguments, "--json", timeout_s=240, **settings
    )
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


def rows(folder):
    with (folder / "results.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """A study file, and its results on one worker."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "study.toml").write_bytes(STUDY.replace("\n", "\r\n").encode("utf-16"))
    (folder / "=own.py").write_text(OWN)
    study(folder / "study.toml", "--out-dir", folder / "one", "--workers=1")
    return folder / "study.toml", folder / "one"


def test_means_are_those_of_the_same_drops_by_hand(own):
    scenario, rates = fddmimo.scenario("paper"), []
    for number in range(12):
        drop = scenario.draw([3, number])
        weights = scenario.pipeline()(drop.sound([3, number])).precoding.weights
        rates.append(fddmimo.achieved_rates(drop.downlink(), weights).min_rate)
    robust, _, mine = (row for row in rows(own[1]) if row["value"] == "30")
    assert float(robust["mean"]) == pytest.approx(np.mean(rates)) == float(mine["mean"])
    assert float(robust["ci95"]) == pytest.approx(
        stats.t.interval(0.95, 11, scale=stats.sem(rates))[1]
    )
    assert (robust["seed"], robust["version"]) == ("3", fddmimo.__version__)
    assert np.isnan(mean_of(np.ones(1)).margin)


def test_a_users_text_stays_text(own):
    page = (own[1] / "report.html").read_text()
    assert "<b>Mine" not in page and "&lt;b&gt;Mine" in page and "data:image/png" in page
    assert rows(own[1])[-1]["method"] == "'=own.py:slowly"


def test_two_workers_give_the_same(own, tmp_path):
    study(own[0], "--out-dir", tmp_path, "--workers=2")
    assert rows(tmp_path) == rows(own[1])


def test_dask_gives_the_same(own, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = dict(
        host="127.0.0.1", dashboard_address="127.0.0.1:0", local_directory=str(tmp_path)
    )
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        study(own[0], "--out-dir", tmp_path, "--scheduler", cluster.scheduler_address)
    assert rows(tmp_path) == rows(own[1])


def test_a_killed_study_resumes_with_no_drop_lost(own, tmp_path):
    journal = tmp_path / "drops.jsonl"
    with Program("-m", "gnuradio.fddmimo", "study", own[0], "--out-dir", tmp_path, "--workers=1"):
        wait_until(lambda: journal.exists() and journal.read_text().count("\n") > 3)
    finished = journal.read_text().count("\n") - 1
    with journal.open("a") as file:
        file.write('{"experiment": "snr_')
    assert study(own[0], "--out-dir", tmp_path)["resumed"] == finished < 12
    assert rows(tmp_path) == rows(own[1])
    assert (
        "other settings" in command("study", own[0], "--out-dir", tmp_path, "--seed=4", status=2)[1]
    )


def test_drops_of_another_version_with_the_same_methods_are_added_to(own, tmp_path):
    lines = (own[1] / "drops.jsonl").read_text().splitlines(keepends=True)
    header = json.loads(lines[0])
    header["settings"]["version"] = "0.9.0"
    (tmp_path / "drops.jsonl").write_text(json.dumps(header) + "\n" + "".join(lines[1:-1]))
    assert study(own[0], "--out-dir", tmp_path, "--workers=1")["resumed"] == 11
    assert rows(tmp_path) == rows(own[1])


def test_the_papers_study_without_cvxpy_says_what_it_left_out(tmp_path):
    (tmp_path / "cvxpy.py").write_text("raise ModuleNotFoundError('cvxpy')")
    summary = study(
        "paper",
        "--drops=2",
        "--out-dir",
        tmp_path,
        PYTHONPATH=":".join([str(tmp_path), *sys.path[1:]]),
    )
    assert "left out wmmse and wmmse-no-ecm" in summary["warnings"][0]
    assert "left out wmmse" in (tmp_path / "report.html").read_text()
    assert len(list(tmp_path.glob("*.png"))) == 6

    mean = {
        (r["experiment"], r["method"], r["value"], r["metric"]): float(r["mean"])
        for r in rows(tmp_path)
    }
    watts = 10 + 4 * (2.70 + 7.45)  # by hand from the paper's table
    assert mean["snr", "gpi-feedback", "10", "energy_efficiency"] == pytest.approx(
        4 * mean["snr", "gpi-feedback", "10", "min_rate"] / watts, rel=1e-3
    )
    assert (
        6 + 0.116 + 1.5
        < mean["snr", "gpi-feedback", "30", "latency_p90_ms_25000_bits_scaled"]
        < 6 + 0.116 + 2.5
    )
    assert len(paper.METHODS) == len({method for _, method, _, _ in mean}) + 2


@pytest.mark.parametrize(
    "name", ["ideas", "limits", ROOT / "examples" / "study" / "antennas.toml"], ids=str
)
def test_the_other_studies_run(tmp_path, name):
    study(name, "--drops=2", "--out-dir", tmp_path)
    assert all(float(row["mean"]) >= 0 for row in rows(tmp_path)) and len(rows(tmp_path)) > 10


def test_a_path_list_of_ones_own(tmp_path):
    text = """
        drops = 2
        methods = ["mrt"]
        scenario.eta = 1
        sweep.snr_db = [20]
        [[device]]
        delay_s = [0]
        sin_angle = [0.5]
    """
    (tmp_path / "study.toml").write_text(text)
    study(tmp_path / "study.toml", "--out-dir", tmp_path)
    assert float(rows(tmp_path)[0]["mean"]) == pytest.approx(np.log2(1201), abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("drops", "dorps", "'dorps': did you mean 'drops'"),
        ("snr_db", "snr", "did you mean 'snr_db'"),
        ('"rzf"', '"rfz"', "did you mean 'rzf'"),
        ('"paper"', "{num_antenas = 4}", "did you mean 'num_antennas'"),
        ('"paper"', "{num_antennas = 4000}", "not 4000"),
        ("12", '"many"', "whole number"),
        ("slowly", "quickly", "cannot be loaded"),
        ("[sweep]", "[sweep", "not valid TOML"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, cause):
    (tmp_path / "=own.py").write_text(OWN)
    (tmp_path / "study.toml").write_text(STUDY.replace(old, new))
    assert (
        cause
        in command("study", tmp_path / "study.toml", "--out-dir", tmp_path / "out", status=2)[1]
    )
    assert not (tmp_path / "out").exists()


def means_of(tmp_path, text):
    (tmp_path / "study.toml").write_text(text)
    command("study", tmp_path / "study.toml", "--out-dir", tmp_path, "--workers=1")
    return {(row["method"], float(row["value"])): float(row["mean"]) for row in rows(tmp_path)}


def test_feedback_is_exact_when_standing_and_seven_milliseconds_old_when_moving(tmp_path):
    methods = ["robust-feedback", "late-feedback", "aged-feedback"]
    means = means_of(
        tmp_path, f"drops=1\nscenario='paper'\nmethods={methods}\n[sweep]\nspeed_m_s=[0, 5]"
    )
    assert [means[each, 0] for each in methods] == pytest.approx([means[methods[0], 5]] * 3)
    drop = fddmimo.scenario("paper").draw([0, 0])
    weights = fddmimo.precode(fddmimo.Downlink(drop.moved(-0.035).downlink())).weights
    late = fddmimo.achieved_rates(drop.downlink(), weights).min_rate
    assert means["late-feedback", 5] == pytest.approx(late, rel=1e-3)
    assert late < means["robust-feedback", 5] - 1


def test_turns_in_time_share_out_each_devices_own_capacity(tmp_path):
    text = "drops=1\nmethods=['turns-in-time']\n[sweep]\nsnr_db=[20]\n"
    text += "[scenario]\neta=1\nuplink_snr_db=60\narray='2x2'"
    devices = [
        f"\n[[device]]\ndelay_s=[0]\nsin_angle=[0.1]\nsin_elevation=[{y}]" for y in (0.5, -0.2)
    ]
    means = means_of(tmp_path, text + "".join(devices))
    assert means["turns-in-time", 20] == pytest.approx(np.log2(1 + 4 * 100) / 2, rel=1e-3)


@pytest.mark.parametrize("name", ["rivals", "speed"])
def test_the_studies_of_rivals_run(tmp_path, name):
    tables = study(name, "--drops=2", "--out-dir", tmp_path)["tables"]
    assert len(tables) == 4 and all(len(table) > 1 for table in tables.values())
    assert {row["method"] for row in rows(tmp_path)} >= (
        {"robust", "aged-feedback"} if name == "speed" else {"covariance", "turns"}
    )
