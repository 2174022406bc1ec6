"""Draw one sample: its seed, trimmed part, kept tree and wrapping loop; or a whole tree."""

import argparse
from functools import partial
from pathlib import Path

from mpirun_mst.commands.init import add_tree_arguments
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import WHOLE_MODEL, require_medium
from mpirun_mst.errors import InputError

_LARGEST_SIZE, _LARGEST_WHOLE = {2: 2048, 3: 256}, {2: 1024, 3: 128}
_FORMATS = (".png", ".pdf", ".svg")
_VISIBLE_SHARE = 0.05
_MOST_TRIES = 50
"""Without `--index`, so many samples are searched for one that loses that share to the trim."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dimension", required=True, metavar="D", help="2 or 3")
    parser.add_argument("--size", required=True, metavar="L", help="the lattice's side")
    add_tree_arguments(parser)
    parser.add_argument("--seed", default="1", metavar="N", help="the run's seed (default: 1)")
    parser.add_argument(
        "--index",
        metavar="I",
        help="which sample (default: the first whose trimmed part is large enough to see)",
    )
    parser.add_argument(
        "--output", type=Path, required=True, metavar="FILE", help="a .png, .pdf or .svg file"
    )


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.storage.earlier import refuse_own_file
    from mpirun_mst.storage.outputs import prepare_file

    dimension = _count(args, "dimension", 2, 3)
    medium = Medium.named(dimension, args.lattice, args.disorder)
    require_medium(args.model, medium)
    is_whole = args.model == WHOLE_MODEL
    size = _count(args, "size", 3, (_LARGEST_WHOLE if is_whole else _LARGEST_SIZE)[dimension])
    seed = _count(args, "seed", 0, 2**63 - 1)
    indices = range(_MOST_TRIES) if args.index is None else [_count(args, "index", 0, 2**63 - 2)]
    if args.output.suffix.lower() not in _FORMATS:
        raise InputError(f"--output {args.output}: the name must end in .png, .pdf or .svg")
    refuse_own_file(prepare_file(args.output))

    from mpirun_mst.report.figures.drawing import sample_figure, whole_tree_figure
    from mpirun_mst.report.figures.style import house_style, save
    from mpirun_mst.trees.inspection import grow, whole_tree

    if is_whole:
        index = indices[0]
        draw = partial(whole_tree_figure, whole_tree(medium, size, seed, index))
    else:
        for index in indices:
            sample = grow(dimension, size, seed, index, medium.lattice, medium.disorder)
            if len(sample.trimmed) >= _VISIBLE_SHARE * len(sample.prim.parents):
                break
        draw = partial(sample_figure, sample)
    title = f"$d${str(medium)[1:]}, $L$ = {size}: sample {index} of seed {seed}"
    with house_style():
        save(draw(medium, size, title), args.output)
    print(f"Wrote sample {index} to {args.output}")
    return 0


def _count(args: argparse.Namespace, name: str, least: int, most: int) -> int:
    from mpirun_mst.config import parse_count

    try:
        count = parse_count(getattr(args, name))
    except InputError as error:
        raise InputError(f"--{name}: {error}") from None
    if not least <= count <= most:
        raise InputError(f"--{name} must be from {least} to {most} for a picture, not {count}")
    return count
