"""Graph searches in time that is linear in the number of vertices and links.

A graph is given by `one` and `other`, the vertices at the two ends of each link. To walk it, link i
becomes the arcs 2i, from `one` to `other`, and 2i + 1, back. A vertex's arcs are a linked list that
starts at its `first_arc` and goes on by `next_arc`.
"""

import numpy as np
from numba import njit

from tasks.support.arrays import Flags, Indices


@njit(nogil=True, cache=True)
def label_groups(
    vertex_count: int, one: Indices, other: Indices, joins: Flags
) -> tuple[Indices, int]:
    """Number the groups of vertices that the links marked in `joins` hold together.

    Returns each vertex's group and the number of groups. This is union-find with path halving.
    """
    parent = np.empty(vertex_count, np.int32)
    for vertex in range(vertex_count):
        parent[vertex] = vertex
    for link in range(len(one)):
        if joins[link]:
            one_root, other_root = one[link], other[link]
            while parent[one_root] != one_root:
                parent[one_root] = parent[parent[one_root]]
                one_root = parent[one_root]
            while parent[other_root] != other_root:
                parent[other_root] = parent[parent[other_root]]
                other_root = parent[other_root]
            parent[max(one_root, other_root)] = min(one_root, other_root)
    # A parent always comes before its children, so it has its label by the time they need it.
    count = 0
    for vertex in range(vertex_count):
        if parent[vertex] == vertex:
            parent[vertex] = count
            count += 1
        else:
            parent[vertex] = parent[parent[vertex]]
    return parent, count


@njit(nogil=True, cache=True)
def join_groups(
    group: Indices, root: int, is_source: Flags, one: Indices, other: Indices, conducts: Flags
) -> tuple[Indices, Indices]:
    """The graph of the groups: the two ends of each link that conducts.

    One more link leads from `root` to the group of each source.
    """
    starts = np.empty(len(one) + len(group), np.int32)
    ends = np.empty(len(one) + len(group), np.int32)
    count = 0
    for link in range(len(one)):
        if conducts[link]:
            starts[count], ends[count] = group[one[link]], group[other[link]]
            count += 1
    for vertex in range(len(group)):
        if is_source[vertex]:
            starts[count], ends[count] = root, group[vertex]
            count += 1
    return starts[:count], ends[:count]


