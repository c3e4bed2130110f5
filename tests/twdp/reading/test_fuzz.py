"""Damaged files give an InputError or a sound instance, never another exception."""

import random
import re
import warnings

import numpy as np
import pytest

import twdp
from tests.twdp.reading import samples
from tests.twdp.reading.published import FILES, TSPLIB
from tests.twdp.reading.samples import read, stream
from twdp.reading.designs.claims import read_design
from twdp.reading.formats.pace import read_td
from twdp.reading.source import load
from twdp.reading.tables.log import read_log
from twdp.writing import designs

ROUNDS = 400
PIECES = [
    *b"""" ' , ; [ ] { } < > & # - . : = \\ / 0 -1 1e9 1e999 nan null true [] {} "" """.split(),
    b"9" * 20,
    *rb"END EOF SECTION E D T id node edge graph source cost &#0; &amp; \ud800 <graph> </node> sep=".split(),
    *(text.encode() for text in ("\n", "\r", "\t", " ", "\0", "²", "٣", "\u2028", "\ufeff", "\x85")),
    b"\xff",
]


def damaged(text, rng):
    parts = re.findall(rb"\w+|\W", text.encode())
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(parts) + 1)
        stop = start + rng.choice([0, 1, 1, 1, 3, 10, 1000])
        other = rng.randrange(len(parts) + 1)
        parts[start:stop] = rng.choice([[], [rng.choice(PIECES)], parts[other : other + rng.choice([1, 8])]])
    return b"".join(parts)


def check_network(content, terminals="all", **flags):
    instance = read(content, terminals, **flags)
    assert len(set(instance.labels)) == instance.n == len(instance.demand)
    assert instance.m == len(instance.head) == len(instance.units) == len(instance.existing)
    assert all(0 <= v < instance.n for v in np.concatenate([instance.tail, instance.head]))
    assert sum(map(abs, instance.units.tolist())) < 2**62


def check_log(content):
    log = read_log(load(stream(content)), None)
    assert len(log.operations) == len(log.lines) and (log.operations[:, 1:] < len(log.labels)).all()


SQUARE, TOWNS = read(samples.STP), read(samples.table(), "all")
BOUGHT = twdp.Result(TOWNS, "feasible", "auto", 0.0, np.ones(TOWNS.m, np.bool_), 0)
PLACES = "site,demand,lat,lon\nBern,2,46.9,7.4\nSion,1,46.2,7.4\nBasel,0,47.6,7.6\n"
LONG_STP = samples.STP.replace("Edges 5\n", "E 1 2 3.25\n" * 20).replace(
    "EOF", f"SECTION Coordinates\nDD 1 2 3\nEND\nSECTION Tree Decomposition\n{samples.TD}END\nEOF"
)
PARSERS = {
    "STP": (LONG_STP, lambda content: check_network(content, None)),
    "CSV": (samples.table("from,to,cost,existing", "{u},{v},{cost},no"), check_network),
    "bare table": (samples.table("", '"{u}" "{v}" {cost}', ","), check_network),
    "demands": (
        PLACES,
        lambda content: check_network(samples.table(), None, demands=stream(content), cost="geo"),
    ),
    "GML": (samples.gml(), check_network),
    "GraphML": (samples.graphml(), check_network),
    "JSON": (samples.node_link(), check_network),
    "gr": (samples.GR, lambda content: check_network(content, cost="unit")),
    **{form: (text, check_network) for form, text in FILES.items()},
    "TSPLIB": (TSPLIB, check_network),
    "sparse6": (">>sparse6<<:Fa@x^", lambda content: check_network(content, cost="unit")),
    "matrix": (",a,b,c\na,0,2,9\nb,2,0,4\nc,9,4,0\n", check_network),
    "td": (samples.TD, lambda content: read_td(load(stream(content)), range(1, 5), SQUARE.tail, SQUARE.head)),
    "log": ("time,op,u,v\n1,add,a,b\n2,query,a,b\n3,remove,b,a\n", check_log),
    **{
        write.__name__: ("".join(write(BOUGHT)), lambda content: read_design(stream(content), TOWNS))
        for write in (designs.design_json, designs.design_csv, designs.design_graphml, designs.design_pace)
    },
}


@pytest.mark.parametrize("parser", PARSERS)
def test_damage_gives_a_clear_error_or_a_sound_read(parser):
    text, check = PARSERS[parser]
    check(text.encode())
    rng, refused, rounds = random.Random(parser), 0, ROUNDS // 4 if parser in FILES else ROUNDS
    for _ in range(rounds):
        content = damaged(text, rng)
        try:
            with warnings.catch_warnings(action="error"):
                warnings.filterwarnings("ignore", ".*(both directions|opposite links)")
                check(content)
        except (twdp.InputError, twdp.VerificationError) as error:
            refused += 1
            assert 0 < len(str(error)) < 1000, content
        except Exception as error:
            error.add_note(repr(content))
            raise
    assert 0 < refused < rounds
