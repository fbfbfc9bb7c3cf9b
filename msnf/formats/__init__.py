"""Networks from files and to files, a module a format."""

import re
from os import PathLike
from pathlib import Path

from msnf.errors import InputError, listing, suggest
from msnf.files import write_files
from msnf.formats import csv_folder, dimacs, document, grid, instance, mnetgen
from msnf.formats.assemble import assemble
from msnf.formats.headers import table_named
from msnf.formats.limits import read_bytes
from msnf.formats.numbers import COMMA, POINT
from msnf.formats.rows import network_rows
from msnf.formats.spreadsheet import unfit_names
from msnf.formats.text import read_text
from msnf.network import Network

_ENDINGS = {
    ".json": "json",
    ".npz": "instance",
    ".grid": "grid",
    **dict.fromkeys((".yaml", ".yml"), "yaml"),
    **dict.fromkeys((".csv", ".tsv"), "csv"),
    **dict.fromkeys((".xlsx", ".xlsm"), "xlsx"),
    **dict.fromkeys((".min", ".dmx"), "dimacs"),
    **dict.fromkeys(mnetgen.ENDINGS, "mnetgen"),
}
FORMATS = tuple(dict.fromkeys(_ENDINGS.values()))
_MARKS = {None: None, "point": POINT, "comma": COMMA, POINT: POINT, COMMA: COMMA}
_THREE_COUNTS = re.compile(r"\s*[0-9]+\s+[0-9]+\s+[0-9]+\s")


def read(
    path: str | PathLike[str], *, encoding: str | None = None, decimal: str | None = None
) -> Network:
    """Read a network from a file, or from a folder of CSV files.

    `encoding` is for text that is not Unicode. `decimal`, "point" or "comma",
    settles numbers such as 1,234. Raises `InputError` with the file, the place
    and the cause.
    """
    path = Path(path)
    if decimal not in _MARKS:
        raise InputError("decimal must be 'point' or 'comma'")
    match _format_to_read(path, encoding):
        case "instance":
            return instance.decode(read_bytes(path), path)
        case "dimacs":
            return dimacs.read(path, encoding)
        case "mnetgen":
            return mnetgen.read(path, encoding)
        case "grid":
            return grid.read(path, encoding)
        case "json":
            tables = document.read_json(path, encoding)
        case "yaml":
            tables = document.read_yaml(path, encoding)
        case "csv":
            tables = csv_folder.read(path if path.is_dir() else path.parent, encoding)
        case _:
            from msnf.formats import workbook  # openpyxl is slow to import.

            tables = workbook.read(path)
    return assemble(path, tables, _MARKS[decimal])


def write(
    network: Network, path: str | PathLike[str], *, to: str | None = None, drop_names: bool = False
) -> None:
    """Write a network in the format that `path` ends in; with no ending, as a CSV folder.

    Raises `InputError`, and writes nothing, if the format would lose anything.
    `drop_names` lets a format without names number the nodes and commodities.
    """
    path = Path(path)
    kind = to or (_ENDINGS.get(path.suffix.lower()) if path.suffix and not path.is_dir() else "csv")
    if kind not in FORMATS:
        choices = FORMATS if to else (*_ENDINGS, ".mps", ".lp")
        cause = f"there is no format {to or path.suffix!r}. {suggest(to or path.suffix, choices)}"
        raise InputError.at(path, None, cause)
    if lost := _lost(network, kind, drop_names):
        raise InputError.at(
            path, None, f"not written. The format {kind} would lose: {listing(lost, 9)}"
        )
    match kind:
        case "instance":
            write_files({path: instance.encode(network)[0]})
        case "json" | "yaml":
            encode = document.json_text if kind == "json" else document.yaml_text
            write_files({path: encode(network_rows(network))})
        case "csv":
            folder = path.parent if path.suffix and table_named(path.stem) else path
            tables = {folder / f"{name}.csv": rows for name, rows in network_rows(network).items()}
            write_files(csv_folder.encode(tables))
        case "xlsx":
            from msnf.formats import workbook

            write_files({path: workbook.encode(path, network_rows(network))})
        case _:
            module = {"dimacs": dimacs, "mnetgen": mnetgen, "grid": grid}[kind]
            write_files(module.encode(network, path))


def refuse_replacing(source: Path, target: Path) -> None:
    """Raise `InputError` if writing `target` would replace a part of the network at `source`."""

    def whole(path: Path) -> Path:
        ending = path.suffix.lower()
        if ending in csv_folder.ENDINGS and table_named(path.stem):
            return path.resolve().parent
        return path.resolve().with_suffix(".nod") if ending in mnetgen.ENDINGS else path.resolve()

    if whole(source) == whole(target):
        raise InputError.at(target, None, "this is the network itself. Choose another name.")


def _lost(network: Network, kind: str, drop_names: bool) -> list[str]:
    if kind in ("csv", "xlsx"):
        return unfit_names(network)
    if kind == "dimacs":
        return dimacs.lost(network)
    if kind not in ("mnetgen", "grid"):
        return []
    module = mnetgen if kind == "mnetgen" else grid
    names = module.loses_names(network) and not drop_names
    return module.lost(network) + ["names (--drop-names allows that)"] * names


def _format_to_read(path: Path, encoding: str | None) -> str:
    if not path.exists():
        raise InputError.at(path, None, "there is no such file or folder")
    ending = path.suffix.lower()
    if path.is_dir() or (ending in csv_folder.ENDINGS and table_named(path.stem)):
        return "csv"
    if ending in (".csv", ".tsv"):
        cause = "a network in CSV is a folder with arcs.csv and nodes.csv. Name that folder."
        raise InputError.at(path, None, cause)
    if ending in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError.at(path, None, "this kind of workbook cannot be read. Save it as .xlsx.")
    if ending in _ENDINGS:
        return _ENDINGS[ending]
    text = read_text(path, encoding or "latin-1")
    if _THREE_COUNTS.match(text):
        return "grid"
    if dimacs.PROBLEM_LINE.search(text):
        return "dimacs"
    if text.lstrip().startswith("{"):
        return "json"
    raise InputError.at(path, None, f"unknown format. The known endings: {listing(_ENDINGS, 20)}")
