# SPDX-License-Identifier: GPL-3.0-or-later
"""The Unix socket through which the virtual USRP's drivers reach its radios.

A client sends lines of "RADIO REQUEST ...", and each is answered by "ok VALUE" or by a refusal.
After "receive" or "transmit", the connection carries packets: a header, and each channel's samples.
"""

import json
import socket
import socketserver
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..files.text import require_known
from .clock import PATIENCE_S, Clock
from .virtual_radio import CLOCKS, FAULTS, PACKET, VirtualRadio


def ask(path: Path, line: str) -> str:
    """One request to a running server."""
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rw") as stream:
        try:
            connection.connect(str(path))
        except OSError as error:
            raise ValueError(
                f"nothing answers at {path}: start `fddmimo virtual-usrp` first"
            ) from error
        print(line, file=stream, flush=True)
        answer = stream.readline().strip()
    if not answer.startswith("ok"):
        raise ValueError(answer)
    return answer[3:]


class _Handler(socketserver.StreamRequestHandler):
    server: "Server"

    def handle(self) -> None:
        with suppress(OSError):
            for line in iter(lambda: self.rfile.readline(200), b""):
                try:
                    name, request, *words = line.decode().split()
                    radio = self.server.radio(name)
                    if request == "receive":
                        return self._receive(radio, *map(int, words))
                    if request == "transmit":
                        return self._transmit(radio, *map(int, words))
                    with self.server.clock.changed:
                        answer = self.server.answer(radio, request, words)
                    self.wfile.write(f"ok {answer}\n".encode())
                except (ValueError, LookupError, TypeError) as error:
                    self.wfile.write(f"{error}\n".encode())
        return None

    def _receive(self, radio: VirtualRadio, start_ns: int, channels: int) -> None:
        clock = self.server.clock
        with clock.changed:
            if not clock.changed.wait_for(lambda: radio.receiving_from is None, PATIENCE_S):
                raise ValueError("this radio is in use")
            radio.start_receiving(start_ns, channels)
        try:
            self.wfile.write(b"ok \n")
            while not clock.stopped:
                with clock.changed:
                    clock.changed.wait_for(lambda: radio.received, 0.1)
                    packet = radio.received.popleft() if radio.received else b""
                    clock.changed.notify_all()
                self.request.sendall(packet)
        finally:
            with clock.changed:
                radio.receiving_from = None
                clock.changed.notify_all()

    def _transmit(self, radio: VirtualRadio, channels: int) -> None:
        clock = self.server.clock
        with clock.changed:
            radio.set_transmitting(channels)
        self.wfile.write(b"ok \n")
        room = max(radio.buffer_samples("num_send_frames", channels), 2 * clock.cell.slot_samples)
        try:
            while len(header := self.rfile.read(PACKET.size)) == PACKET.size:
                time_ns, count, flags = PACKET.unpack(header)
                data = self.rfile.read(8 * channels * count)
                samples = np.frombuffer(data, np.complex64).reshape(channels, count)
                with clock.changed:
                    radio.write(time_ns, flags, samples)
                    clock.changed.notify_all()
                    while radio.core.queued_samples > room and not clock.stopped:
                        clock.changed.wait(0.1)
                with suppress(BlockingIOError):  # nobody reads them
                    while radio.events:
                        self.request.send(radio.events.popleft(), socket.MSG_DONTWAIT)
        finally:
            with clock.changed:
                radio.set_transmitting(0)
                clock.changed.notify_all()


class Server(socketserver.ThreadingUnixStreamServer):
    daemon_threads = True

    def __init__(self, path: Path, clock: Clock) -> None:
        self.clock, self._path = clock, path
        if path.is_socket():
            with socket.socket(socket.AF_UNIX) as probe:
                if probe.connect_ex(str(path)) == 0:
                    raise ValueError(f"a virtual USRP is already running at {path}")
            path.unlink()
        super().__init__(str(path), _Handler)
        path.chmod(0o600)

    def radio(self, name: str) -> VirtualRadio:
        if name not in self.clock.radios:
            raise ValueError(f"there is no radio {name!r}, only {', '.join(self.clock.radios)}")
        return self.clock.radios[name]

    def answer(self, radio: VirtualRadio, request: str, words: list[str]) -> Any:
        facts = dict(
            model=radio.name,
            channels=radio.channels,
            antennas=" ".join(radio.model.ports),
            clocks=" ".join(CLOCKS),
            clock=radio.clock,
            rate=round(self.clock.cell.sample_rate_hz),
            time=radio.to_ns(radio.now),
            slots=self.clock.slots,
            counts=json.dumps(radio.counts),
        )
        match request, words:
            case fact, [] if fact in facts:
                return facts[fact]
            case "sensor", [name]:
                return json.dumps(radio.sensor(name))
            case "get", [name, side, channel]:
                return round(1e3 * radio.settings[name, side][int(channel)])
            case "set", [name, side, channel, value]:
                radio.set(name, side, int(channel), int(value) / 1e3)
            case "antenna", [name]:
                require_known("antenna", [name], radio.model.ports)
            case "set_clock", [name]:
                require_known("clock source", [name], CLOCKS)
                radio.clock = name
            case "frames", [name, count]:
                radio.frames[name] = int(count)
            case "set_time" | "set_time_at_pps", [time_ns]:
                radio.set_time(int(time_ns), at_pps=request != "set_time")
            case "command_time", [time_ns]:
                radio.command_time_ns = int(time_ns)
            case "inject", [fault] if fault in FAULTS:
                radio.inject(fault)
            case _:
                raise ValueError(f"unknown request {request!r}")
        return ""

    def run(self) -> None:
        """Until the clock is stopped, or Ctrl-C."""
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()
        try:
            self.clock.run()
        finally:
            self.clock.stopped = True
            self.shutdown()
            self.server_close()
            self._path.unlink(missing_ok=True)
