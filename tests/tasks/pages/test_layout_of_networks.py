import networkx as nx
import polars as pl
import pytest

from tasks.pages.layout import node_places


def placed(graph, places):
    nodes = pl.DataFrame(
        [("n", str(x), x == 0, *places.get(x, (None, None))) for x in graph],
        {"network": str, "node_id": str, "is_source": bool, "x": float, "y": float},
        orient="row",
    )
    rows = [("n", str(one), str(other), False) for one, other in graph.edges]
    branches = pl.DataFrame(rows, ["network", "from_node", "to_node", "is_open"], orient="row")
    return {
        int(x): tuple(at) for x, *at in node_places(nodes, branches)["node_id", "x", "y"].rows()
    }


@pytest.mark.parametrize("seed", range(5))
def test_a_diagram_has_each_node_apart_and_as_far_right_as_it_is_from_the_source(seed):
    tree = nx.random_labeled_tree(40, seed=seed)
    places = placed(nx.union(tree, nx.path_graph([40, 41])), {})
    assert len(set(places.values())) == 42
    assert {x: places[x][0] for x in tree} == nx.shortest_path_length(tree, 0)


def test_a_node_without_coordinates_lies_at_the_nearest_that_has_some():
    places = placed(nx.path_graph(4), {0: (5, 5), 3: (9, 1)})
    assert places == {0: (5, 5), 1: (5, 5), 2: (9, 1), 3: (9, 1)}
