"""The files that the release wrote still open, and mean what they meant."""

import csv
import json
import shutil
import sys
import zipfile

import numpy as np
import pytest
from gnuradio import fddmimo

from support import ROOT, command, thorough

RELEASED = ROOT / "tests" / "released"
SINES = [[0.5, -0.25]] * 2  # [snapshot, device]


def result_of(folder, *arguments):
    _, warnings = command(*arguments, "-o", folder / "out.npz")
    assert not warnings
    return dict(np.load(folder / "out.npz"))


@pytest.mark.parametrize("name", ["soundings.npz", "uplink.sigmf-meta"])
def test_soundings_and_recordings_give_each_device_its_path_and_beam(tmp_path, name):
    if "sigmf" in name:
        pytest.importorskip("sigmf")
    paths = result_of(tmp_path, "estimate", RELEASED / name)
    np.testing.assert_allclose(paths["sin_angle"][..., 0], SINES, atol=0.01)

    options = "--downlink-hz=2140M", "--method=mrt"
    weights = result_of(tmp_path, "precode", RELEASED / name, *options)["weights"]
    sines = np.linspace(-0.8, 0.8, 161)
    steering = np.exp(1j * np.pi * 2140 / 1950 * np.outer(sines, range(4)))
    peaks = sines[np.abs(steering @ weights[:, 0, :, 1:]).argmax(axis=1)]
    np.testing.assert_allclose(peaks, SINES, atol=0.02)


def test_a_calibration_keeps_its_meaning_and_its_form(tmp_path):
    calibration = fddmimo.Calibration.load(RELEASED / "calibration.json")
    assert (calibration.uplink_hz, calibration.downlink_hz) == (1950e6, 2140e6)
    np.testing.assert_allclose(calibration.receive_gain, np.ones(4))
    np.testing.assert_allclose(calibration.transmit_gain, np.exp(1j * np.arange(4)))
    np.testing.assert_allclose(calibration.transmit_delay_s, 5e-9 * np.arange(4))

    calibration.save(tmp_path / "again.json")
    stored, again = (
        json.loads(file.read_text(), parse_float=lambda text: round(float(text), 12))
        for file in (RELEASED / "calibration.json", tmp_path / "again.json")
    )
    assert again == stored


def assert_reports_as_before(folder, *arguments):
    before = {name: (folder / name).read_bytes() for name in ("drops.jsonl", "results.csv")}
    (folder / "results.csv").unlink()
    command("study", *arguments, "--out-dir", folder)
    assert (folder / "drops.jsonl").read_bytes() == before["drops.jsonl"]
    then, now = (
        list(csv.DictReader(text.splitlines()))
        for text in (before["results.csv"].decode(), (folder / "results.csv").read_text())
    )
    for old, new in zip(then, now, strict=True):
        for column in ("mean", "ci95"):  # whose last digits follow SciPy's version
            assert float(new.pop(column)) == pytest.approx(float(old.pop(column)), nan_ok=True)
        assert new == old
    page = (folder / "report.html").read_text()
    assert "drops of another release" in page
    return page


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(RELEASED / "study", tmp_path / "study")


def test_a_study_gives_its_report(study):
    assert "6.29 ± 1.95" in assert_reports_as_before(study, RELEASED / "study.toml")


@pytest.mark.parametrize(
    ("option", "advice"),
    [("--drops=4", "give --drops 3 to report those"), ("--seed=2", "other settings, in seed")],
)
def test_a_study_takes_no_drops_that_would_not_compare(study, option, advice):
    _, refusal = command("study", RELEASED / "study.toml", "--out-dir", study, option, status=2)
    assert advice in refusal and "another --out-dir" in refusal
    assert {file.name: file.read_bytes() for file in study.iterdir()} == {
        file.name: file.read_bytes() for file in (RELEASED / "study").iterdir()
    }


@pytest.fixture
def studies(tmp_path):
    with zipfile.ZipFile(RELEASED / "studies.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("folder", "name", "drops"),
    [
        ("ideas", "ideas", 1),
        ("link", "link", 1),
        thorough("limits", "limits", 2),
        thorough("paper_without_cvxpy", "paper", 2),
        thorough("paper", "paper", 2),
        ("own_paths", "own_paths/study.toml", 2),
    ],
)
def test_every_kind_of_study_gives_its_report(studies, monkeypatch, folder, name, drops):
    monkeypatch.chdir(studies)
    assert_reports_as_before(studies / folder, name, f"--drops={drops}")


def test_a_study_that_was_killed_says_how_many_whole_drops_it_has(studies):
    journal = studies / "limits" / "drops.jsonl"
    journal.write_bytes(journal.read_bytes()[:-100])
    _, refusal = command("study", "limits", "--out-dir", journal.parent, status=2)
    assert "give --drops 1 to report those" in refusal


@pytest.mark.parametrize("folder", ["paper", "paper_without_cvxpy"])
def test_a_study_is_recognised_though_cvxpy_has_come_or_gone(studies, monkeypatch, folder):
    if folder == "paper":
        monkeypatch.setitem(sys.modules, "cvxpy", None)
    _, refusal = command("study", "paper", "--out-dir", studies / folder, status=2)
    assert "give --drops 2 to report those" in refusal
