"""Runs the IP example between two network namespaces. Start it in a new one of its own."""

import os
import socket
import subprocess
import sys

from support import Program, wait_until

STATION, DEVICE, PORT = "10.77.0.1", "10.77.0.2", 5000
ECHO = f"""if True:
    import socket
    with socket.create_server(("{DEVICE}", {PORT})) as server:
        print("listening")
        peer, _ = server.accept()
        peer.sendall(b"".join(iter(lambda: peer.recv(65536), b"")))
        peer.close()
"""


def call(*words):
    return subprocess.run(words, check=True, capture_output=True, text=True, timeout=100).stdout


def main(script):
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    other_host = "unshare", "--net", "sh", "-c"
    with (
        Program(script) as link,
        Program("echo ready; exec sleep 300", interpreter=other_host) as host,
    ):
        host.expect("ready")
        inside = "nsenter", f"--net=/proc/{host.process.pid}/ns/net"
        link.expect("Allocated", 2)
        wait_until(lambda: "fdd-device" in call("ip", "link"))
        call("ip", "link", "set", "fdd-device", "netns", str(host.process.pid))
        for prefix, name, address in [((), "fdd-station", STATION), (inside, "fdd-device", DEVICE)]:
            call(*prefix, "ip", "address", "add", f"{address}/24", "dev", name)
            call(*prefix, "ip", "link", "set", name, "up")

        for prefix, address in [((), DEVICE), (inside, STATION)]:
            print(call(*prefix, "ping", "-qn", "-c100", "-i0.02", "-s1000", "-W30", address))
        sent = os.urandom(1_000_000)
        with Program("-c", ECHO, interpreter=(*inside, sys.executable, "-u")) as echo:
            echo.expect("listening")
            with socket.create_connection((DEVICE, PORT), 100) as peer:
                peer.sendall(sent)
                peer.shutdown(socket.SHUT_WR)
                back = b"".join(iter(lambda: peer.recv(65536), b""))
        print("intact:", back == sent)


if __name__ == "__main__":
    main(sys.argv[1])
