"""The default construction: contract edges until every one that is left is essential.

1. Cheap contractions come first. An edge that holds half the capacity at a non-terminal goes, and in a dense
   graph so does one outside c − 1 forests of the sparse certificate.
2. A *sweep* gives each edge the exact test of `contraction.essential`, within a limit on work, and contracts
   it at once if it passes. The test needs no c-connected pair: in a cubic graph at c = 4 it shows that no cut
   of three edges around either end can be a minimum cut between terminals. Where a flow would have to go
   around a long thin graph, it shows instead that the edges nearby cannot be fed from terminals.
3. Sweeps repeat, with four times the effort whenever one fails to halve the graph. Contraction keeps an
   essential edge essential, so the network is minimal after a sweep that leaves no edge undecided.

The first sweep takes linear time, and as a rule leaves a graph whose size depends on k and c alone. The test
is exponential in c at worst. With few terminals it is helped by trying their splits one by one, and with many
by a cut tree. If the effort allowed runs out, the undecided edges stay, with a warning.
"""

import warnings

import numpy as np

from _twdp_runtime.worker import in_worker, new_signals, run_interruptibly
from sparsifiers.contraction.passes import contract_surplus, sweep
from sparsifiers.cuts.flow import FORWARD, closest_side, empty_flow, max_flow
from sparsifiers.cuts.gomory_hu import gomory_hu
from sparsifiers.graph import (
    NO_LIMIT,
    Contraction,
    Graph,
    Mask,
    arcs_of,
    contract,
    image,
    indices,
    singletons,
)

_FIRST_EFFORT = 128
# No sweep is started that may scan more arcs than this, unless its effort is modest. It takes seconds.
MOST_WORK = 2**29
_MODEST_EFFORT = 2048
# For more undecided edges, flows around the whole graph cost less in one cut tree than one by one.
_MANY_EDGES = 2048
# A sweep of less work is over before Ctrl-C would be missed.
_BRIEF_WORK = 2**20


def _useful_c(graph: Graph, is_terminal: Mask, c: int) -> int:
    """No terminal cut exceeds half the capacity at terminals."""
    at_terminals = sum(int(graph.capacity[is_terminal[ends]].sum()) for ends in (graph.tail, graph.head))
    return min(c, at_terminals // 2 + 1)


def _keep_one_cut_for_each_split(graph: Graph, is_terminal: Mask, c: int) -> Contraction:
    arcs, terminals = arcs_of(graph), indices(np.flatnonzero(is_terminal))
    flow, uncut = empty_flow(arcs), np.ones(len(graph.tail), np.bool_)
    for split in range(1, 2 ** (len(terminals) - 1)):
        chosen = (split >> np.arange(len(terminals))) & 1 == 1
        if max_flow(arcs, flow, terminals[chosen], terminals[~chosen], c) < c:
            inside = np.zeros(graph.n, np.bool_)
            inside[closest_side(arcs, flow, terminals[chosen], FORWARD)] = True
            uncut &= inside[graph.tail] == inside[graph.head]
    return contract(graph, uncut, c)


def _swept(graph: Graph, is_terminal: Mask, c: int, effort: int) -> tuple[Contraction, int]:
    if effort * len(graph.tail) < _BRIEF_WORK:
        return in_worker(sweep)(graph, is_terminal, c, effort, NO_LIMIT, new_signals())[:2]
    return run_interruptibly(sweep, graph, is_terminal, c, effort, NO_LIMIT)[:2]


def contract_connected(graph: Graph, c: int) -> Contraction:
    """Contract every edge whose ends are c-edge-connected, however long the paths between them are."""
    classes = run_interruptibly(gomory_hu, graph, c).classes
    return in_worker(contract)(graph, classes[graph.tail] == classes[graph.head], c)


def sparsify(graph: Graph, is_terminal: Mask, c: int, seed: int) -> Contraction:
    """A minimal mimicking network. It is deterministic, so the seed is not used."""
    c = _useful_c(graph, is_terminal, c)
    dense = len(graph.tail) > c * graph.n
    network = in_worker(contract_surplus)(graph, c) if dense else Contraction(graph, singletons(graph.n))
    effort, splits_tried = _FIRST_EFFORT, False
    while True:
        size = len(network.graph.tail)
        step, undecided = _swept(network.graph, image(network, is_terminal), c, effort)
        network = network.then(step)
        if not undecided:
            return network
        if 2 * len(network.graph.tail) <= size:
            continue
        effort *= 4
        terminals = image(network, is_terminal)
        if not splits_tried and c * 2 ** (int(terminals.sum()) - 1) <= 16 * effort:
            network = network.then(in_worker(_keep_one_cut_for_each_split)(network.graph, terminals, c))
            splits_tried = True
        elif effort >= _MODEST_EFFORT and undecided > _MANY_EDGES:
            network = network.then(contract_connected(network.graph, c))
        if effort > _MODEST_EFFORT and effort * len(network.graph.tail) > MOST_WORK:
            warnings.warn(
                f"the mimicking network is equivalent but may not be minimal: {undecided} edges were too "
                "costly to test; a smaller c makes the tests cheaper",
                RuntimeWarning,
                stacklevel=4,
            )
            return network
