"""Reference formulas in plain NumPy, and ways to run things with a time-out."""

import csv
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import Future
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.cli import main
from gnuradio.pdu import tagged_stream_to_pdu

ROOT = Path(__file__).parents[1]
GRC_HOME = tempfile.TemporaryDirectory()  # shared, since filling its cache takes grcc ten seconds
C = 299_792_458.0
SMALL = fddmimo.Cell(num_antennas=4, num_devices=2, num_prb=11, num_subbands=2)


def thorough(*values):
    """A case that runs only with --thorough."""
    return pytest.param(*values, marks=pytest.mark.thorough)


def complex_normal(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def response(delay_s, sin_angle, gain, antennas, freq_hz, wavelengths=0.5):
    """H[antenna, frequency], for antennas that many wavelengths apart."""
    steering = np.exp(2j * np.pi * wavelengths * np.outer(np.arange(antennas), sin_angle))
    return steering * gain @ np.exp(-2j * np.pi * np.outer(delay_s, freq_hz))


def grid(rows, columns, polarisations, spacing_m):
    """The positions [antenna, 2] and the polarisations of rows x columns x polarisations."""
    polarisation, row, column = np.indices((polarisations, rows, columns)).reshape(3, -1)
    return spacing_m * np.c_[column, row], polarisation


def panel_response(delay_s, directions, gains, positions_m, polarisation, carrier_hz, freq_hz):
    """H[antenna, frequency], for directions[path, 2] and gains[path, polarisation]."""
    steering = np.exp(2j * np.pi * carrier_hz / C * positions_m @ np.transpose(directions))
    delays = np.exp(-2j * np.pi * np.outer(delay_s, freq_hz))
    return steering * np.transpose(gains)[polarisation] @ delays


def jacobian(function, size, step=1e-3):
    return np.array([(function(step * e) - function(-step * e)) / (2 * step) for e in np.eye(size)])


def sinrs(channel, weights, snr_db):
    """Private and common SINR [frequency, device], for channel[frequency, device, antenna]."""
    weights = np.repeat(weights, len(channel) // len(weights), axis=0)
    powers = np.abs(channel @ weights) ** 2
    own = np.diagonal(powers[..., 1:], axis1=1, axis2=2)
    privates = powers[..., 1:].sum(axis=2) + 10 ** (-np.asarray(snr_db) / 10)
    return own / (privates - own), powers[..., 0] / privates


def total_power(weights):
    return np.sum(np.abs(weights) ** 2) / len(weights)


def db(ratio):
    return 10 * np.log10(ratio)


def error_db(estimate, truth):
    return db(np.sum(np.abs(estimate - truth) ** 2) / np.sum(np.abs(truth) ** 2) + 1e-300)


def interval(values):
    """A mean with its 95% confidence interval, as text."""
    return f"{np.mean(values):.2f} ± {1.96 * np.std(values, ddof=1) / np.sqrt(len(values)):.2f}"


def finish(top_block, timeout_s=60):
    """Waits for a started flowgraph to end."""
    try:
        within(timeout_s, top_block.wait)
    finally:
        top_block.stop()


def run(top_block, timeout_s=60):
    top_block.start()
    finish(top_block, timeout_s)


@contextmanager
def running(top_block):
    top_block.start()
    try:
        yield top_block
    finally:
        top_block.stop()
        finish(top_block)


def wait_until(condition, timeout_s=60, period_s=0.002):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, f"nothing came of {timeout_s} s of waiting"
        time.sleep(period_s)


class Tap:
    """Keeps the messages of one port."""

    def __init__(self, top_block, block, port):
        self.store = blocks.message_debug()
        top_block.msg_connect(block, port, self.store, "store")

    def __len__(self):
        return self.store.num_messages()

    def __getitem__(self, index):
        return fddmimo.from_message(self.store.get_message(range(len(self))[index]))


def payloads_in(store):
    messages = map(store.get_message, range(store.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages]


class Wired(gr.top_block):
    """The three kinds of block, as a user would connect them, with `fault` before device 0."""

    def __init__(self, *fault, **settings):
        super().__init__()
        self.station = fddmimo.base_station(SMALL, **settings)
        self.channel = fddmimo.fdd_channel(SMALL, "nr", offset_ppm=1, start_sample=[100, 2000])
        self.devices = [fddmimo.device(SMALL, k) for k in range(2)]
        self.stores = [blocks.message_debug() for _ in range(2)]
        self.status = Tap(self, self.station, "status")
        for n in range(4):
            self.connect((self.channel, 2 + n), (self.station, n), (self.channel, n))
        for k, device in enumerate(self.devices):
            self.connect((self.channel, k), *(() if k else fault), device, (self.channel, 4 + k))
            self.msg_connect(device, "payload", self.stores[k], "store")

    def received(self, device):
        return payloads_in(self.stores[device])


def wire(block, inputs=(), num_outputs=0, in_length=1, out_length=1):
    """A flowgraph that feeds the block from arrays, and the sinks of its outputs."""
    top_block = gr.top_block()
    for port, samples in enumerate(inputs):
        top_block.connect(
            blocks.vector_source_c(np.ravel(samples), False, in_length), (block, port)
        )
    sinks = [blocks.vector_sink_c(out_length) for _ in range(num_outputs)]
    for port, sink in enumerate(sinks):
        top_block.connect((block, port), sink)
    return top_block, sinks


def through(block, inputs, num_outputs, in_length=1, out_length=1):
    """The block's outputs [port, sample], for inputs [port, sample]."""
    top_block, sinks = wire(block, inputs, num_outputs, in_length, out_length)
    run(top_block)
    return np.array([sink.data() for sink in sinks])


def python(*arguments, timeout_s=120, cwd=None, **environment):
    """Another process of this interpreter."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=timeout_s,
        cwd=cwd,
        env={**os.environ, **environment},
    )


def compile_flowgraph(name, folder):
    """Runs grcc on a shipped example's name or on a file, with this checkout's blocks alone."""
    source = name if isinstance(name, Path) else ROOT / "examples" / f"{name}.grc"
    environment = dict(HOME=GRC_HOME.name, GRC_BLOCKS_PATH=str(ROOT / "grc"))
    finished = python(shutil.which("grcc"), "-o", folder, source, **environment)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return Path(re.search(r"Generating: (.*\.py)", finished.stdout)[1])


def within(timeout_s, function, *arguments):
    """The function's result, if it comes in time."""
    result = Future()

    def call():
        try:
            result.set_result(function(*arguments))
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return result.result(timeout_s)


def pdu(payload):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(payload), list(payload)))


def pdus_of(top_block, source, size):
    """The stock block whose port `pdus` gives bytes, a source's stream, or zeros through a head."""
    chain = [blocks.vector_source_b(list(source)) if isinstance(source, bytes) else source]
    if chain[0].input_signature().min_streams():
        chain.insert(0, blocks.null_source(1))
    cutter = tagged_stream_to_pdu(gr.types.byte_t, "size")
    top_block.connect(*chain, blocks.stream_to_tagged_stream(1, 1, size, "size"), cutter)
    return cutter


class Program:
    """Another process, by default of this interpreter, which runs until the test interrupts it."""

    def __init__(self, *arguments, cwd=None, interpreter=(sys.executable, "-u"), **environment):
        self.output = ""
        self.process = subprocess.Popen(
            [*interpreter, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            cwd=cwd,
            env={**os.environ, **environment},
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            self.output += line

    def expect(self, pattern, count=1, timeout_s=90):
        def found():
            return len(re.findall(pattern, self.output)) >= count

        with suppress(AssertionError):
            wait_until(lambda: found() or not self._reader.is_alive(), timeout_s, 0.02)
        assert found(), f"no {count} of {pattern!r} in:\n{self.output[-3000:]}"

    def wait(self, timeout_s=90):
        status = self.process.wait(timeout_s)
        self._reader.join(timeout_s)
        return status

    def interrupt(self):
        """Presses Ctrl-C, and returns the exit status."""
        self.process.send_signal(signal.SIGINT)
        return self.wait(30)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.wait()


def command(*arguments, status=0):
    """Runs `fddmimo` in this process, and returns what it printed: (output, errors)."""
    output, errors = io.StringIO(), io.StringIO()
    with redirect_stdout(output), redirect_stderr(errors):
        returned = main([str(argument) for argument in arguments])
    assert status in (returned, None), errors.getvalue()
    return output.getvalue(), errors.getvalue()


def luo_mao(data, solver):
    """Their channels, and the mean rate that one of their solvers reached at each SNR."""
    table = np.loadtxt(data / "luo_mao" / "channels.csv", delimiter=",", skiprows=1)
    with (data / "luo_mao" / "results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["method"] == solver]
    channels = (table[:, 3] - 1j * table[:, 4]).reshape(100, 1, 2, 2)
    return channels, {float(row["snr_db"]): float(row["mean_mmf_rate"]) for row in rows}
