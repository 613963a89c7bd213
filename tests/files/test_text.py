"""Text files in any encoding, format versions in any spelling, and output in any locale."""

import io
import json
import sys
import warnings

import pytest
from gnuradio import fddmimo
from gnuradio.fddmimo.cli import COMMANDS, main
from gnuradio.fddmimo.study.study_file import read_study

from support import ROOT, python

STUDY = 'drops = 2\nmethods = ["mrt"]\nscenario = "paper"\nsweep.snr_db = [10]\n'
ASCII = dict(LC_ALL="C", PYTHONCOERCECLOCALE="0", PYTHONUTF8="0")


def opened(tmp_path, content):
    (tmp_path / "study.toml").write_bytes(content + STUDY.encode())
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read_study(tmp_path / "study.toml").title, [str(each.message) for each in caught]


@pytest.mark.parametrize("version", ["1", '"1"', "1.0", '"1.0"'])
def test_a_version_may_be_quoted(tmp_path, version):
    assert opened(tmp_path, f"format_version = {version}\n".encode()) == ("study", [])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (dict(format_version="3"), "format version 3, but this release reads only up to 2"),
        (dict(format_version=0), "'0' as its format version: write 1 or 2"),
        (dict(format_version="one"), "'one' as its format version"),
        (dict(format_version=1.5), "'1.5' as its format version"),
        (dict(format_version=[1]), "as its format version"),
        (dict(format_version=None), "has no format version"),
        (dict(format_version="1", uplink_hz=float("nan")), "uplink_hz must be a finite number"),
    ],
)
def test_a_bad_calibration_gets_a_true_message(changes, cause):
    fields = json.loads((ROOT / "tests" / "released" / "calibration.json").read_text())
    with pytest.raises(ValueError, match=cause):
        fddmimo.Calibration.from_dict(fields | changes)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Geräte", "cp1252"),
        ("Geräte", "mac_roman"),
        ("Антенны", "cp1251"),
        ("Łódź", "cp1250"),
        ("測定、", "shift_jis"),
        ("天线", "gbk"),
    ],
)
def test_a_code_page_never_garbles_a_title_silently(tmp_path, title, encoding):
    line = f'title = "{title}"\n'
    found, (warning,) = opened(tmp_path, line.encode(encoding))
    assert "save the file as UTF-8" in warning and (found == title) == (encoding == "cp1252")
    assert opened(tmp_path, line.encode()) == (title, [])
    assert opened(tmp_path, f'# {title}\ntitle = "Plain"\n'.encode(encoding)) == ("Plain", [])


def test_what_cannot_be_seen_in_an_editor_is_named(tmp_path):
    with pytest.raises(ValueError, match="save it as UTF-8"):
        opened(tmp_path, 'title = "表 1"\n'.encode("shift_jis"))  # whose second byte is a backslash
    with pytest.raises(ValueError, match=r"That line is 'seed =\\xa01'"):
        opened(tmp_path, "seed =\xa01\n".encode())


def test_a_study_in_an_ascii_locale(tmp_path):
    own = "from gnuradio.fddmimo import precode\nown = lambda d, _: precode(d, 'mrt').weights"
    (tmp_path / "größe.py").write_text(own)
    (tmp_path / "Geräte.toml").write_text(STUDY.replace("mrt", "größe.py:own"))
    arguments = "study", "Geräte.toml", "--out-dir=结果", "--workers=1"
    finished = python("-m", "gnuradio.fddmimo", *arguments, cwd=tmp_path, **ASCII)
    assert finished.returncode == 0, finished.stderr
    assert " +/- " in finished.stdout and "wrote 结果/report.html" in finished.stdout
    _, header, row = finished.stdout.splitlines()[:3]
    assert len(header) == len(row)
    assert "<h1>Geräte</h1>" in (tmp_path / "结果" / "report.html").read_text()


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [("ascii", r"a+/-\u7d50"), ("latin-1", r"ä±\u7d50"), ("cp932", "a±結"), ("utf-8", "ä±結")],
)
def test_errors_and_help_in_any_encoding(monkeypatch, encoding, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    assert main(["study", "ä±結.toml", "--out-dir=none"]) == 2
    for command in COMMANDS:
        with pytest.raises(SystemExit):
            main([command.__name__.rpartition(".")[2].replace("_", "-"), "--help"])
    printed = stream.buffer.getvalue().decode(encoding)
    assert f"{shown}.toml does not exist" in printed and printed.count("usage:") == len(COMMANDS)
