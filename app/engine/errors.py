"""The engine's one error, and how fields are named in it."""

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


class inside:
    """A context that puts `prefix` before the path of any InputError."""

    def __init__(self, *prefix: str | int) -> None:
        self._prefix = prefix

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(self._prefix + error.path, error.message) from None
