"""What msnf needs to know of a format."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from msnf.network import Network

Files = Mapping[Path, str | bytes]


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None  # Of text that is not Unicode.
    decimal: str | None = None  # "." or ",", where the user has named the mark.


@dataclass(frozen=True)
class WriteOptions:
    """Which model the formats that hold one get."""

    formulation: str = "compact"
    mode: str = "ip"


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    endings: tuple[str, ...]
    read: Callable[[Path, ReadOptions], Network] | None
    encode: Callable[[Network, Path, WriteOptions], Files]
    lost: Callable[[Network], list[str]] = lambda network: []  # What writing would lose.
    loses_names: Callable[[Network], bool] = lambda network: False
    recognises: Callable[[str], object] = lambda text: False  # A file with no known ending.
    home: Callable[[Path], Path] = lambda path: path  # The same for all files of one network.
    parts: Callable[[Path], list[Path]] = lambda path: []  # Files elsewhere that belong to it.
