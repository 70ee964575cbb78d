"""How many processors this process may really use: in a container, fewer than the host has."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cpus(root: Path = Path("/")) -> int:
    """The least of the processors allowed and every enclosing cgroup's quota, rounded up."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([allowed, *(math.ceil(quota) for quota in _quotas(root))]))


def _quotas(root: Path) -> Iterator[float]:
    groups = {PurePosixPath("/")}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                groups |= {PurePosixPath(path), *PurePosixPath(path).parents}
    mount = root / "sys/fs/cgroup"
    for group in groups:
        inner = group.relative_to("/")
        # Version 2 keeps both numbers in one file. No limit reads "max" there, and −1 in version 1.
        sources = [[mount / inner / "cpu.max"]] + [
            [mount / controller / inner / name for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us")]
            for controller in ("cpu", "cpu,cpuacct")
        ]
        for files in sources:
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                if quota > 0 and period > 0:
                    yield quota / period
