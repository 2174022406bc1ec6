"""Draw docs/four-lengths.png: one cluster, with each of the four lengths of its wrapping loop."""

from itertools import pairwise
from pathlib import Path

import networkx as nx
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import mpirun_mst
from mpirun_mst.report.figures.style import BLUE, GREEN, ORANGE, RED, house_style, save

PICTURE = Path(__file__).parents[1] / "docs" / "four-lengths.png"
SIZE = 24


def four_lengths(cluster) -> dict[str, list[tuple[int, int]]]:
    """The edges of each, without the wrapping edge."""
    tree = nx.Graph(list(enumerate(cluster.parents.tolist()))[1:])
    graph = nx.compose(tree, nx.Graph(cluster.chords.tolist()))
    ends = tuple(map(int, cluster.ends))
    blocks = nx.biconnected_component_edges(nx.compose(graph, nx.Graph([ends])))
    backbone = nx.Graph(next(edges for edges in blocks if {*ends} in map(set, edges)))
    backbone.remove_edge(*ends)
    return {
        "red": list(nx.bridges(backbone)),
        "shortest": list(pairwise(nx.shortest_path(graph, *ends))),
        "tree": list(pairwise(nx.shortest_path(tree, *ends))),
        "backbone": list(backbone.edges),
        "cluster": list(graph.edges),
    }


def is_clear(cluster) -> bool:
    """Whether it lies upright, and its lengths differ enough to be told apart."""
    width, height = cluster.positions.max(axis=0) - cluster.positions.min(axis=0)
    counts = [len(edges) for edges in four_lengths(cluster).values()]
    return width < SIZE < height < 1.5 * SIZE and all(b > 1.4 * a > 0 for a, b in pairwise(counts))


def main() -> None:
    cluster = next(filter(is_clear, mpirun_mst.samples(2, SIZE, 10_000)))
    *lengths, (_, everything) = four_lengths(cluster).items()
    places = cluster.positions
    with house_style():
        figure = Figure((7, 3))
        all_axes = figure.subplots(1, 4, gridspec_kw={"left": 0, "right": 1, "bottom": 0})
        colours = RED, GREEN, BLUE, ORANGE
        for axes, (name, edges), colour in zip(all_axes, lengths, colours, strict=True):
            for drawn, shade, width in (everything, "#c8c8c8", 0.8), (edges, colour, 1.8):
                lines = [places[list(edge)] for edge in drawn]
                axes.add_collection(LineCollection(lines, colors=shade, lw=width, capstyle="round"))
            axes.plot(*places[cluster.ends].T, "o", color="black")
            axes.set(aspect=1, title=f"{name}: {len(edges) + 1} edges")
            axes.set_axis_off()
        save(figure, PICTURE)


if __name__ == "__main__":
    main()
