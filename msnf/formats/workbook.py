"""An Excel workbook with the sheets arcs, nodes and substitutions.

openpyxl is slow to import, so it is loaded on first use.
"""

from pathlib import Path

from msnf.formats.assembly.reading import assemble
from msnf.formats.assembly.writing import network_rows, unfit_names
from msnf.formats.interface import Files, Format, ReadOptions, WriteOptions
from msnf.network import Network


def _read(path: Path, options: ReadOptions) -> Network:
    from msnf.tables import xlsx_reading

    return assemble(path, xlsx_reading.read(path), options.decimal)


def _encode(network: Network, path: Path, _: WriteOptions) -> Files:
    from msnf.tables import xlsx_writing

    return {path: xlsx_writing.encode(path, network_rows(network))}


FORMAT = Format(
    name="xlsx", endings=(".xlsx", ".xlsm"), read=_read, encode=_encode, lost=unfit_names
)
