"""twoname book: on this machine, on a service, and through the gateway."""

import csv
import json
import signal
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import psutil
import pytest

from service_tests.books.running import STORED, STORED_OPTIONS, command, priced, saved, sigint_as, start
from service_tests.books.tables import HEADINGS, OPTIONS, TRADES
from service_tests.deploy.gateway import free_port, gateway_to, nginx
from service_tests.server import ROOT, paused, running_server, wait_until


def test_the_example_gives_the_same_results_here_as_on_the_route(server, tmp_path):
    example = sorted((ROOT / "examples/book").glob("*.csv"))
    status, output, errors = command(example, {"correlation": "0.4", "workers": "1", "out": tmp_path / "results.json"})
    assert (status, errors) == (0, "")
    book = json.loads((tmp_path / "results.json").read_text())
    assert book == priced(server, example, options={"date": ""})
    assert not any(row["warnings"] for row in (book, *book["trades"], *book["netting_sets"], *book["scenarios"]))
    assert output.startswith("Trades: 14 rows in trades.csv (UTF-8, commas)\n")
    (total,) = (line.split() for line in output.splitlines() if line.startswith("Total"))
    assert total[4] == f"{sum(found['cva'] for found in book['netting_sets']):,.0f}"
    for path in example:
        assert path.read_bytes() == (ROOT / "app/web/assets/example" / path.name).read_bytes()


def test_a_failed_row_gives_status_1_and_no_total(server, tmp_path):
    trades = f"{TRADES}[bold]T2\x1b]0;x\x07,Shop,Miner,hold,1m,100,1Y"
    options = OPTIONS | {"rate": "-0.5%", "url": server.url, "risk": None, "out": tmp_path / "out.csv"}
    status, output, errors = command(saved(tmp_path, trades=trades), options)
    assert status == 1
    good, bad = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert '[bold]T2 ]0;x: trades.csv, row 3, column D (side): "hold" is not a side' in errors
    assert [line.split() for line in output.splitlines() if line.startswith("Total")] == [
        ["Total", "2", "incomplete", "1", "missing", f"*{float(good['cva']):,.0f}"]
    ]
    assert list(good)[:10] == [
        *("id", "counterparty", "reference", "risk_free", "accrued_premium"),
        *("cva", "close_out", "allocated_cva", "warnings", "error"),
    ]
    assert float(good["cs01_reference"]) > 0
    assert (bad["cva"], good["error"]) == ("", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "{folder}/trades.csv"}, "is one of the inputs"),
        ({"out": "{folder}/results.pdf"}, "--out: must end in .xlsx, .csv, .json"),
        ({"out": "{folder}/none/results.csv"}, "does not exist"),
        ({"out": "{folder}/results.csv", "url": "http://127.0.0.1:{port}"}, "cannot be reached"),
    ],
)
def test_status_2_leaves_the_folder_as_it_was(tmp_path, options, message):
    paths = saved(tmp_path)
    before = {path: path.read_bytes() for path in paths}
    flags = {name: value.format(folder=tmp_path, port=free_port()) for name, value in options.items()}
    status, _, errors = command(paths, OPTIONS | flags)
    assert status == 2
    assert message in errors
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("sigint", "sent"),
    [(signal.default_int_handler, signal.SIGINT), (signal.SIG_IGN, signal.SIGTERM)],
    ids=["Ctrl-C", "kill, in the background"],
)
def test_a_stop_ends_the_workers_and_leaves_no_file(tmp_path, sigint, sent):
    with sigint_as(sigint):
        process = start(STORED, STORED_OPTIONS | {"out": tmp_path / "results.xlsx"})
    with process:
        # Until it runs the worker's program, a new process holds up the one that made it.
        children = psutil.Process(process.pid).children
        workers = wait_until(lambda: [child for child in children() if "-P" in child.cmdline()])
        # Standing still, they would never end by themselves.
        for worker in workers:
            worker.suspend()
        process.send_signal(sent)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (130, "twoname: stopped\n")
    assert not psutil.wait_procs(workers, timeout=60)[1]
    assert list(tmp_path.iterdir()) == []


@contextmanager
def flaky(server, faults):
    """A proxy that needs a key, and answers the first batches with these statuses; 0 drops the connection."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            response = server.client.post(self.path, content=body)
            status = faults.pop() if faults and b"route" in body else 200
            if status:
                self.send_response(status if self.headers["X-API-Key"] == "secret" else 401)
                self.send_header("Retry-After", "0")
                self.end_headers()
                self.wfile.write(response.content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.02,)).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}"
        finally:
            proxy.shutdown()


def test_a_batch_that_is_refused_or_lost_is_sent_again(server, tmp_path):
    faults = [503, 0, 429, 502]
    with flaky(server, faults) as url:
        options = OPTIONS | {"url": url, "workers": "1", "out": tmp_path / "out.json"}
        status, _, errors = command(saved(tmp_path), options)
        assert (status, "set TWONAME_API_KEY" in errors) == (2, True)
        assert command(saved(tmp_path), options, TWONAME_API_KEY="secret")[0] == 0
    assert faults == []
    assert json.loads((tmp_path / "out.json").read_text())["trades"] == priced(server)["trades"]


def test_the_results_are_the_same_when_a_replica_dies_on_the_way(server, tmp_path):
    nginx()
    # Each set of two is a batch of its own, so both replicas get some.
    trades = f"{HEADINGS},netting set" + "".join(f"\nT{k},Bank,Miner,buy,{k}m,100,6M,S{k // 2}" for k in range(2, 18))
    with running_server(host="127.0.0.4", port=server.port) as leaver, gateway_to([server, leaver]) as gateway:
        options = OPTIONS | {"url": gateway.url, "out": tmp_path / "out.json"}
        with start(saved(tmp_path, trades=trades), options) as process:
            # The first request only checks the address.
            wait_until(gateway.logs)
            with paused(leaver):
                wait_until(lambda: leaver.metric("twoname_queue_depth"))
                for doomed in (psutil.Process(leaver.process.pid), *leaver.workers()):
                    doomed.kill()
            _, errors = process.communicate(timeout=600)
        assert (process.returncode, errors) == (0, "")
        assert any("502" in line["replica_statuses"] for line in gateway.logs())
    assert json.loads((tmp_path / "out.json").read_text()) == priced(server, trades=trades)
