"""Speed against its targets, beside the peers. The exit status is 1 if a target is missed."""

import argparse
import pkgutil
import platform

import numpy as np

from app.api import tasks
from benchmarks.report import Report

#: Each part is a function of this package. It adds its rows to the report that it is given.
PARTS = {
    "curves": "trades:curves",
    "lines": "trades:lines",
    "sets": "sets:rows",
    "service": "service:rows",
    "flood": "load:flood_rows",
    "explorer": "explorer:rows",
    "book": "book:rows",
    "peers": "peers:rows",
}
#: These take minutes each, so they run only when they are named.
OPTIONAL_PARTS = {"steady": "steady:rows", "hedges": "hedges:rows", "ore-set": "ore:netting_set"}


def main() -> None:
    known = PARTS | OPTIONAL_PARTS
    parser = argparse.ArgumentParser(description=__doc__)
    names = f"any of {', '.join(PARTS)}, which is the default; or, only if named, {', '.join(OPTIONAL_PARTS)}"
    parser.add_argument("parts", nargs="*", metavar="PART", help=names)
    parser.add_argument("--no-peers", action="store_true", help="leave out the part peers")
    parser.add_argument("--no-book", action="store_true", help="leave out the parts explorer and book")
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in known]:
        parser.error(f"{unknown[0]} is not a part; the parts are {', '.join(known)}")
    left_out = ["peers"] * options.no_peers + ["explorer", "book"] * options.no_book

    tasks.warm_up()
    report = Report()
    for name in options.parts or PARTS:
        if name not in left_out:
            pkgutil.resolve_name(f"benchmarks.{known[name]}")(report)
    if report.qs:
        low, middle, high = np.percentile(report.qs, (10, 50, 90)) * 1e6
        print(f"\nQ = {middle:.0f} µs (10th to 90th percentile: {low:.0f} to {high:.0f})")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}")
    raise SystemExit(report.missed)


if __name__ == "__main__":
    main()
