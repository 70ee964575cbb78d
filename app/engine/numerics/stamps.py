"""A digest of all the source that a kernel can be compiled from.

A kernel takes in the constants, records and other kernels that its module can name. So its stamp covers that module
and every module of the same package that it imports, directly or not, and no other.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path


@cache
def stamp(module: str, file: str) -> str:
    """It is the same wherever the package is kept. Take it as the module is imported, before a file can change."""
    path = Path(file)
    root = path.parents[module.count(".") + (path.stem == "__init__")]
    digests: dict[str, bytes] = {}
    pending = [(module, path)]
    while pending:
        name, path = pending.pop()
        if name not in digests:
            digests[name], imported = _read(root, name, path)
            pending += imported
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()


@cache
def _read(root: Path, module: str, path: Path) -> tuple[bytes, list[tuple[str, Path]]]:
    """The file's digest, and the modules of its own package that it imports."""
    source = path.read_bytes()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    imported = []
    for choices in _imports(ast.parse(source), package):
        for name in choices:
            if name.partition(".")[0] == module.partition(".")[0] and (found := _file(root, name)):
                imported.append((name, found))
                break
    return hashlib.sha256(source).digest(), imported


def _imports(node: ast.AST, package: str) -> Iterator[tuple[str, ...]]:
    """`from a import b` takes the module a.b if there is one, and otherwise something of a's own."""
    if isinstance(node, ast.Import):
        yield from ((alias.name,) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        origin = resolve_name("." * node.level + (node.module or ""), package)
        yield from ((f"{origin}.{alias.name}", origin) for alias in node.names)
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child, package)


def _file(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)
