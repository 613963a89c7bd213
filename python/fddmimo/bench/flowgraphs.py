# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks, in running flowgraphs."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import _native
from ..blocks.sounding_stages import SoundingStages
from ..cell import Cell
from ..messages import from_message, to_message
from ..precoding import achieved_rates
from ..simulation.scenarios import SCENARIOS
from .chains import TRACKED_SOUNDINGS
from .timing import Timing, timing, use_cores

SAMPLE = gr.sizeof_gr_complex


def _block_chain(tracking: bool, drops: int) -> Timing:
    cell, scenario, graph = Cell(), SCENARIOS["nr"], gr.top_block()
    stages = SoundingStages(cell, tracking=tracking).message_blocks
    buffer = _native.MessageBuffer(cell, {"weights": 1})
    for (sender, taker), port in zip(
        pairwise([*stages, buffer]), ["paths", "channel", "channel", "weights"], strict=True
    ):
        graph.msg_connect(sender, port, taker, port)
    pipeline, result = scenario.pipeline(), None
    blocks_s, kernels_s, rates, kernel_rates = [], [], [], []
    graph.start()
    for seed in range(drops):
        drop = scenario.draw(seed)
        for number in range(TRACKED_SOUNDINGS if tracking else 1):
            soundings = drop.sound([seed, number])
            result = pipeline(soundings, result if tracking else None)
            kernels_s.append(_native.last_call_s())
            # Each side's input is made just before it runs, so that both find it in the cache.
            message = to_message({"slot": 0, "soundings": soundings})
            buffer.round_trip(stages[0], pmt.intern("soundings"), message)
            blocks_s.append(_native.last_call_s())
            weights = from_message(buffer.take("weights")[0])["weights"]
            truth = drop.downlink()
            rates.append(achieved_rates(truth, weights).min_rate)
            kernel_rates.append(achieved_rates(truth, result.precoding.weights).min_rate)
    graph.stop()
    graph.wait()
    note = (
        f"{np.median(blocks_s) / np.median(kernels_s):.2f} times the kernels' time; "
        f"on these {drops} drops they reach {np.mean(kernel_rates):.2f}"
    )
    return timing(
        f"the same as blocks, nr, {'tracking' if tracking else 'cold'}", blocks_s, note, rates
    )


def block_chains(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    yield _block_chain(False, repeats // 4)
    yield _block_chain(True, max(1, repeats // 20))


def _run_times_s(build: Callable[[Any], object], count: int = 3) -> list[float]:
    times_s = []
    for _ in range(count):
        graph = gr.top_block()
        build(graph)
        started = time.perf_counter()
        graph.run()
        times_s.append(time.perf_counter() - started)
    return times_s


def _between_nulls(graph: Any, block: Any, length: int, items: int) -> None:
    """The first input's end ends all, so that the harness costs as little as it can."""
    size = SAMPLE * length
    source, sink = blocks.null_source(size), blocks.null_sink(size)
    graph.connect(blocks.null_source(size), blocks.head(size, items), block)
    for port in range(1, 5):
        graph.connect((source, port - 1), (block, port))
    for port in range(12):
        graph.connect((block, port), (sink, port))


def weighting(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    cell, symbols = Cell(num_prb=64), 28 * repeats
    samples = symbols * cell.num_subcarriers  # the empty bins do not count
    weights = np.full((12, 12, 5), 0.1 + 0.05j)

    def ours() -> Any:
        block = _native.precoder_weighting(cell)
        block.post(pmt.intern("weights"), to_message({"weights": weights}))
        return block

    def speeds(name: str, make: Callable[[], Any], length: int, items: int) -> tuple[Timing, Any]:
        """MS/s within the block's work(), and with the flowgraph around it."""
        made = [make() for _ in range(3)]
        unused = iter(made)
        times_s = _run_times_s(lambda graph: _between_nulls(graph, next(unused), length, items))
        work_s = [block.pc_work_time_total() / gr.high_res_timer_tps() for block in made]
        return timing(f"{name}, 5 to 12", work_s), samples / np.median(
            [work_s, times_s], axis=1
        ) / 1e6

    os.environ["GR_CONF_PERFCOUNTERS_ON"] = "True"
    stock, slow = speeds(
        "multiply_matrix_cc", lambda: blocks.multiply_matrix_cc(weights[0].tolist()), 1, samples
    )
    own, fast = speeds("Precoder Weighting", ours, cell.fft_size, symbols)
    yield replace(stock, note="{:.0f} MS/s; {:.0f} with source and sink".format(*slow))
    yield replace(
        own,
        note="{:.0f} MS/s; {:.0f} with them: {:.1f} and {:.1f} times that".format(
            *fast, *fast / slow
        ),
    )
