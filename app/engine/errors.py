"""The engine's one error, and how fields are named in it."""

from collections.abc import Iterator
from contextlib import contextmanager

Path = tuple[str | int, ...]


def field_name(path: Path) -> str:
    """("names", 0, "drift") as names[0].drift."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).removeprefix(".")


class InputError(ValueError):
    """An input that cannot be priced. `path` leads to it, as in ("names", 0, "quotes", 2)."""

    def __init__(self, path: Path, message: str) -> None:
        super().__init__(path, message)
        self.path = path
        self.message = message

    def __str__(self) -> str:
        return f"{field_name(self.path)}: {self.message}"


@contextmanager
def inside(*prefix: str | int) -> Iterator[None]:
    """Put `prefix` before the path of any InputError raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(prefix + error.path, error.message) from None
