"""A minimum-cost flow in a small network, by successive shortest paths."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels.records import Record, layout, new_record
from coldroute.heuristics.schedule import kernel
from coldroute.runtime.kernels.arguments import by_reference

# A node's `surplus` is negative where it has a demand. Arc `2k + 1` undoes the flow on arc `2k`.
NODE = layout("surplus distance", "reached_by")
ARC = layout("room cost", "tail head")
SIZE = layout("", "nodes arcs")
NOTHING = 1e-9


@by_reference
class Network(NamedTuple):
    nodes: np.ndarray
    arcs: np.ndarray
    size: Record


def new_network(nodes: int, arcs: int) -> Network:
    return Network(np.zeros(nodes, NODE), np.zeros(2 * arcs, ARC), new_record(SIZE))


@kernel
def add_arc(network: Network, tail: int, head: int, room: float, cost: float) -> None:
    arc, back = network.arcs[network.size.arcs], network.arcs[network.size.arcs + 1]
    arc.tail, arc.head, arc.room, arc.cost = tail, head, room, cost
    back.tail, back.head, back.room, back.cost = head, tail, 0.0, -cost
    network.size.arcs += 2


@kernel
def flow_on(network: Network, number: int) -> float:
    """Arcs are numbered in the order in which they were added."""
    flow = network.arcs[2 * number + 1].room
    return flow if flow > NOTHING else 0.0


@kernel
def _find_paths(network: Network) -> None:
    """By Bellman and Ford, from all nodes with a surplus."""
    nodes = network.nodes
    for index in range(network.size.nodes):
        node = nodes[index]
        node.distance, node.reached_by = 0.0 if node.surplus > NOTHING else math.inf, -1
    for _ in range(network.size.nodes):
        shortened = False
        for index in range(network.size.arcs):
            arc = network.arcs[index]
            if arc.room > NOTHING:
                distance, head = nodes[np.uintp(arc.tail)].distance, nodes[np.uintp(arc.head)]
                if distance + arc.cost + 1e-12 * (abs(distance) + abs(arc.cost)) < head.distance:
                    head.distance, head.reached_by, shortened = distance + arc.cost, index, True
        if not shortened:
            return


@kernel
def _augment(network: Network, sink: int) -> bool:
    nodes, arcs, source = network.nodes, network.arcs, sink
    amount = -nodes[sink].surplus
    for _ in range(network.size.nodes):
        if nodes[source].reached_by < 0:
            break
        arc = arcs[nodes[source].reached_by]
        amount, source = min(amount, arc.room), arc.tail
    amount = min(amount, nodes[source].surplus)
    if amount <= NOTHING or nodes[source].reached_by >= 0:
        return False
    nodes[source].surplus -= amount
    nodes[sink].surplus += amount
    while sink != source:
        index = nodes[sink].reached_by
        arcs[index].room -= amount
        arcs[index ^ 1].room += amount
        sink = arcs[index].tail
    return True


@kernel
def send_flow(network: Network) -> None:
    """Meet as much demand as can be met. What is not stays in the nodes' `surplus`."""
    sent = wanting = True
    while sent and wanting:
        _find_paths(network)
        sent = wanting = False
        for sink in range(network.size.nodes):
            if network.nodes[sink].surplus < -NOTHING:
                sent |= _augment(network, sink)
                wanting |= network.nodes[sink].surplus < -NOTHING
