"""The algorithms as a textbook words them, slowly, on an explicit array of weights."""

import heapq
from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree


@dataclass
class Grown:
    position: dict  # Unwrapped, by place.
    edges: list  # Of (weight, place, place).
    wrapping: tuple
    winding: tuple


def _moved(point, axis, step):
    return (*point[:axis], point[axis] + step, *point[axis + 1 :])


def _place(point, size):
    return tuple(x % size for x in point)


def prim(weights):
    size, dimension = weights.shape[0], weights.shape[-1]
    position, edges, frontier = {}, [], []

    def invade(point):
        place = _place(point, size)
        position[place] = point
        for axis in range(dimension):
            for step in (1, -1):
                target = _moved(point, axis, step)
                other = _place(target, size)
                if other not in position:
                    weight = int(weights[(*(place if step == 1 else other), axis)])
                    heapq.heappush(frontier, (weight, place, other, target))

    invade((0,) * dimension)
    while True:
        weight, place, other, target = heapq.heappop(frontier)
        if other not in position:
            edges.append((weight, place, other))
            invade(target)
        elif position[other] != target:
            winding = tuple((a - b) // size for a, b in zip(target, position[other], strict=True))
            return Grown(position, edges, (weight, place, other), winding)


def trim(grown):
    """Kruskal on the Prim tree and its wrapping edge: the edges of the first cluster to loop."""
    cluster = {place: {place} for place in grown.position}
    taken = []
    for weight, a, b in sorted([*grown.edges, grown.wrapping]):
        if cluster[a] is cluster[b]:
            return [edge for edge in taken if edge[1] in cluster[a]]
        small, large = sorted((cluster[a], cluster[b]), key=len)
        large |= small
        cluster.update(dict.fromkeys(small, large))
        taken.append((weight, a, b))
    raise AssertionError("no loop")


def kruskal(weights):
    """The edges of the first cluster of the whole lattice to wrap, and its wrapping edge."""
    size = weights.shape[0]
    cluster = {place: {place: place} for place in np.ndindex(weights.shape[:-1])}
    taken = []
    for number in np.argsort(weights, axis=None):
        *a, axis = (int(x) for x in np.unravel_index(number, weights.shape))
        a = tuple(a)
        b = _place(_moved(a, axis, 1), size)
        edge = (int(weights[(*a, axis)]), a, b)
        gap = np.subtract(_moved(cluster[a][a], axis, 1), cluster[b][b])
        if cluster[a] is not cluster[b]:
            if len(cluster[a]) < len(cluster[b]):
                a, b, gap = b, a, -gap
            for place, point in cluster[b].items():
                cluster[a][place], cluster[place] = tuple(gap + point), cluster[a]
            taken.append(edge)
        elif gap.any():
            return [each for each in taken if each[1] in cluster[a]], edge
    raise AssertionError("no wrapping loop")


def scipy_tree(weights):
    """The whole lattice's minimum spanning tree, as a set of pairs of site numbers."""
    number = np.arange(weights[..., 0].size, dtype=np.int32).reshape(weights.shape[:-1])
    heads = np.stack([np.roll(number, -1, axis) for axis in range(number.ndim)], axis=-1)
    tails = np.broadcast_to(number[..., None], heads.shape)
    ranks = 1.0 + np.argsort(np.argsort(weights, axis=None))  # A float cannot hold a weight.
    graph = coo_array((ranks, (tails.ravel(), heads.ravel())), shape=(number.size,) * 2)
    return unordered(zip(*minimum_spanning_tree(graph).nonzero(), strict=True))


def unordered(edges):
    return {frozenset(edge[-2:]) for edge in edges}


def places(tree, size):
    return [tuple(point) for point in (tree.positions % size).tolist()]


def edges_of(tree, names):
    """A tree of ours as unordered pairs of the rows' names."""
    return unordered((names[row], names[up]) for row, up in enumerate(tree.parents) if up >= 0)


def radii(tree, origin):
    """The distances of the sites at each path length from a row, by a breadth-first walk."""
    adjacent = defaultdict(list)
    for row, up in enumerate(tree.parents.tolist()):
        if up >= 0:
            adjacent[row].append(up)
            adjacent[up].append(row)
    distance = np.linalg.norm(tree.positions - tree.positions[origin], axis=1)
    found, queue = defaultdict(list), deque([(origin, -1, 0)])
    while queue:
        row, before, s = queue.popleft()
        found[s].append(distance[row])
        queue.extend((other, row, s + 1) for other in adjacent[row] if other != before)
    return found
