"""The programs that the deployment tests need."""

import os
import shutil
import sys
from pathlib import Path

import pytest

_SEARCH = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath), "/usr/sbin"])


def program(name, *, install="pip install -r requirements-deploy.txt"):
    """Its path. Without it the test is skipped, except in CI, where a skip would hide a broken set-up."""
    found = shutil.which(name, path=_SEARCH)
    if not found:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{name} is not installed: {install}")
    return found
