"""Run ORE on one CDS with several seeds, and print its median seconds, mean CVA and one run's relative error.

python benchmarks/ore_cds.py GRID PATHS SEEDS, in ORE's own environment. A grid is like 21,3M.
"""

import contextlib
import csv
import statistics
import sys
import tempfile
import time
from pathlib import Path

import ORE
from ore_inputs import inputs


def run(grid: str, paths: int, seed: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("Input", "Output"):
            Path(name).mkdir()
        for name, text in inputs(grid, paths, seed).items():
            Path("Input", name).write_text(text)
        started = time.perf_counter()
        parameters = ORE.Parameters()
        parameters.fromFile("Input/ore.xml")
        ORE.OREApp(parameters, False).run()
        seconds = time.perf_counter() - started
        return seconds, float(next(csv.DictReader(Path("Output/xva.csv").read_text().splitlines()))["CVA"])


if __name__ == "__main__":
    grid, paths, seeds = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    seconds, cva = zip(*(run(grid, paths, 1000 + 7919 * k) for k in range(seeds)), strict=True)
    print(statistics.median(seconds), statistics.mean(cva), statistics.stdev(cva) / statistics.mean(cva))
