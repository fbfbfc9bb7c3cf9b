"""A network as a sparse linear program, and the program's values as a flow."""

from collections.abc import Callable

from msnf.formulations import compact, thesis
from msnf.formulations.program import Model
from msnf.network import Network

FORMULATIONS: dict[str, Callable[[Network], Model]] = {
    "thesis": thesis.formulate,
    "compact": compact.formulate,
}