@njit(nogil=True, cache=True)
def cut_tree(root: int, one: Indices, other: Indices) -> tuple[Indices, Indices]:
    """For each vertex, the nearest one that every path from `root` to it must pass.

    `root` is the highest vertex. Returns the vertices it reaches, each after its cut vertex, and
    the cut vertices (-1 for the root and for what it does not reach). This is Hopcroft and
    Tarjan's depth-first search, without recursion because a feeder can be very long.
    """
    count = root + 1
    first_arc = np.empty(count, np.int32)
    found_at = np.empty(count, np.int32)
    cut = np.empty(count, np.int32)
    for vertex in range(count):
        first_arc[vertex] = found_at[vertex] = cut[vertex] = -1
    next_arc = np.empty(2 * len(one), np.int32)
    for link in range(len(one)):
        next_arc[2 * link], first_arc[one[link]] = first_arc[one[link]], 2 * link
        next_arc[2 * link + 1], first_arc[other[link]] = first_arc[other[link]], 2 * link + 1

    order = np.empty(count, np.int32)
    # The earliest `found_at` that a link leads to from the vertex's subtree.
    lowest = np.empty(count, np.int32)
    order[0], found_at[root], lowest[root] = root, 0, 0
    reached, vertex = 1, root
    # During the search, `cut` holds the parent in the search tree.
    while vertex >= 0:
        arc = first_arc[vertex]
        if arc < 0:
            parent = cut[vertex]
            if parent >= 0:
                lowest[parent] = min(lowest[parent], lowest[vertex])
            vertex = parent
            continue
        first_arc[vertex] = next_arc[arc]
        neighbour = one[arc // 2] if arc % 2 else other[arc // 2]
        if found_at[neighbour] >= 0:
            lowest[vertex] = min(lowest[vertex], found_at[neighbour])
        else:
            order[reached], cut[neighbour] = neighbour, vertex
            found_at[neighbour] = lowest[neighbour] = reached
            reached += 1
            vertex = neighbour
    for position in range(1, reached):
        vertex = order[position]
        if lowest[vertex] < found_at[cut[vertex]]:
            cut[vertex] = cut[cut[vertex]]
    return order[:reached], cut


@njit(nogil=True, cache=True)
def spanning_forest(
    vertex_count: int, roots: Indices, one: Indices, other: Indices
) -> tuple[Indices, Indices]:
    """The vertices that `roots` reach, breadth first, and the link that led to each, or -1."""
    first_arc = np.empty(vertex_count, np.int32)
    via = np.empty(vertex_count, np.int32)
    is_reached = np.zeros(vertex_count, np.bool_)
    for vertex in range(vertex_count):
        first_arc[vertex] = via[vertex] = -1
    next_arc = np.empty(2 * len(one), np.int32)
    for link in range(len(one) - 1, -1, -1):
        next_arc[2 * link], first_arc[one[link]] = first_arc[one[link]], 2 * link
        next_arc[2 * link + 1], first_arc[other[link]] = first_arc[other[link]], 2 * link + 1
    order = np.empty(vertex_count, np.int32)
    reached = done = 0
    for root in roots:
        order[reached], is_reached[root] = root, True
        reached += 1
    while done < reached:
        arc = first_arc[order[done]]
        done += 1
        while arc >= 0:
            neighbour = one[arc // 2] if arc % 2 else other[arc // 2]
            if not is_reached[neighbour]:
                order[reached], via[neighbour], is_reached[neighbour] = neighbour, arc // 2, True
                reached += 1
            arc = next_arc[arc]
    return order[:reached], via


def parents_in_forest(via: Indices, one: Indices, other: Indices) -> Indices:
    """Each vertex's parent in a `spanning_forest`, or -1: the far end of the link to it."""
    children = np.flatnonzero(via >= 0)
    one_end, other_end = one[via[children]], other[via[children]]
    parent = np.full(len(via), -1, np.int32)
    parent[children] = np.where(one_end == children, other_end, one_end)
    return parent


@njit(nogil=True, cache=True)
def number_depth_first(order: Indices, parent: Indices) -> tuple[Indices, Indices]:
    """Numbers that give each subtree an unbroken run, and the length of each vertex's run.

    `order` has every vertex after its parent, and a root's parent is -1.
    """
    size = np.empty(len(order), np.int32)
    for vertex in order:
        size[vertex] = 1
    for position in range(len(order) - 1, -1, -1):
        if parent[order[position]] >= 0:
            size[parent[order[position]]] += size[order[position]]
    number = np.empty(len(order), np.int32)
    next_below = np.empty(len(order), np.int32)
    next_root = 0
    for vertex in order:
        if parent[vertex] < 0:
            number[vertex] = next_root
            next_root += size[vertex]
        else:
            number[vertex] = next_below[parent[vertex]]
            next_below[parent[vertex]] += size[vertex]
        next_below[vertex] = number[vertex] + 1
    return number, size


@njit(nogil=True, cache=True)
def feeder_heads(order: Indices, parent: Indices, can_head: Flags, restarts: Flags) -> Indices:
    """Each vertex's first ancestor that `can_head`, after the last one that `restarts` the search.

    Until there is such a one, the earlier head stands, or else the first vertex after the root.
    """
    head = np.empty(len(parent), np.int32)
    is_searching = np.empty(len(parent), np.bool_)
    for vertex in order:
        above = parent[vertex]
        if above < 0:
            head[vertex], is_searching[vertex] = vertex, True
            continue
        is_head = is_searching[above] and can_head[vertex]
        head[vertex] = vertex if is_head or parent[above] < 0 else head[above]
        is_searching[vertex] = restarts[vertex] or (is_searching[above] and not is_head)
    return head
