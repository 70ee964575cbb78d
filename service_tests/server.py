"""A real server process on loopback, for tests and benchmarks."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import httpx
import psutil

from app.api import tasks
from app.runtime.pool import START_SECONDS

ROOT = Path(__file__).parent.parent


def wait_until(condition, *, seconds=60.0):
    """The condition's first true value. The bound only stops a hung test; it measures nothing."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return value


class Server:
    def __init__(self, process, log_path, size):
        self.process, self._log_path, self.size = process, log_path, size
        self.url = wait_until(self._address, seconds=START_SECONDS)
        self.port = int(self.url.rpartition(":")[2])
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def _address(self):
        assert self.process.poll() is None, self.log_text()
        found = re.search(r"running on (http://[0-9.]+:[0-9]+)", self.log_text())
        return found and found[1]

    def log_text(self):
        return self._log_path.read_text()

    def logs(self):
        return [json.loads(line) for line in self.log_text().splitlines()]

    def post(self, route, request, **options):
        return self.client.post(route, json=request, **options)

    def answer(self, route, request):
        response = self.post(route, request)
        assert response.status_code == 200, response.text
        return response.json()

    def metric(self, name):
        return float(re.search(rf"^{re.escape(name)} (\S+)$", self.client.get("/metrics").text, re.MULTILINE)[1])

    def workers(self):
        return psutil.Process(self.process.pid).children()

    def recovered(self):
        """Waits until every worker is warm."""
        wait_until(lambda: self.metric("twoname_workers") == len(self.workers()) == self.size)
        return self

    def memory(self):
        """Resident bytes of the server and its workers."""
        return sum(process.memory_info().rss for process in (psutil.Process(self.process.pid), *self.workers()))


@contextmanager
def paused(*servers):
    """Their workers stand still, so the requests that they have accepted stay in progress."""
    workers = [worker for server in servers for worker in server.workers()]
    for worker in workers:
        worker.suspend()
    try:
        yield
    finally:
        for worker in workers:
            with suppress(psutil.NoSuchProcess):
                worker.resume()


@contextmanager
def without_workers(server):
    """Its one worker is killed and the replacement held as it starts, so requests can only wait."""
    (old,) = server.workers()
    old.kill()
    # Until it runs the worker's program, a new process holds up the server that made it.
    wait_until(lambda: any(new != old and "-P" in new.cmdline() for new in server.workers()))
    with paused(server):
        yield


@contextmanager
def running_server(*, workers=1, port=0, command=(sys.executable, "-m", "app"), cwd=ROOT, **settings):
    """Keywords become TWONAME_* variables."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("TWONAME_")}
    settings = {"stop_notice_seconds": 0} | settings
    environment |= {f"TWONAME_{name.upper()}": str(value) for name, value in settings.items()}
    arguments = [*command, "serve", "--port", str(port), "--workers", str(workers)]
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as log:
        process = subprocess.Popen(arguments, cwd=cwd, env=environment, stdout=log, stderr=log)
        try:
            server = Server(process, Path(log.name), workers)
            with server.client:
                yield server.recovered()
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@cache
def compile_kernels():
    """An example that fails is for its own test to report."""
    with suppress(RuntimeError):
        tasks.run_examples()


def rigged_server(**options):
    """See rigged.py. Its workers must find the kernels compiled, or that would count against a request's time."""
    compile_kernels()
    return running_server(command=(sys.executable, "-m", "service_tests.rigged"), **options)
