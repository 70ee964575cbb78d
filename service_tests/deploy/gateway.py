"""The real nginx configuration on loopback, with a stand-in for Docker's DNS."""

import json
import os
import shutil
import signal
import socket
import socketserver
import struct
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import pytest
import yaml

from service_tests.server import ROOT, rigged_server, wait_until
from service_tests.tools import program

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
_NOBODY = 65534


def nginx():
    if sys.platform != "linux":
        pytest.skip("the replicas need the whole of 127.0.0.0/8 on loopback, as on Linux")
    return program("nginx", install="apt-get install nginx")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def host(replica):
    return httpx.URL(replica.url).host


@contextmanager
def running_replicas(count, **settings):
    """Like containers, they share a port and differ in address."""
    port = free_port()
    with ExitStack() as stack:
        yield [
            stack.enter_context(rigged_server(host=f"127.0.0.{2 + index}", port=port, **settings))
            for index in range(count)
        ]


class _Lookup(socketserver.BaseRequestHandler):
    """Answers any query with one A record for each of the server's `hosts` (RFC 1035, section 4.1)."""

    def handle(self):
        query, connection = self.request
        hosts = self.server.hosts
        header = query[:2] + struct.pack("!5H", 0x8180, 1, len(hosts), 0, 0)
        record = struct.pack("!3HIH", 0xC00C, 1, 1, 600, 4)
        answers = b"".join(record + socket.inet_aton(address) for address in hosts)
        connection.sendto(header + query[12:] + answers, self.client_address)


@contextmanager
def _running_dns(hosts):
    with socketserver.UDPServer(("127.0.0.1", 0), _Lookup) as dns:
        dns.hosts = hosts
        threading.Thread(target=dns.serve_forever, args=(0.02,)).start()
        try:
            yield dns
        finally:
            dns.shutdown()


class Gateway:
    def __init__(self, port, dns, folder, client):
        self.port, self.dns, self.client, self._folder = port, dns, client, folder
        self.url = f"http://127.0.0.1:{port}"

    def log_text(self):
        return (self._folder / "access").read_text() + (self._folder / "errors").read_text()

    def logs(self):
        *complete, _ = (self._folder / "access").read_text().split("\n")
        return [json.loads(line) for line in complete]

    def log_of(self, response):
        request_id = response.headers["x-request-id"]
        return wait_until(lambda: [line for line in self.logs() if line["request_id"] == request_id])[0]


def _configure(folder, swaps):
    shutil.copy(ROOT / "deploy/nginx/nginx.conf", folder)
    addresses = (ROOT / "deploy/nginx/addresses.conf").read_text()
    for real, local in swaps.items():
        assert addresses.count(real) == 1, real
        addresses = addresses.replace(real, local)
    (folder / "addresses.conf").write_text(addresses)


def _listening(process, port, errors):
    assert process.poll() is None, errors.read_text()
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running_gateway(hosts, replica_port):
    """nginx as the compose file starts it, and never as root."""
    _, *options = COMPOSE["services"]["gateway"]["entrypoint"]
    command, port = nginx(), free_port()
    with ExitStack() as stack:
        dns = stack.enter_context(_running_dns(hosts))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        swaps = {
            "listen 8080": f"listen 127.0.0.1:{port}",
            "127.0.0.11": f"127.0.0.1:{dns.server_address[1]}",
            "twoname:8000": f"twoname:{replica_port}",
        }
        _configure(folder, swaps)
        access, errors = (stack.enter_context((folder / name).open("a")) for name in ("access", "errors"))
        identity = {}
        if os.geteuid() == 0:
            identity = {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
            for path in (folder, *folder.iterdir()):
                os.chown(path, _NOBODY, _NOBODY)
        paths = {"/tmp": folder, "/etc/gateway/nginx.conf": folder / "nginx.conf"}
        arguments = [command, *(paths.get(option, option) for option in options)]
        process = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=access, stderr=errors, **identity)
        stack.callback(process.wait, 20)
        stack.callback(process.send_signal, signal.SIGTERM)
        wait_until(lambda: _listening(process, port, folder / "errors"))
        client = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False))
        yield Gateway(port, dns, folder, client)


def gateway_to(replicas):
    return running_gateway([host(replica) for replica in replicas], replicas[0].port)
