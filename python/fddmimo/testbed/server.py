# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP's clock, and the Unix socket through which its drivers reach it.

A client sends lines of "RADIO REQUEST ...", and each is answered by "ok VALUE" or by a refusal.
After "receive" or "transmit", the connection carries packets: a header, and each channel's samples.

The clock never runs ahead of real time, and slows down for hosts that cannot keep up. A host that
stalls for long is left behind, with the overflows and late bursts of a real radio.
"""

import json
import socket
import socketserver
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .air import Air
from .virtual_radio import FAULTS, LOST_PACKETS, PACKET, VirtualRadio

PATIENCE_S = 2  # for a host, after which it is no longer waited for
RECEIVE_PACKETS, TRANSMIT_STEPS = 2, 32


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
                        return self._receive(radio, int(words[0]))
                    if request == "transmit":
                        return self._transmit(radio)
                    self.wfile.write(f"ok {self.server.answer(radio, request, words)}\n".encode())
                except (ValueError, LookupError) as error:
                    self.wfile.write(f"{error}\n".encode())
        return None

    def _receive(self, radio: VirtualRadio, start_ns: int) -> None:
        server = self.server
        with server.changed:
            if not server.changed.wait_for(lambda: radio.receiving_from is None, PATIENCE_S):
                raise ValueError("this radio is in use")
            radio.received.clear()
            radio.receiving_from = radio.from_ns(start_ns)
        try:
            self.wfile.write(b"ok \n")
            while not server.stopped:
                with server.changed:
                    server.changed.wait_for(lambda: radio.received, 0.1)
                    packet = radio.received.popleft() if radio.received else b""
                    server.changed.notify_all()
                self.request.sendall(packet)
        finally:
            with server.changed:
                radio.receiving_from = None
                server.changed.notify_all()

    def _transmit(self, radio: VirtualRadio) -> None:
        server = self.server
        self.wfile.write(b"ok \n")
        with server.changed:
            radio.set_transmitting(True)
        try:
            while len(header := self.rfile.read(PACKET.size)) == PACKET.size:
                time_ns, count, flags = PACKET.unpack(header)
                data = self.rfile.read(8 * radio.channels * count)
                samples = np.frombuffer(data, np.complex64).reshape(radio.channels, count)
                with server.changed:
                    radio.write(time_ns, flags, samples, server.now)
                    server.changed.notify_all()
                    while (
                        radio.queued_until > server.now + TRANSMIT_STEPS * server.step
                        and not server.stopped
                    ):
                        server.changed.wait(0.1)
                while radio.events:
                    self.request.send(radio.events.popleft(), socket.MSG_DONTWAIT)
        finally:
            with server.changed:
                radio.set_transmitting(False)
                server.changed.notify_all()


class Server(socketserver.ThreadingUnixStreamServer):
    daemon_threads = True

    def __init__(self, path: Path, air: Air, speed: float = 1) -> None:
        cell = air.cell
        self._air, self._path, self._speed = air, path, speed
        self.step, self.now, self.stopped = cell.slot_samples, 0, False
        self.changed = threading.Condition()
        others = [*(f"device{k}" for k in range(cell.num_devices)), "reference"]
        up, down = cell.uplink_hz, cell.downlink_hz
        self.radios = {"array": VirtualRadio(cell.num_antennas, cell.sample_rate_hz, up, down)}
        self.radios |= {name: VirtualRadio(1, cell.sample_rate_hz, down, up) for name in others}
        self._stalled: set[VirtualRadio] = set()

        if path.is_socket():
            with socket.socket(socket.AF_UNIX) as probe:
                if probe.connect_ex(str(path)) == 0:
                    raise ValueError(f"a virtual USRP is already running at {path}")
            path.unlink()
        super().__init__(str(path), _Handler)
        path.chmod(0o600)

    def radio(self, name: str) -> VirtualRadio:
        if name not in self.radios:
            raise ValueError(f"there is no radio {name!r}, only {', '.join(self.radios)}")
        return self.radios[name]

    def answer(self, radio: VirtualRadio, request: str, words: list[str]) -> Any:
        with self.changed:
            match request, words:
                case "channels", []:
                    return radio.channels
                case "rate", []:
                    return round(self._air.cell.sample_rate_hz)
                case "time", []:
                    return radio.to_ns(self.now)
                case "counts", []:
                    return json.dumps(radio.counts)
                case "get", [name, side, channel]:
                    return round(1e3 * radio.settings[name, side][int(channel)])
                case "set", [name, side, channel, value]:
                    radio.settings[name, side][int(channel)] = int(value) / 1e3
                    radio.counts["timed_tunes"] += name == "frequency" and radio.command_time_ns > 0
                case "set_time", [time_ns]:
                    radio.epoch += self.now - radio.from_ns(int(time_ns))
                case "command_time", [time_ns]:
                    radio.command_time_ns = int(time_ns)
                case "inject", [fault] if fault in FAULTS:
                    radio.faults[fault] += LOST_PACKETS if fault == "overflow" else 1
                case _:
                    raise ValueError(f"unknown request {request!r}")
            return ""

    def run(self) -> None:
        """Until `stopped` is set, or Ctrl-C."""
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()
        period_s, due = self._air.cell.slot_duration_s / self._speed, time.monotonic()
        try:
            while not self.stopped:
                due = max(due + period_s, time.monotonic() - 0.01)
                time.sleep(max(0, due - time.monotonic()))
                self._advance()
        finally:
            self.stopped = True
            self.shutdown()
            self.server_close()
            self._path.unlink(missing_ok=True)

    def _is_ready(self, radio: VirtualRadio) -> bool:
        if radio.receiving_from is None or radio.heard_until < radio.receiving_from + self.step:
            return True
        has_sent = not radio.transmitting or radio.queued_until >= self.now + self.step
        return has_sent and len(radio.received) < RECEIVE_PACKETS

    def _advance(self) -> None:
        array, *others = radios = list(self.radios.values())
        with self.changed:
            self._stalled = {radio for radio in self._stalled if not self._is_ready(radio)}
            awaited = [radio for radio in radios if radio not in self._stalled]
            if not self.changed.wait_for(lambda: all(map(self._is_ready, awaited)), PATIENCE_S):
                self._stalled |= {radio for radio in awaited if not self._is_ready(radio)}
            sent = [radio.emit(self.now, self.step) for radio in radios]
            self.now += self.step
            self.changed.notify_all()
            if all(radio.receiving_from is None for radio in radios):
                for radio in radios:
                    radio.heard_until += self.step
                return
        at_array, at_others = self._air(sent[0], np.vstack(sent[1:]))
        with self.changed:
            for radio, samples in [
                (array, at_array),
                *zip(others, at_others[:, None], strict=True),
            ]:
                radio.hear(samples, has_room=len(radio.received) < 2 * RECEIVE_PACKETS)
            self.changed.notify_all()
