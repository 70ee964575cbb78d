"""The pins and the lower bounds agree with the ranges in pyproject.toml."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions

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


def test_every_library_that_is_imported_is_declared():
    source = "\n".join(path.read_text() for path in (ROOT / "app").rglob("*.py"))
    imports = re.findall(r"^ *(?:import (\w+)[\w. ]*$|from (\w+)\S* import )", source, re.M)
    modules = {"".join(found) for found in imports}
    owners = packages_distributions()
    imported = {canonicalize_name(owners[module][0]) for module in modules - sys.stdlib_module_names - {"app"}}
    # pydantic fixes the version of its core.
    assert imported - BOUNDS.keys() == {"pydantic-core"}
