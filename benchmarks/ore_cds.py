"""Run ORE on a netting set of CDS, and print the processor seconds that it took and its CVA.

python benchmarks/ore_cds.py GRID PATHS SEED... < REQUEST, in ORE's own environment. A grid is like 21,3M.
"""

import contextlib
import csv
import json
import sys
import tempfile
import time
from pathlib import Path

import ORE
from ore_inputs import inputs


def run(request: dict, grid: str, paths: int, seed: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("Input", "Output"):
            Path(name).mkdir()
        for name, text in inputs(request, grid, paths, seed).items():
            Path("Input", name).write_text(text)
        started = time.process_time()
        parameters = ORE.Parameters()
        parameters.fromFile("Input/ore.xml")
        ORE.OREApp(parameters, False).run()
        seconds = time.process_time() - started
        return seconds, float(next(csv.DictReader(Path("Output/xva.csv").read_text().splitlines()))["CVA"])


if __name__ == "__main__":
    request, (grid, paths, *seeds) = json.load(sys.stdin), sys.argv[1:]
    print(json.dumps([run(request, grid, int(paths), int(seed)) for seed in seeds]))
