"""A proxy on loopback that serves one server under a path prefix, and nothing outside it."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PREFIX = "/risk/twoname"
KEY = "a-test-key"

_NOT_PASSED = {"host", "connection", "content-length", "date", "server"}


@contextmanager
def running_gateway(server):
    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(f"{PREFIX}/"):
                self.send_error(404)
                return
            response = server.client.request(
                self.command,
                self.path.removeprefix(PREFIX),
                headers={name: value for name, value in self.headers.items() if name.lower() not in _NOT_PASSED},
                content=self.rfile.read(int(self.headers.get("Content-Length", 0))),
            )
            self.send_response(response.status_code)
            for name, value in response.headers.items():
                if name not in _NOT_PASSED:
                    self.send_header(name, value)
            self.send_header("Content-Length", str(len(response.content)))
            # The page aborts the calls that it no longer needs.
            with suppress(ConnectionError):
                self.end_headers()
                self.wfile.write(response.content)

        do_GET = do_POST = forward

        def log_message(self, *_):
            pass

    class Gateway(ThreadingHTTPServer):
        request_queue_size = 64

    with Gateway(("127.0.0.1", 0), Handler) as gateway:
        thread = threading.Thread(target=gateway.serve_forever)
        thread.start()
        try:
            yield f"http://127.0.0.1:{gateway.server_port}{PREFIX}/"
        finally:
            gateway.shutdown()
            thread.join()
