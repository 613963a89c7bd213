"""Runs a compiled USRP example as its own main() would, with a file sent through it.

usage: drive_example.py SCRIPT [the script's options]
A base station sends each device its file over and over, and prints each payload's end
and each uplink slot that brought new acknowledgements.
A device prints the SHA-256 of each copy.
"""

import hashlib
import itertools
import runpy
import sys
import threading

import numpy as np
import pmt
from gnuradio import fddmimo
from gnuradio.fddmimo.blocks.base import MessageSink

PAYLOAD_BYTES, PAYLOADS = 2000, 100


def file_of(device):
    return np.random.default_rng(device).bytes(PAYLOAD_BYTES * PAYLOADS)


class Sender:
    def __init__(self, graph):
        self._station, self._acknowledged = graph.station, [0, 0]
        for k in range(2):
            graph.msg_disconnect(
                getattr(graph, f"sender{k}"), "strobe", graph.station, f"payload{k}"
            )
            threading.Thread(target=self._send, args=[k], daemon=True).start()
        graph.msg_connect(graph.station, "status", MessageSink(self._take), "in")
        graph.msg_connect(graph.station, "soundings", MessageSink(self._tick), "in")

    def _tick(self, message):
        slot = pmt.to_long(pmt.dict_ref(message, pmt.intern("slot"), pmt.PMT_NIL))
        for k, stats in enumerate(self._station.stats()):
            if stats["acknowledged_bytes"] > self._acknowledged[k]:
                self._acknowledged[k] = stats["acknowledged_bytes"]
                sys.stdout.write(f"progress {k} {slot}\n")

    def _send(self, device):
        content = file_of(device)
        for start in itertools.cycle(range(0, len(content), PAYLOAD_BYTES)):
            self._station.send(device, content[start : start + PAYLOAD_BYTES], 1000)

    def _take(self, message):
        status = fddmimo.from_message(message)
        sys.stdout.write("status {device} {delivered} {last_slot}\n".format(**status))


class Receiver:
    def __init__(self, graph):
        self._parts = []
        graph.msg_disconnect(graph.device, "payload", graph.printer, "in")
        graph.msg_connect(graph.device, "payload", MessageSink(self._take), "in")

    def _take(self, pdu):
        self._parts.append(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        if len(self._parts) == PAYLOADS:
            sys.stdout.write(f"file {hashlib.sha256(b''.join(self._parts)).hexdigest()}\n")
            self._parts.clear()


def main():
    sys.argv = sys.argv[1:]
    script = runpy.run_path(sys.argv[0])

    def make(**options):
        graph = script.get("usrp_base_station", script.get("usrp_device"))(**options)
        graph.traffic = (Sender if hasattr(graph, "station") else Receiver)(graph)
        return graph

    script["main"](make)


if __name__ == "__main__":
    main()
