"""Generate a Python client from the served schema, and have a program price with it.

python -m service_tests.client.check ENVIRONMENT    (one that holds requirements.txt from this folder)
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from app.api.operations import OPERATIONS
from service_tests.server import running_server


def main():
    programs = Path(sys.argv[1]).absolute() / "bin"
    examples = [
        {"route": path, "request": request, "result": operation.result.__name__}
        for path, operation in OPERATIONS.items()
        for request in operation.examples.values()
    ]
    with running_server(api_keys="client-key") as server, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "openapi.json").write_bytes(server.client.get("/openapi.json").content)
        (folder / "examples.json").write_text(json.dumps(examples))
        environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.defpath}", "PYTHONPATH": name}
        generate = ["generate", "--path", "openapi.json", "--meta", "none", "--output-path", "twoname_client"]
        for command in (
            [programs / "openapi-python-client", *generate, "--fail-on-warning"],
            [programs / "python", Path(__file__).with_name("program.py"), server.url, "client-key"],
        ):
            subprocess.run(command, cwd=folder, env=environment, check=True, timeout=600)


if __name__ == "__main__":
    main()
