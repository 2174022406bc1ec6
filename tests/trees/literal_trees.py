"""The algorithms as a textbook words them, slowly, on an explicit array of weights."""

import heapq
from collections import defaultdict, deque
from dataclasses import dataclass
from operator import add, sub

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree


@dataclass
class Grown:
    position: dict  # Unwrapped, by place.
    edges: list  # Of (weight, place, place).
    wrapping: tuple
    winding: tuple


def steps(weights):
    """Up each axis and then, if there is one weight more, up all of them."""
    dimension = weights.ndim - 1
    axes = [tuple(int(axis == k) for k in range(dimension)) for axis in range(dimension)]
    return [*axes, (1,) * dimension][: weights.shape[-1]]


def moved(point, step, sign=1):
    return tuple(map(add if sign == 1 else sub, point, step))


def _place(point, size):
    return tuple([x % size for x in point])


def prim(weights):
    size, ups = weights.shape[0], steps(weights)
    position, edges, frontier = {}, [], []

    def invade(point):
        place = _place(point, size)
        position[place] = point
        for number, step in enumerate(ups):
            for sign in (1, -1):
                target = moved(point, step, sign)
                other = _place(target, size)
                if other not in position:
                    weight = int(weights[(*(place if sign == 1 else other), number)])
                    heapq.heappush(frontier, (weight, place, other, target))

    invade((0,) * (weights.ndim - 1))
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
    size, ups = weights.shape[0], steps(weights)
    cluster = {place: {place: place} for place in np.ndindex(weights.shape[:-1])}
    taken = []
    for number in np.argsort(weights, axis=None):
        *a, axis = (int(x) for x in np.unravel_index(number, weights.shape))
        a = tuple(a)
        b = _place(moved(a, ups[axis]), size)
        edge = (int(weights[(*a, axis)]), a, b)
        gap = np.subtract(moved(cluster[a][a], ups[axis]), cluster[b][b])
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
    axes = tuple(range(number.ndim))
    heads = np.stack([np.roll(number, np.negative(step), axes) for step in steps(weights)], axis=-1)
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


def radii(tree, origin, is_skew=False):
    """The distances of the sites at each path length from a row, by a breadth-first walk."""
    adjacent = defaultdict(list)
    for row, up in enumerate(tree.parents.tolist()):
        if up >= 0:
            adjacent[row].append(up)
            adjacent[up].append(row)
    offsets = tree.positions - tree.positions[origin]
    if is_skew:  # The steps point to the corners of a simplex: e_k less the mean of d + 1 such.
        dimension = offsets.shape[1]
        corners = (np.eye(dimension + 1) - 1 / (dimension + 1)) * (1 + 1 / dimension) ** 0.5
        offsets = offsets @ corners[:-1]
    distance = np.linalg.norm(offsets, axis=1)
    found, queue = defaultdict(list), deque([(origin, -1, 0)])
    while queue:
        row, before, s = queue.popleft()
        found[s].append(distance[row])
        queue.extend((other, row, s + 1) for other in adjacent[row] if other != before)
    return found
