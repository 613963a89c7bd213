"""A small link in real-time mode, for a long time, while everything about it changes.

The radios are imperfect, the solver is too slow for the soundings, either direction fades, and
settings jump about. At the end, every payload must have been delivered intact or reported, and
memory must not have grown.
"""

import argparse
import json
import re
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, fddmimo, gr
from gnuradio.fddmimo.blocks.base import MessageSink

CELL = fddmimo.Cell(
    num_antennas=4, num_devices=2, num_prb=8, num_subbands=4, lead_slots=4, realtime=True
)
CHANGE_EVERY_SLOTS, BACKLOG = 500, 50
MAX_GROWTH_MB = 5
POOR_RADIO = fddmimo.FrontEnd(
    delay_samples=300, dc_dbc=-12, image_dbc=-25, phase_noise_deg=2, converter_bits=12
)


def payload(device, number):
    rng = np.random.default_rng([device, number])
    return rng.bytes(rng.integers(2000))


def resident_mb():
    return int(re.search(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3


class Ledger:
    """One device's payloads. Its memory is bounded, so that it cannot hide the link's."""

    def __init__(self, device):
        self.device = device
        self.sent = self.delivered = self.failed = self.faults = 0
        self.last_received = -1
        self.unmatched = {}  # +1 for a payload received, -1 for one reported as delivered

    def _match(self, number, side):
        if self.unmatched.pop(number, None) is None:
            self.unmatched[number] = side

    def received(self, number, content):
        self.faults += number <= self.last_received or content != payload(self.device, number)
        self.last_received = number
        self._match(number, 1)

    def reported(self, number, delivered):
        self.faults += number != self.delivered + self.failed
        self.delivered += delivered
        self.failed += not delivered
        if delivered:
            self._match(number, -1)

    def is_settled(self):
        return self.delivered + self.failed == self.sent and -1 not in self.unmatched.values()


class Soak(gr.top_block):
    def __init__(self):
        super().__init__()
        self.ledgers = [Ledger(k) for k in range(2)]
        self.station = fddmimo.base_station(CELL, give_up_s=0.1)
        self.channel = fddmimo.fdd_channel(
            CELL,
            "munich",
            speed_m_s=1,
            offset_ppm=[10, -4],
            start_sample=[9, 999],
            distance_m=[2000, 20],
            array_radio="b210",
            device_radios=[POOR_RADIO, "b210"],
        )
        self.clock = blocks.null_sink(gr.sizeof_gr_complex)
        self.connect(self.station, self.clock)
        sink = MessageSink(self._take)
        self.msg_connect(self.station, "status", sink, "in")
        for n in range(4):
            self.connect((self.channel, 2 + n), (self.station, n), (self.channel, n))
        for k in range(2):
            device = fddmimo.device(CELL, k, ack_loss=0.1)
            self.connect((self.channel, k), device, (self.channel, 4 + k))
            self.msg_connect(device, "payload", sink, "in")

    def _take(self, message):
        if pmt.is_dict(message):
            status = fddmimo.from_message(message)
            self.ledgers[status["device"]].reported(status["payload"], status["delivered"])
        else:
            label = fddmimo.from_message(pmt.car(message))
            self.ledgers[label["device"]].received(
                label["payload"], bytes(pmt.u8vector_elements(pmt.cdr(message)))
            )

    def slot(self):
        return self.clock.nitems_read(0) // CELL.slot_samples

    def change(self, rng):
        snr_db = rng.choice([-30, 5, 15, 30], 2)
        self.channel.set_snr_db(snr_db)
        self.channel.set_path_loss_db(0, rng.choice([-40, 0, 0, 15, 60], 2))
        self.station.set_snr_db(np.maximum(snr_db, 5))
        self.station.set_method(rng.choice(["robust", "gpi", "gpi-printed", "rzf"]))
        self.station.set_eta(rng.uniform(0.3, 1))
        self.station.set_max_antenna_power(rng.choice([None, 0.3]))

    def feed(self):
        for k, ledger in enumerate(self.ledgers):
            while ledger.sent - ledger.delivered - ledger.failed < BACKLOG:
                self.station.send(k, payload(k, ledger.sent))
                ledger.sent += 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=100_000)
    num_slots = parser.parse_args().slots
    soak, rng, memory_mb = Soak(), np.random.default_rng(0), []
    soak.start()
    for end in range(CHANGE_EVERY_SLOTS, num_slots + 1, CHANGE_EVERY_SLOTS):
        while soak.slot() < end:
            soak.feed()
            time.sleep(0.02)
        soak.change(rng)
        memory_mb.append(resident_mb())
    deadline = time.monotonic() + 30
    while not all(ledger.is_settled() for ledger in soak.ledgers) and time.monotonic() < deadline:
        time.sleep(0.02)
    soak.stop()
    soak.wait()

    totals = {
        name: sum(getattr(each, name) for each in soak.ledgers)
        for name in ("sent", "delivered", "failed", "faults")
    }
    warm_mb, last_mb = memory_mb[len(memory_mb) // 4], memory_mb[-1]
    print(
        json.dumps(
            totals | soak.station.health() | dict(slots=num_slots, warm_mb=warm_mb, last_mb=last_mb)
        )
    )
    settled = all(ledger.is_settled() for ledger in soak.ledgers)
    return 0 if settled and not totals["faults"] and last_mb - warm_mb < MAX_GROWTH_MB else 1


if __name__ == "__main__":
    sys.exit(main())
