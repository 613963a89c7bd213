import threading
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pmt
import pytest
from gnuradio import fddmimo, gr

from support import Tap, running, total_power, wait_until

CELL = fddmimo.Cell(num_antennas=6, num_devices=2, num_subbands=3)
SCENARIO = fddmimo.scenario("nr", num_antennas=6, num_devices=2, num_subbands=3)
PORTS = ["soundings", "paths", "channel", "channel"]


class Chain:
    def __init__(self, precoder=None, cell=CELL):
        self.stages = [
            fddmimo.path_estimator(cell),
            fddmimo.downlink_reconstructor(cell),
            fddmimo.error_covariance(cell),
            precoder or fddmimo.rsma_precoder(cell),
        ]
        self.top_block = gr.top_block()
        for (sender, taker), port in zip(pairwise(self.stages), PORTS[1:], strict=True):
            self.top_block.msg_connect(sender, port, taker, port)
        self.weights = Tap(self.top_block, self.stages[-1], "weights")

    def ask(self, message, stage=0):
        count = len(self.weights)
        self.stages[stage].post(pmt.intern(PORTS[stage]), message)
        wait_until(lambda: len(self.weights) > count)
        return self.weights[-1]


def sounding_message(slot):
    return fddmimo.to_message({"slot": slot, "soundings": SCENARIO.draw(0).sound(slot)})


def test_blocks_give_what_the_functions_give():
    chain, result = Chain(), None
    with running(chain.top_block):
        for slot in range(3):
            result = SCENARIO.pipeline()(SCENARIO.draw(0).sound(slot), result)
            answer = chain.ask(sounding_message(slot))
            assert answer["slot"] == slot
            np.testing.assert_allclose(answer["weights"], result.precoding.weights, atol=1e-9)


def test_setters_act_at_run_time_and_refuse_bad_values():
    chain = Chain()
    _, reconstructor, _, precoder = chain.stages
    with running(chain.top_block):
        precoder.set_method("rzf")
        precoder.set_snr_db([10, 20])
        reconstructor.set_model("paper")
        reconstructor.set_eta(0.5)
        with pytest.raises(ValueError, match="3 values"):
            precoder.set_snr_db([1, 2, 3])
        with pytest.raises(ValueError, match="eta"):
            reconstructor.set_eta(2)
        answer = chain.ask(sounding_message(0))
    expected = SCENARIO.pipeline(method="rzf", snr_db=[10, 20], eta=0.5)(SCENARIO.draw(0).sound(0))
    np.testing.assert_allclose(answer["weights"], expected.precoding.weights, atol=1e-9)


def test_python_precoder_is_scaled_to_the_limit_and_survives_its_errors():
    answers = iter([np.ones((3, 6, 3)), None, np.ones((6, 3)), np.full((3, 6, 3), np.nan)])
    seen = []

    def mine(downlink, snr_db):
        seen.append((downlink.channel.shape, downlink.covariance.shape, list(snr_db)))
        return next(answers)

    chain = Chain(fddmimo.python_precoder(CELL, mine, snr_db=17))
    with running(chain.top_block):
        good, *bad = (chain.ask(sounding_message(slot)) for slot in range(5))
    assert seen[0] == ((3, 2, 6), (3, 2, 6, 6), [17, 17])
    assert total_power(good["weights"]) == pytest.approx(1) and good["min_rate"] > 0
    assert bad == [{"slot": slot, "skipped": True} for slot in range(1, 5)]
    assert chain.stages[-1].num_skipped() == 4


def test_in_real_time_only_the_newest_message_waits():
    cell, busy, release = replace(CELL, realtime=True), threading.Event(), threading.Event()

    def slow(downlink, snr_db):
        busy.set()
        release.wait(60)
        return np.ones((3, 6, 3))

    precoder = fddmimo.python_precoder(cell, slow)
    chain = Chain(precoder, cell)
    with running(chain.top_block):
        for slot in range(20):
            message = {"slot": slot, "channel": np.ones((3, 2, 6), complex)}
            precoder.post(pmt.intern("channel"), fddmimo.to_message(message))
            assert busy.wait(60)
        release.set()
        wait_until(lambda: len(chain.weights) == 2)
    assert [message["slot"] for message in chain.weights] == [0, 19]
    assert precoder.num_dropped() == 18


def mutated(value, rng):
    """A message with one part, at any depth, made wrong."""
    if isinstance(value, dict):
        key = rng.choice(sorted(value))
        return {**value, key: mutated(value[key], rng)}
    if isinstance(value, list) and rng.random() < 0.9:
        return [mutated(value[0], rng) if rng.random() < 0.9 else {}, *value[1:]]
    choices = [None, "text", -1, 2**40, 1e308, np.nan, 1j, True, [], np.ones(3), np.ones((2, 0, 2))]
    if isinstance(value, np.ndarray):
        choices += [value * np.nan, value * 1e200, value * 0, -value, value[1:], value.T] * 2
    return choices[rng.integers(len(choices))]


@pytest.mark.parametrize("stage", range(4))
def test_fuzzed_messages_give_valid_weights_or_a_skip(rng, stage):
    chain = Chain()
    tap = Tap(chain.top_block, chain.stages[2], "channel")
    with running(chain.top_block):
        chain.ask(sounding_message(0))
        wait_until(lambda: len(tap))
        whole = {**tap[0], **fddmimo.from_message(sounding_message(0))}
        keys = [["soundings"], ["paths"], ["paths", "config"], ["channel", "covariance", "served"]]
        valid = {key: whole[key] for key in keys[stage]}
        pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(1, [1]))
        for message in [pdu, pmt.PMT_T, pmt.PMT_NIL]:
            assert chain.ask(message, stage) == {"skipped": True}
        for _ in range(150):
            key = rng.choice(keys[stage])
            answer = chain.ask(fddmimo.to_message({**valid, key: mutated(valid[key], rng)}), stage)
            assert "skipped" in answer or total_power(answer["weights"]) <= 1
        assert chain.ask(sounding_message(1))["min_rate"] > 0


def test_messages_survive_a_round_trip(rng):
    fields = {"a": rng.random((2, 3, 4)) * 1j, "b": [{"c": np.arange(3)}], "d": "text", "e": 1.5}
    np.testing.assert_equal(fddmimo.from_message(fddmimo.to_message(fields)), fields)
