"""Random tables that mix every planning feature, and a model written straight from their rules."""

import math
import random
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

NODES, GOODS = ("p", "q", "r", "s"), ("A", "B")


def random_tables(seed):
    draw = random.Random(seed)
    periods = draw.choice([[None], [1, 2], [1, 2, 3]])

    def sometimes(**choices):
        return {key: draw.choice(each) for key, each in choices.items() if draw.random() < 0.35}

    def dated(period):
        return {} if period is None else {"period": period}

    pairs = [(tail, head) for tail in NODES for head in NODES if tail != head]
    arcs = [
        {"from": tail, "to": head, "cost": draw.randint(1, 9)}
        | sometimes(capacity=[3, 5, 9], two_way=["yes"], cost_B=[2, 7], capacity_A=[2, 4])
        | (sometimes(duration=[1], period=periods) if periods[0] else {})
        for tail, head in draw.sample(pairs, 9)
    ]
    nodes = []
    for period in periods:
        for good in GOODS:
            first, second, third = draw.sample(NODES, 3)
            at = {"commodity": good} | dated(period)
            nodes += [
                {"node": first, "supply": draw.choice([4, 7, "inf"]), "supply_cost": 1} | at,
                {"node": first, "supply": 3, "supply_cost": draw.choice([0, 6])} | at,
                {"node": second, "demand": draw.randint(1, 6), "shortage_cost": 40} | at,
                {"node": third, "demand": draw.randint(1, 3)} | sometimes(shortage_cost=[9]) | at,
            ]
    for node in NODES:
        limits = sometimes(capacity=[7, 13], handling_cost=[1, 2])
        if periods[0]:
            limits |= sometimes(holding_cost=[1, 3], storage_capacity=[0, 3])
        nodes += [{"node": node} | limits] * bool(limits)
    tables = {
        "arcs": arcs,
        "nodes": nodes,
        "commodities": [{"commodity": good, "size": draw.choice([1, 2])} for good in GOODS],
        "substitutions": [{"supplied": "A", "demanded": "B", "cost": draw.randint(0, 3)}],
    }
    if draw.random() < 0.5:
        origin, destination = draw.sample(NODES, 2)
        trip = {"origin": origin, "destination": destination, "demand": 2, "shortage_cost": 30}
        tables["trips"] = [trip | dated(periods[0])]
    return tables


def optimum(tables, mode):
    """Each row of the model is a list of (variable, factor), kept under a key."""
    costs, uppers, rows, limits = [], [], defaultdict(list), {}
    periods = sorted({row.get("period", 1) for row in tables["nodes"] if "commodity" in row})
    size = {row["commodity"]: row["size"] for row in tables["commodities"]}
    overall = defaultdict(dict, {r["node"]: r for r in tables["nodes"] if "commodity" not in r})
    amounts = [row for row in tables["nodes"] if "commodity" in row]
    for trip in tables.get("trips", []):
        size["trip"] = 1
        own = {"commodity": "trip", "period": trip.get("period", 1)}
        amounts.append(own | {"node": trip["origin"], "supply": trip["demand"]})
        amounts.append(own | trip | {"node": trip["destination"]})

    def variable(cost, upper=math.inf):
        costs.append(cost)
        uppers.append(upper)
        return len(costs) - 1

    def limit(key, most, column, factor):
        if most is not None:
            rows[key].append((column, factor))
            limits[key] = -math.inf, most

    def enters(column, good, node, period):
        rows[good, node, period].append((column, 1))
        costs[column] += overall[node].get("handling_cost", 0)
        limit(("passes", node, period), overall[node].get("capacity"), column, size[good])

    for number, arc in enumerate(tables["arcs"]):
        ends = arc["from"], arc["to"]
        for period in [arc["period"]] if "period" in arc else periods:
            arrival = period + arc.get("duration", 0)
            for tail, head in [ends, ends[::-1]][: 1 + ("two_way" in arc)]:
                for good in size if arrival <= periods[-1] else ():
                    moved = variable(arc.get(f"cost_{good}", arc["cost"]))
                    rows[good, tail, period].append((moved, -1))
                    enters(moved, good, head, arrival)
                    limit(("arc", number, period), arc.get("capacity"), moved, size[good])
                    limit(("own", number, period, good), arc.get(f"capacity_{good}"), moved, 1)
    for node in NODES:
        for period in periods[:-1]:
            for good in size:
                kept = variable(overall[node].get("holding_cost", 0))
                rows[good, node, period].append((kept, -1))
                rows[good, node, period + 1].append((kept, 1))
                room = overall[node].get("storage_capacity")
                limit(("store", node, period), room, kept, size[good])
    for number, row in enumerate(amounts):
        good, node, period = row["commodity"], row["node"], row.get("period", 1)
        if "supply" in row:
            enters(variable(row.get("supply_cost", 0), float(row["supply"])), good, node, period)
            continue
        pairs = [pair for pair in tables["substitutions"] if pair["demanded"] == good]
        for supplied, cost in [(good, 0), *((pair["supplied"], pair["cost"]) for pair in pairs)]:
            delivered = variable(cost)
            rows[supplied, node, period].append((delivered, -1))
            rows["demand", number].append((delivered, 1))
        if "shortage_cost" in row:
            rows["demand", number].append((variable(row["shortage_cost"]), 1))
        limits["demand", number] = row["demand"], row["demand"]

    matrix = np.zeros((len(rows), len(costs)))
    for at, terms in enumerate(rows.values()):
        for column, factor in terms:
            matrix[at, column] += factor
    least, most = zip(*(limits.get(key, (0, 0)) for key in rows), strict=True)
    found = milp(
        costs,
        constraints=LinearConstraint(matrix, least, most),
        bounds=Bounds(0, uppers),
        integrality=np.full(len(costs), mode == "ip"),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return "infeasible" if found.status == 2 else found.fun
