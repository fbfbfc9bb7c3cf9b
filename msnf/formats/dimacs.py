"""DIMACS minimum-cost flow: one commodity.

The format has neither names nor infinity. msnf writes both into a comment,
`c msnf {...}`, which other programs pass over.
"""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from msnf.arrays import LARGEST_NUMBER, is_whole
from msnf.errors import InputError, check_version, quoted, warn
from msnf.formats import losses
from msnf.formats.interface import Files, Format, ReadOptions, WriteOptions
from msnf.network import Network
from msnf.tables.encodings import read_text
from msnf.tables.tokens import (
    Numbers,
    lines_of,
    numbered_nodes,
    numbers_of,
    repeated,
    words_by_line,
)

VERSION = 1
_PROBLEM_LINE = re.compile(r"(?:^|\r)\s*p\s+min\s", re.MULTILINE | re.IGNORECASE)
_FIELDS = {"p": "NODES ARCS", "n": "NODE SUPPLY", "a": "FROM TO LOWER UPPER COST"}
_NOTE = re.compile(r"^c msnf (\{.*\})\s*$", re.MULTILINE)


def _read(path: Path, options: ReadOptions) -> Network:
    # Only comments could be in a code page, and they do not matter.
    text = read_text(path, options.encoding or "latin-1")
    problem, stocks, arcs = _sections(path, text)
    nodes = problem.count(0, "nodes", least=1)
    if (announced := problem.count(1, "arcs")) != len(arcs.values):
        cause = f"{announced:,} arcs are announced, but the file has {len(arcs.values):,}"
        raise InputError.at(path, f"line {problem.lines[0]}", cause)
    note = _note(path, text, nodes)

    uses = [stocks.whole(0, "NODE", 1, nodes), *arcs.ends(0, nodes)]
    if note:
        names, (node, tail, head) = tuple(note["nodes"]), [numbers - 1 for numbers in uses]
    else:
        names, (node, tail, head) = numbered_nodes(path, nodes, *uses)
    stocks.refuse(repeated(node), "this node's supply is already given")
    balance = np.bincount(node, stocks.values[:, 1], len(names))[None, :]
    lower, upper, cost = arcs.values[:, 2:].T
    upper = np.where((upper == note.get("unlimited")) | ((upper < 0) & (lower >= 0)), np.inf, upper)
    arcs.refuse(upper < lower, "UPPER is below LOWER")
    # A negative lower bound allows flow against the arc, which earns its cost back.
    back = lower < 0
    network = Network(
        nodes=names,
        commodities=(note.get("commodity", "1"),),
        tail=np.append(tail, head[back]),
        head=np.append(head, tail[back]),
        cost=np.append(cost, -cost[back]),
        capacity=np.append(np.maximum(upper, 0), -lower[back]),
        min_flow=np.maximum(np.append(lower, -upper[back]), 0),
        supply=np.maximum(balance, 0),
        demand=np.maximum(-balance, 0),
    )
    if balance.sum() > 0 and not losses.is_balanced(network):
        warn(f"{path}: supply exceeds demand by {balance.sum():g}. The surplus stays where it is.")
    return network


def _lost(network: Network) -> list[str]:
    found = losses.present(
        network,
        "more than one commodity",
        "supply and demand at one node",
        "capacities that several arcs share",
    )
    if not all(is_whole(getattr(network, name)) for name in network.array_shapes()):
        found.append("fractional numbers")
    if (network.min_flow > network.commodity_capacity).any():
        found.append("a least flow above the commodity's capacity")
    if not found and _ample(network) > LARGEST_NUMBER:
        found.append("amounts too large to stand in for no limit")
    return found


def _encode(network: Network, path: Path, _: WriteOptions) -> Files:
    number, ample = numbers_of(network.nodes), _ample(network)
    names = [network.nodes[index] for index in np.argsort(number)]
    note = {"version": VERSION, "unlimited": ample, "commodity": network.commodities[0]}
    balance = (network.supply - network.demand)[0]
    upper = np.minimum(np.minimum(network.capacity, network.commodity_capacity[0]), ample)
    arcs = (number[network.tail], number[network.head], network.min_flow, upper, network.cost[0])
    return {
        path: f"c msnf {json.dumps(note | {'nodes': names})}\n"
        + f"p min {len(network.nodes)} {len(network.tail)}\n"
        + lines_of(number[balance != 0], balance[balance != 0], prefix="n ")
        + lines_of(*arcs, prefix="a ")
    }


def _ample(network: Network) -> int:
    """More than any arc can need to carry, if the cost is bounded."""
    limits = np.minimum(network.capacity, network.commodity_capacity[0])
    return (
        int(network.supply.sum() + network.min_flow.sum() + limits[np.isfinite(limits)].sum()) + 1
    )


def _sections(path: Path, text: str) -> list[Numbers]:
    sections: dict[str, list[tuple[int, list[str]]]] = {kind: [] for kind in _FIELDS}
    for number, (first, *words) in words_by_line(text):
        kind, cause = first.lower(), None
        if kind.startswith("c"):
            continue
        if kind not in _FIELDS:
            cause = f"a line starts with c, p, n or a, not with {quoted(first)}"
        elif (kind == "p") == bool(sections["p"]):
            cause = "there must be one line 'p min NODES ARCS', before all others"
        elif kind == "p" and (not words or words.pop(0).lower() != "min"):
            cause = "only minimum-cost flow, 'p min NODES ARCS', can be read"
        elif len(words) != len(_FIELDS[kind].split()):
            cause = f"expected {_FIELDS[kind]} on this line"
        if cause:
            raise InputError.at(path, f"line {number}", cause)
        sections[kind].append((number, words))
    if not sections["p"]:
        raise InputError.at(path, None, "there is no line 'p min NODES ARCS'")
    return [Numbers.parse(path, sections[kind]).take(fields) for kind, fields in _FIELDS.items()]


def _note(path: Path, text: str, nodes: int) -> dict[str, Any]:
    found = _NOTE.search(text)
    if not found:
        return {}
    try:
        note = json.loads(found[1])
        version, names = note["version"], [*note["nodes"], note["commodity"]]
        fits = len(set(names[:-1])) == nodes and all(
            name and isinstance(name, str) for name in names
        )
    except (ValueError, KeyError, TypeError, RecursionError):
        version, fits = VERSION, False
    check_version(path, version, VERSION)
    if not fits:
        raise InputError.at(path, None, "the comment 'c msnf' does not fit the file. Remove it.")
    return note


FORMAT = Format(
    name="dimacs",
    endings=(".min", ".dmx"),
    read=_read,
    encode=_encode,
    lost=_lost,
    recognises=_PROBLEM_LINE.search,
)
