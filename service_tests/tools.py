"""The outside programs that some tests need."""

import os
import shutil
import sys
from pathlib import Path

import pytest

_SEARCH = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath), "/usr/sbin"])


def program(*names, install="pip install -r requirements-deploy.txt"):
    """The first one's path. Without any, the test is skipped, except in CI, where a skip would hide a broken set-up."""
    found = next(filter(None, (shutil.which(name, path=_SEARCH) for name in names)), None)
    if not found:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{names[0]} is not installed: {install}")
    return found
