"""The public functions that take more than one kind of thing."""

from os import PathLike
from typing import TYPE_CHECKING

from msnf import formats
from msnf.errors import check_type
from msnf.formats.interface import WriteOptions
from msnf.network import Network
from msnf.solution import Solution

if TYPE_CHECKING:
    from msnf.answers import Answer


def write(
    network: "Network | Solution | Answer",
    path: str | PathLike[str],
    *,
    to: str | None = None,
    drop_names: bool = False,
    formulation: str = "compact",
    mode: str = "ip",
) -> None:
    """Write a network, or the plan of a solution or an answer, as `path`'s ending says.

    With no ending, it is a folder of CSV files. Raises `InputError`, and writes
    nothing, if the format would lose anything or a plan would replace a network.
    `drop_names` lets a format without names number the nodes and commodities.
    `formulation` and `mode` choose the model that an MPS or LP file holds.
    """
    target = formats.as_path(path)
    if isinstance(network, Network):
        options = WriteOptions(formulation, mode)
        formats.write(network, target, options, to=to, drop_names=drop_names)
        return
    from msnf.answers import Answer, saving  # This loads the solvers.

    answer = Answer(network) if isinstance(network, Solution) else network
    check_type("the first argument", answer, Answer, "a Network, a Solution or an Answer")
    saving.check_target(target)
    saving.save(target, answer.solution, answer.tables())
