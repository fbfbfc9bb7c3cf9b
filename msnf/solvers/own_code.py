"""Finding and loading a user's own solver. Only `Code.load` runs any of it."""

import hashlib
import inspect
import pickle
import re
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

import cloudpickle

from msnf.errors import InputError, suggest
from msnf.tables.limits import read_bytes

Function = Callable[..., Any]
GROUP = "msnf.solvers"
_FILE = re.compile(r"(.+\.py):([\w.]+)")
_MODULE = re.compile(r"[\w.]+:[\w.]+")


def entry_points() -> dict[str, str]:
    return {
        point.name: f"{point.module}:{point.attr}" for point in metadata.entry_points(group=GROUP)
    }


def file_and_function(name: str) -> tuple[Path, str] | None:
    found = _FILE.fullmatch(name)
    return (Path(found[1]), found[2]) if found else None


def is_code(name: str) -> bool:
    """Whether a name has the form mine.py:solve or package.module:solve."""
    return bool(_FILE.fullmatch(name) or _MODULE.fullmatch(name))


@dataclass(frozen=True)
class Code:
    """A solver in a form that can travel. A file's text goes along, so a cluster needs no copy."""

    name: str
    folder: Path  # Where its own imports are looked for.
    text: bytes | None = None
    pickled: bytes | None = None

    @classmethod
    def of(cls, solver: str | Function) -> "Code":
        if callable(solver):
            try:
                return cls(name_of(solver), Path.cwd(), pickled=cloudpickle.dumps(solver))
            except (TypeError, pickle.PicklingError) as error:
                advice = "Put it in a file, and name it as mine.py:solve."
                raise InputError(
                    f"{name_of(solver)} cannot be sent to a worker: {error}. {advice}"
                ) from None
        if parts := file_and_function(solver):
            path = parts[0].absolute()
            return cls(f"{path}:{parts[1]}", path.parent, text=read_bytes(parts[0]))
        return cls(solver if is_code(solver) else entry_points()[solver], Path.cwd())

    def load(self) -> Function:
        """Raises `InputError` with what went wrong, and where."""
        if str(self.folder) not in sys.path:
            # As for a script, a file's neighbours come before what is installed.
            sys.path.insert(len(sys.path) if self.text is None else 0, str(self.folder))
        try:
            if self.pickled is not None:
                return pickle.loads(self.pickled)
            function: Any = self._module()
        except (Exception, SystemExit) as error:
            raise InputError(f"it cannot be loaded: {last_words(error, self._file)}") from None
        parts = self.name.rpartition(":")[2].split(".")
        for depth, part in enumerate(parts, 1):
            found = getattr(function, part, None)
            if found is None or (depth == len(parts) and not callable(found)):
                known = [key for key, _ in inspect.getmembers(function, inspect.isroutine)]
                raise InputError(f"there is no function {part!r}. {suggest(part, known)}")
            function = found
        return function

    def digest(self, function: Function) -> str:
        """Of the source file of `function`, which `load` gave."""
        hashed = hashlib.sha256(self.text or self.pickled or b"")
        paths = {source_file(function)} - {self._file}
        if self.text is None and self.pickled is None:
            paths.add(self._module().__file__)
        for path in sorted(filter(None, paths)):
            hashed.update(Path(path).read_bytes() if Path(path).is_file() else b"")
        return hashed.hexdigest()[:16]

    @property
    def short_name(self) -> str:
        return Path(self.name).name

    @property
    def _file(self) -> str | None:
        return None if self.text is None else self.name.rpartition(":")[0]

    def _module(self) -> ModuleType:
        if self.text is None or self._file is None:
            return resolve_name(self.name.partition(":")[0])
        # Under its own name, where that is free, the processes that it spawns can import it.
        name = Path(self._file).stem
        if name in sys.modules or not name.isidentifier():
            name = f"msnf_solver_{hashlib.sha256(self.text).hexdigest()[:8]}"
        module = ModuleType(name)
        module.__file__ = self._file
        sys.modules[module.__name__] = module  # Dataclasses and pickle look for it there.
        exec(compile(self.text, self._file, "exec"), vars(module))
        return module


def name_of(function: Function) -> str:
    plain = getattr(function, "func", function)  # As in functools.partial.
    return getattr(plain, "__name__", type(plain).__name__)


def source_file(function: Function) -> str | None:
    plain = inspect.unwrap(getattr(function, "func", function))
    code = getattr(plain, "__code__", None)
    return code.co_filename if code else None


def last_words(error: BaseException, own_file: str | None) -> str:
    """An exception's last line, and the last place in the user's file that it passed."""
    if isinstance(error, SyntaxError):
        return f"SyntaxError: {error.msg} ({Path(error.filename or '').name}, line {error.lineno})"
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename == own_file]
    said = " ".join(f"{type(error).__name__}: {error}".split())[:300].removesuffix(":")
    if not own and isinstance(error, ImportError):
        return said
    frame = (own or frames)[-1]
    return f"{said} ({Path(frame.filename).name}, line {frame.lineno})"
