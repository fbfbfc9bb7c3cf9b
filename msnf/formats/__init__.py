"""Networks from files."""

from os import PathLike
from pathlib import Path

from msnf.errors import InputError
from msnf.formats import document, instance
from msnf.formats.assemble import assemble
from msnf.formats.limits import read_bytes
from msnf.network import Network


def read(
    path: str | PathLike[str], *, encoding: str | None = None, decimal: str | None = None
) -> Network:
    """Read a network. Raises `InputError` with the file, the place and the cause."""
    path = Path(path)
    if path.suffix == ".npz":
        return instance.decode(read_bytes(path), path)
    if path.suffix == ".json":
        return assemble(path, document.read_json(path, encoding), decimal)
    if path.suffix in (".yaml", ".yml"):
        return assemble(path, document.read_yaml(path, encoding), decimal)
    raise InputError.at(path, None, "unknown format")
