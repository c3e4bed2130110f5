"""Past a limit, a file is refused before memory is spent on it."""

import gzip
import io
import tracemalloc
import zipfile

import pytest

import twdp
from tests.twdp.reading.published import TSPLIB
from tests.twdp.reading.samples import STP, read, table


def archive(content):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", content)
    return saved.getvalue()


LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
LAUGHS = f'<?xml version="1.0"?><!DOCTYPE graphml [<!ENTITY e0 "ha">{LAUGHS}]><graphml>&e12;</graphml>'
CASES = {
    "STP vertices": (lambda: STP.replace("Nodes 4", f"Nodes {10**11}"), "past the limit"),
    "STP edges": (lambda: STP.replace("Edges 5", f"Edges {10**11}"), "past the limit"),
    "STP demand": (lambda: STP.replace("D 3 2", f"D 3 {10**9}"), "past the limit"),
    "PACE vertices": (lambda: f"p tw {10**11} 0\n", "not supported"),
    "PACE edges": (lambda: f"p tw 2 {10**11}\n1 2\n", "announces"),
    "DIMACS vertices": (lambda: f"p edge {10**11} 0\n", "past the limit"),
    "DIMACS edges": (lambda: f"p sp 2 {10**11}\n", "past the limit"),
    "sparse6": (lambda: ">>sparse6<<:~~~~~~~~", "past the limit"),
    "graph6": (lambda: ">>graph6<<~~?A????", "characters of edges"),
    "Matrix Market": (lambda: f"%%MatrixMarket matrix coordinate\n{10**11} {10**11} 0", "past the limit"),
    "Matrix Market array": (lambda: f"%%MatrixMarket matrix array\n{10**7} {10**7}\n1", "should have"),
    "Pajek vertices": (lambda: f"*Vertices {10**11}\n", "past the limit"),
    "Pajek names": (lambda: f"*Vertices {10**7}\n1 a\n", "past the limit"),
    "Pajek matrix": (lambda: f"*Vertices {10**7}\n*Matrix\n1\n", "should have"),
    "TSPLIB": (lambda: TSPLIB.replace(": 3", ": 20000"), "past the limit"),
    "GEXF nesting": (lambda: "<gexf>" + "<a>" * 10**5, "nested deeper"),
    "GEXF entities": (lambda: LAUGHS.replace("graphml", "gexf"), "entity declarations are refused"),
    "SNDlib nesting": (lambda: "<network>" + "<a>" * 10**5, "nested deeper"),
    "SNDlib brackets": (lambda: "NODES (\n" + "(" * 10**5, "nested deeper"),
    "exponent": (lambda: "u,v,cost\na,b,1e999999999\n", "too large"),
    "negative exponent": (lambda: "u,v,cost\na,b,1e-999999999\n", "too close to 0"),
    "digits": (lambda: '{"nodes": [{"id": %s}], "edges": []}' % ("9" * 10**5), "too large"),
    "columns": (lambda: "u,v,cost\na,b" + ",1" * 10**4, "more columns than the limit"),
    "GML nesting": (lambda: "graph [ " + "a [ " * 10**5, "nested deeper"),
    "XML nesting": (lambda: "<graphml>" + "<a>" * 10**5, "nested deeper"),
    "JSON nesting": (lambda: "[" * 10**5, "nested deeper"),
    "XML entities": (lambda: LAUGHS, "entity declarations are refused"),
    "workbook entities": (lambda: archive(LAUGHS), "entity declarations are refused"),
    "gzip bomb": (lambda: gzip.compress(b"\n" * 2**20) * 50, "unpacks to more than"),
    "workbook bomb": (lambda: archive(b" " * 2**25), "unpacks to more than"),
}


@pytest.mark.parametrize("case", CASES)
def test_refused_without_allocating(case):
    make, complaint = CASES[case]
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(twdp.InputError, match=complaint):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "flags", [{"c": 101}, {"c": 0}, {"c": 1.5}, {"copies": 10**9}, {"demands": {"Bern": -1}}]
)
def test_numbers_in_options_have_limits(flags):
    with pytest.raises(twdp.InputError, match=r"whole number from \d to 100"):
        read(table(), "all", **flags)
