import contextlib
import random

import networkx as nx
import pytest

from decompositions import decompose, read_gr, read_td, write_gr, write_td
from decompositions.pace import PaceError, parse_gr, parse_td
from tests.decompositions.test_decomposition import random_graph
from tests.oracle import SHARED, needs_shared

GR = "c a path\np tw 4 3\n1 2\n2 3\n3 4\n"
TD = "c its bags\ns td 3 2 4\nb 1 1 2\nb 2 2 3\nb 3 3 4\n1 2\n2 3\n"


@pytest.mark.parametrize("seed", range(30))
def test_round_trip(seed, tmp_path):
    graph = random_graph(seed)
    td = decompose(graph).balanced()
    write_gr(graph, tmp_path / "g.gr")
    write_td(td, graph, tmp_path / "g.td")
    numbered = read_gr(tmp_path / "g.gr")
    assert nx.utils.edges_equal(nx.convert_node_labels_to_integers(graph, 1).edges(), numbered.edges())
    read_td(tmp_path / "g.td").validate(numbered)
    again = read_td(tmp_path / "g.td", graph)
    assert (set(again.bags), again.height) == (set(td.bags), td.height)


def test_pace_numbers_are_kept_in_any_order(tmp_path):
    write_gr(nx.Graph([(3, 1), (1, 2)]), tmp_path / "g.gr")
    assert (tmp_path / "g.gr").read_text() == "p tw 3 2\n3 1\n1 2\n"


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (parse_td, "c only\nc comments\n", "only comments"),
        (parse_td, TD.replace("b 2 2 3", "b 2 2 9"), "line 4: vertex 9 is not between 1 and 4"),
        (parse_td, TD.replace("b 2 2 3", "b 2 2 2"), "line 4: bag 2 lists a vertex twice"),
        (parse_td, TD.replace("\n2 3\n", "\n"), "no path joins bags 1 and 3"),
        (parse_td, TD + "1 3\n", "cycle"),
        (parse_td, "s td 100000000000 1 1\n", "not supported"),
        (parse_gr, "p tw 100000000000 0\n", "not supported"),
        (parse_gr, GR.replace("2 3", "2 x"), "line 4: expected a whole number, not 'x'"),
        (parse_gr, GR + "1 4\n", "line 2: the header announces 3 edges, but there are 4"),
    ],
)
def test_errors_name_line_and_cause(parse, text, cause):
    with pytest.raises(PaceError, match=cause):
        parse(text)


def test_damaged_text_is_read_within_its_header_or_refused():
    rng, read = random.Random(0), 0
    for _ in range(3000):
        parse, text = rng.choice([(parse_gr, GR), (parse_td, TD)])
        at = rng.randrange(len(text))
        text = (
            text[:at]
            + rng.choice(["", "\n", " ", "0", "7", "-", "b", "²", "\0"])
            + text[at + rng.randrange(3) :]
        )
        with contextlib.suppress(PaceError):
            if parse is parse_gr:
                n, *vertices = parse(text)
            else:
                bags, n = parse(text)
                vertices = [bags.members]
            assert all(0 <= v < n for part in vertices for v in part)
            read += 1
    assert 100 < read < 2900


@needs_shared
@pytest.mark.parametrize("folder", ["valid", "invalid", "empty"])
def test_verdicts_of_the_reference_validator(folder):
    def accepts(path):
        try:
            graph = read_gr(path)
            if path.with_suffix(".td").exists():
                read_td(path.with_suffix(".td"), graph)
        except ValueError:
            return False
        return True

    verdicts = {path.stem: accepts(path) for path in (SHARED / "td-validate" / folder).glob("*.gr")}
    assert verdicts
    assert verdicts == {name: folder == "valid" or name.startswith("empty-line") for name in verdicts}
