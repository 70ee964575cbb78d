"""The pins and the lower bounds agree with the ranges in pyproject.toml."""

import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from service_tests.server import ROOT


def versions(lines):
    requirements = [Requirement(line) for line in lines if not line.startswith("#")]
    return {canonicalize_name(each.name): Version(next(iter(each.specifier)).version) for each in requirements}


def pins(name):
    return versions((ROOT / name).read_text().splitlines())


BOUNDS = versions(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])


def test_every_lower_bound_is_the_version_that_is_tested():
    assert pins("requirements-lowest.txt") == BOUNDS


def test_every_dependency_is_pinned_within_its_range():
    pinned = pins("requirements.txt")
    assert [name for name, bound in BOUNDS.items() if pinned[name] < bound] == []
