"""A warm-up for the pool's tests. It is apart from them so that a worker need import nothing else."""

import os
import time

from app.runtime.worker import tell_parent


def warm_up_in_order(folder):
    """The first two end when both have begun; the others, when they are told to."""
    (folder / f"{os.getpid()}.begun").touch()
    is_first = len(list(folder.glob("*.begun"))) <= 2
    while len(list(folder.glob("*.begun"))) < 2 or not (is_first or (folder / "go").exists()):
        time.sleep(0.01)


def compile_three():
    for kernel in ("first", "second", "first", "third"):
        tell_parent(kernel, 5)
