"""Graph kernels, linear in the number of vertices and links."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]


@njit(nogil=True, cache=True)
def label_groups(
    vertex_count: int, one: Indices, other: Indices, joins: Flags
) -> tuple[Indices, int]:
    """Number the groups of vertices that the links marked in `joins` hold together."""
    parent = np.empty(vertex_count, np.int32)
    for vertex in range(vertex_count):
        parent[vertex] = vertex
    for link in range(len(one)):
        if joins[link]:
            a, b = one[link], other[link]
            while parent[a] != a:
                parent[a] = parent[parent[a]]
                a = parent[a]
            while parent[b] != b:
                parent[b] = parent[parent[b]]
                b = parent[b]
            parent[max(a, b)] = min(a, b)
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
def cut_tree(root: int, one: Indices, other: Indices) -> tuple[Indices, Indices]:
    """For each vertex, the nearest one that every path from `root` to it must pass.

    `root` is the highest vertex. Returns the vertices it reaches, each after its cut vertex, and
    the cut vertices (-1 for the root and for what it does not reach). This is Hopcroft and
    Tarjan's depth-first search, without recursion because a feeder can be very long.
    """
    count = root + 1
    first = np.empty(count, np.int32)
    found_at = np.empty(count, np.int32)
    cut = np.empty(count, np.int32)
    for vertex in range(count):
        first[vertex] = found_at[vertex] = cut[vertex] = -1
    following = np.empty(2 * len(one), np.int32)
    for link in range(len(one)):
        following[2 * link], first[one[link]] = first[one[link]], 2 * link
        following[2 * link + 1], first[other[link]] = first[other[link]], 2 * link + 1

    order = np.empty(count, np.int32)
    lowest = np.empty(count, np.int32)
    order[0], found_at[root], lowest[root] = root, 0, 0
    reached, vertex = 1, root
    # During the search, `cut` holds the parent in the search tree.
    while vertex >= 0:
        arc = first[vertex]
        if arc < 0:
            parent = cut[vertex]
            if parent >= 0:
                lowest[parent] = min(lowest[parent], lowest[vertex])
            vertex = parent
            continue
        first[vertex] = following[arc]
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
