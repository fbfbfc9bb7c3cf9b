"""A folder with arcs.csv, nodes.csv and substitutions.csv."""

from pathlib import Path

from msnf.errors import InputError, NoNetworkError
from msnf.formats.assembly.reading import assemble
from msnf.formats.assembly.writing import network_rows, unfit_names
from msnf.formats.interface import Files, Format, ReadOptions, WriteOptions
from msnf.network import Network
from msnf.tables import csv_files
from msnf.tables.cells import Table
from msnf.tables.encodings import decode_together
from msnf.tables.headers import table_named
from msnf.tables.layout import pick_tables
from msnf.tables.limits import read_bytes


def is_table(path: Path) -> bool:
    return path.suffix.lower() in csv_files.ENDINGS and table_named(path.stem) is not None


def _read(path: Path, options: ReadOptions) -> Network:
    if not (path.is_dir() or is_table(path)):
        cause = "a network in CSV is a folder with arcs.csv and nodes.csv. Name that folder."
        raise NoNetworkError.at(path, None, cause)
    return assemble(path, _tables(_folder(path), options.encoding), options.decimal)


def _encode(network: Network, path: Path, _: WriteOptions) -> Files:
    tables = network_rows(network).items()
    return csv_files.encode({_folder(path) / f"{name}.csv": rows for name, rows in tables})


def _folder(path: Path) -> Path:
    return path.parent if is_table(path) and not path.is_dir() else path


def _tables(folder: Path, encoding: str | None) -> dict[str, Table]:
    files = {
        path.name: path.name.partition(".")[0] if path.stem.lower().endswith(".csv") else path.stem
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in csv_files.ENDINGS
        and not path.name.lower().startswith((".", "~", "readme"))
    }
    paths = {kind: folder / name for kind, name in pick_tables(folder, files).items()}
    for path in folder.iterdir():
        if table_named(path.stem) not in (None, *paths):
            raise InputError.at(path, None, "a table in a folder must be saved as CSV")
    texts = decode_together({path: read_bytes(path) for path in paths.values()}, encoding)
    return {kind: csv_files.table_in(path, kind, texts[path]) for kind, path in paths.items()}


FORMAT = Format(
    name="csv", endings=(".csv", ".tsv"), read=_read, encode=_encode, lost=unfit_names, home=_folder
)
