"""Install the project outside the checkout, from a wheel and from a git URL, and have each copy price a trade.

This downloads packages, so CI runs it and `make test` does not. It checks the last commit. The copies take turns in
one environment and share a cache, so the first start compiles and the second must not.
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from app.api import examples
from service_tests.server import ROOT, running_server

PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")


def check_contents(wheel, source):
    tracked = subprocess.check_output(["git", "ls-files", "app"], cwd=source, text=True).splitlines()
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == set(tracked), packed ^ set(tracked)


def check_serving(requirement, folder, source):
    pip = (folder / "bin/python", *PIP)
    subprocess.run([*pip, "install", "-c", source / "requirements.txt", requirement], check=True)
    with running_server(workers=2, command=[folder / "bin/twoname"], cwd=folder) as server:
        answer = server.answer("/v1/cds/price", examples.CDS["The paper's contract and firms"])
        assert round(answer["fair_price"]["close_out"], 2) == 324095.09, answer
        web = source / "app/web"
        assets = [f"/{path.relative_to(web)}" for path in (web / "assets").rglob("*") if path.is_file()]
        for path in ("/", "/book", "/docs", "/assets/swagger/swagger-ui-bundle.js", *assets):
            assert server.client.get(path).status_code == 200, path
    subprocess.run([*pip, "uninstall", "--yes", "twoname"], check=True)
    print(f"{requirement}: installed, served its pages and priced a trade")


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        source, folder, cache = scratch / "source", scratch / "environment", scratch / "kernels"
        os.environ["NUMBA_CACHE_DIR"] = str(cache)
        subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
        subprocess.run([sys.executable, *PIP, "wheel", "--no-deps", "-w", scratch, source], check=True)
        (wheel,) = scratch.glob("twoname-*.whl")
        check_contents(wheel, source)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        check_serving(wheel, folder, source)
        compiled = {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")}
        check_serving(f"git+{source.as_uri()}", folder, source)
        assert compiled and compiled == {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")}


if __name__ == "__main__":
    main()
