"""Larsson and Yuan's grid and planar files: pairs of origin and destination.

The pairs of one origin become one commodity, named after it. That keeps the
optimum, and makes the model up to ten times smaller.
"""

import re
from pathlib import Path

import numpy as np

from msnf.formats import losses
from msnf.formats.interface import Files, Format, ReadOptions, WriteOptions
from msnf.network import Network
from msnf.tables.encodings import read_text
from msnf.tables.tokens import (
    Numbers,
    has_only_numbers,
    lines_of,
    numbered_nodes,
    numbers_of,
    words_by_line,
)

_THREE_COUNTS = re.compile(r"\s*[0-9]+\s+[0-9]+\s+[0-9]+\s")


def _read(path: Path, options: ReadOptions) -> Network:
    numbers = Numbers.parse(path, words_by_line(read_text(path, options.encoding)))
    sizes = numbers.take("NODES ARCS PAIRS", 1)
    nodes = sizes.count(0, "nodes", least=1)
    arcs = numbers.take("FROM TO COST CAPACITY", sizes.count(1, "arcs"))
    pairs = numbers.take("ORIGIN DESTINATION DEMAND", sizes.count(2, "pairs", least=1))
    numbers.finish()
    arcs.refuse(arcs.values[:, 3] < 0, "CAPACITY is negative")
    pairs.refuse(pairs.values[:, 2] < 0, "DEMAND is negative")

    trips = pairs.whole(0, "ORIGIN", 1, nodes), pairs.whole(1, "DESTINATION", 1, nodes)
    names, (tail, head, origin, destination) = numbered_nodes(
        path, nodes, *arcs.ends(0, nodes), *trips
    )
    origins, commodity = np.unique(origin, return_inverse=True)
    sizes.sizes(commodities=len(origins), nodes=len(names), arcs=len(tail))
    supply, demand = np.zeros((2, len(origins), len(names)))
    np.add.at(supply, (commodity, origin), pairs.values[:, 2])
    np.add.at(demand, (commodity, destination), pairs.values[:, 2])
    return Network(
        nodes=names,
        commodities=tuple(names[node] for node in origins),
        tail=tail,
        head=head,
        cost=arcs.values[:, 2],
        capacity=arcs.values[:, 3],
        supply=supply,
        demand=demand,
    )


def _lost(network: Network) -> list[str]:
    found = losses.present(
        network,
        *("least flows", "costs by commodity", "capacities by commodity"),
        *("arcs without a capacity", "capacities that several arcs share"),
    )
    if (np.count_nonzero(network.supply, axis=1) != 1).any():
        found.append("a commodity without exactly one origin")
    return found


def _loses_names(network: Network) -> bool:
    origins = tuple(network.nodes[at // network.span] for at in network.supply.argmax(axis=1))
    return not has_only_numbers(network.nodes) or network.commodities != origins


def _encode(network: Network, path: Path, _: WriteOptions) -> Files:
    number = numbers_of(network.nodes)
    commodity, destination = np.nonzero(network.demand)
    origin = network.supply.argmax(axis=1)[commodity]
    return {
        path: f"{len(network.nodes)}\n{len(network.tail)}\n{len(origin)}\n"
        + lines_of(number[network.tail], number[network.head], network.cost[0], network.capacity)
        + lines_of(number[origin], number[destination], network.demand[commodity, destination])
    }


FORMAT = Format(
    name="grid",
    endings=(".grid",),
    read=_read,
    encode=_encode,
    lost=_lost,
    loses_names=_loses_names,
    recognises=_THREE_COUNTS.match,
)
