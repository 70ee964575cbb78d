"""The results file: written whole or not at all, and never over an input."""

import os
from collections.abc import Sequence
from pathlib import Path

from app.books.errors import BookError
from app.books.writing.formats import FORMATS


class Output:
    """What can be checked is checked before any pricing."""

    def __init__(self, name: str, inputs: Sequence[str]) -> None:
        self._path = Path(os.path.realpath(name))
        self.kind = Path(name).suffix.lower().removeprefix(".")
        if self.kind not in FORMATS:
            raise BookError("out", f"must end in {', '.join(f'.{kind}' for kind in FORMATS)}")
        try:
            if self._path.exists() and any(os.path.exists(path) and self._path.samefile(path) for path in inputs):
                raise BookError("out", f"{name} is one of the inputs; choose another name")
            if self._path.exists() and not self._path.is_file():
                raise BookError("out", f"{name} is not a file")
        except OSError as error:
            raise BookError("out", f"cannot be written: {error.strerror}") from None
        if not os.access(self._path.parent, os.W_OK) or not self._path.parent.is_dir():
            raise BookError("out", f"the folder {self._path.parent} does not exist, or cannot be written to")

    def write(self, content: bytes) -> None:
        partial = self._path.with_name(f".twoname-{os.urandom(8).hex()}")
        try:
            with partial.open("xb") as file:
                if self._path.exists():
                    partial.chmod(self._path.stat().st_mode)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self._path)
        except OSError as error:
            raise BookError("out", f"cannot be written: {error.strerror}") from None
        finally:
            partial.unlink(missing_ok=True)
