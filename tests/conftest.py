import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny

import signal
from pathlib import Path

import numpy as np
import pytest

from support import ROOT

# A shell's background job ignores Ctrl-C, and so would the servers that tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")
    parser.addoption("--thorough", action="store_true", help="also run the slow further cases")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--thorough"):
        slow = [item for item in items if item.get_closest_marker("thorough")]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if item not in slow]


def fail_if_skipped(report, config):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[2]} (with --no-skips)"


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    fail_if_skipped((yield).get_result(), collector.config)  # a whole file may skip


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    report = (yield).get_result()
    fail_if_skipped(report, item.config)
    # A worker of pytest-xdist can send back text, but not NumPy's numbers.
    report.user_properties = [(name, str(value)) for name, value in report.user_properties]


def pytest_terminal_summary(terminalreporter):
    reports = terminalreporter.getreports("passed") + terminalreporter.getreports("failed")
    reports.sort(key=lambda report: report.nodeid)  # workers finish in any order
    figures = [pair for report in reports for pair in getattr(report, "user_properties", ())]
    if figures:
        terminalreporter.section("measured")
        for name, value in figures:
            terminalreporter.line(f"{name}: {value}")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("FDDMIMO_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("other people's test data is not here: set FDDMIMO_TEST_DATA to its folder")
    return folder


@pytest.fixture
def rng():
    return np.random.default_rng(1)
