"""Prints what is untidy when GNU Radio Companion opens each flowgraph. It needs a screen.

usage: canvas_faults.py FILE.grc...
"""

import itertools
import runpy
import sys
from pathlib import Path

import numpy as np


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def curve(wire):
    """Points along the Bézier curve that GRC draws between the stubs at the two ports."""
    source, sink = (np.array(port.connector_coordinate_absolute) for port in wire)
    out, back = (np.array([np.cos(np.radians(port.connector_direction)), 0]) for port in wire)
    a, b, c, d = source + 15 * out, source + 50 * out, sink + 50 * back, sink + 15 * back
    t = np.linspace(0, 1, 100)[:, None]
    return (1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t**2 * (1 - t) * c + t**3 * d


def faults(graph):
    yield from graph.get_error_messages()
    areas = {block.name: block.get_extents() for block in graph.blocks}
    areas |= {f"{b.name}'s comment": b.get_extents_comment() for b in graph.blocks if b.comment}
    for name, area in areas.items():
        if min(area) < 0:
            yield f"{name} is off the canvas"
    for (name, area), (other, other_area) in itertools.combinations(areas.items(), 2):
        if overlap(area, other_area):
            yield f"{name} overlaps {other}"
    for wire, (name, area) in itertools.product(graph.connections, areas.items()):
        if any(overlap([*point, *point], area) for point in curve(wire).tolist()):
            yield f"the wire from {wire.source_block.name} to {wire.sink_block.name} crosses {name}"
    if not any(block.key == "note" and block.comment for block in graph.blocks):
        yield "there is no note"


def main():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "draw-pictures"))
    companion = script["start_companion"]()
    for path in sys.argv[1:]:
        graph = script["lay_out"](companion, companion.platform.parse_flow_graph(path))
        print(f"opened {Path(path).name}", *(f"fault: {each}" for each in faults(graph)), sep="\n")


if __name__ == "__main__":
    main()
