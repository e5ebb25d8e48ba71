"""Point objects for the coverage tests, and what they say after a count."""

from itertools import pairwise

import bpy
import numpy as np

from tests.blender.builders import add_object, new_mesh

ROW = [(x + 0.5, 0.5, 0.5) for x in range(10)]  # one point in each unit box along x


def add_scan(points=ROW, name="Scan", **properties):
    scan = add_object(new_mesh(points, []), name, **properties)
    scan.select_set(False)
    return scan


def count(name="Scan", **options):
    assert bpy.ops.klee.coverage(points=name, **options) == {"FINISHED"}
    return figures(name)


def figures(name="Scan"):
    """Covered, total and expected, once Blender has caught up with the changes."""
    bpy.context.view_layer.update()
    record = bpy.data.objects[name]["klee_coverage"]
    return record["covered"], record["total"], record["expected"]


def stored_rows(name="Scan"):
    attribute = bpy.data.objects[name].data.attributes["klee_covered"]
    assert (attribute.data_type, attribute.domain) == ("BOOLEAN", "POINT")
    return np.flatnonzero([each.value for each in attribute.data]).tolist()


def add_nodes(obj, *kinds):
    """Give `obj` a Geometry Nodes modifier that chains these nodes, and return them."""
    group = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for side in "INPUT", "OUTPUT":
        group.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    nodes = [group.nodes.new(kind) for kind in ("NodeGroupInput", *kinds, "NodeGroupOutput")]
    for before, after in pairwise(nodes):
        group.links.new(before.outputs[0], after.inputs[0])
    obj.modifiers.new("Nodes", "NODES").node_group = group
    return nodes[1:-1]
