"""Formulas without values, error cells and merged cells."""

import io
import re
import zipfile

import openpyxl
import pytest

import twdp
from tests.twdp.reading.samples import links, read, stream

HEADER = "from", "to", "cost", "existing"


def workbook(*rows, merged=(), value=None, is_stale=True):
    """`value` is what each formula has saved: openpyxl saves none, and XlsxWriter 0."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.calculation.fullCalcOnLoad = is_stale
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            if value is not None:
                kind = ' t="str"' * isinstance(value, str)
                text = re.sub(r"(><f>[^<]*</f>)(?:<v ?/>|<v></v>)", rf"{kind}\1<v>{value}</v>", text)
            new.writestr(name, text)
    return changed.getvalue()


@pytest.mark.parametrize("saved", [{}, {"is_stale": False}, {"value": 0}])
@pytest.mark.parametrize(
    ("row", "cell"),
    [
        (("B", "C", "=C2*2"), "C3"),
        (("B", "C", 1, "=C2<5"), "D3"),
        (("=B2", "C", 1), "A3"),
        (("=B2", "=A2", "=C2"), "A3"),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(row, cell, saved):
    with pytest.raises(twdp.InputError, match=f"cell {cell} was never calculated"):
        read(workbook(HEADER, ("A", "B", 9), row, **saved), "all")


def test_an_uncalculated_column_does_not_pass_the_cost_to_another():
    with pytest.raises(twdp.InputError):
        read(workbook(("A", "B", 9, "=C1*1000"), ("B", "C", 1, "=C2*1000")), "all")


def test_calculated_and_unused_formulas_do_no_harm():
    formula = HEADER, ("A", "B", "=2-2")
    assert links(read(workbook(*formula, value=0, is_stale=False), "all")) == [("A", "B", 0)]
    assert "out of date" in read(workbook(*formula, value=4), "all").notes[0]
    empty = workbook(HEADER, ("A", "B", 3, '=IF(C2<2,"yes","")'), value="", is_stale=False)
    assert links(read(empty, "all")) == [("A", "B", 3)]
    unused = workbook(("from", "to", "cost", "miles"), ("A", "B", 3, "=C2/2"), ("Total", None, "=SUM(C2:C2)"))
    assert links(read(unused, "all")) == [("A", "B", 3)]


@pytest.mark.parametrize(
    "error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#NV", "#¡VALOR!", "Err:502", "#####"]
)
@pytest.mark.parametrize("row", ["{},C,1,,", "B,{},1,,", "B,C,{},,", "B,C,1,{},", "B,C,1,,{}"])
def test_an_exported_error_is_refused_where_it_is_used(row, error):
    content = "from,to,cost,existing,duct\nA,B,1,,x\n" + row.format(error)
    with pytest.raises(twdp.InputError, match=f"line 3: .*error '{re.escape(error)}'"):
        read(content, "all", risks="duct")


def test_error_cells():
    with pytest.raises(twdp.InputError, match="cell B2 holds the error '#N/A'"):
        read(workbook(HEADER, ("A", "#N/A", 1), ("#N/A", "C", 1)), "all")
    remark = "from,to,cost,remark\n#1,B,1,#N/A\n"
    assert links(read(remark, "all")) == [("#1", "B", 1)]
    with pytest.raises(twdp.InputError, match=r"line 2: .*error '#N/A'"):
        read(remark, demands=stream("B\n#N/A\n"))


PATH = [("A", "B", 4), ("B", "C", 5)]
MERGES = {
    "a mark": ([HEADER, ("A", "B", 4, "yes"), ("B", "C", 5)], ["D2:D3"], [("A", "B", 0), ("B", "C", 0)]),
    "an end": ([HEADER, ("A", "B", 4), (None, "C", 5)], ["A2:A3"], [("A", "B", 4), ("A", "C", 5)]),
    "a cost": ([HEADER, ("A", "B", 4.5), ("B", "C")], ["C2:C3"], [("A", "B", 4.5), ("B", "C", 4.5)]),
    "both ends": (
        [HEADER, ("A", "B", 4), (None, None, 5)],
        ["A2:A3", "B2:B3"],
        [("A", "B", 4), ("A", "B", 5)],
    ),
    "cost and mark": ([HEADER, ("A", "B", "existing"), PATH[1]], ["C2:D2"], [("A", "B", 0), PATH[1]]),
    "a title and totals": ([("Links",), HEADER, *PATH, ("Total", None, 9)], ["A1:D1", "A5:B5"], PATH),
    "a header of two rows": ([("Link", None, "cost"), ("from", "to"), *PATH], ["A1:B1", "C1:C2"], PATH),
    "tall rows": ([HEADER, PATH[0], (), PATH[1]], ["A2:A3", "B2:B3", "C2:C3"], PATH),
    "wide columns": (
        [(u, None, v, cost) for u, v, cost in (HEADER[:3], *PATH)],
        ["A1:B1", "A2:B2", "A3:B3"],
        PATH,
    ),
}


@pytest.mark.parametrize("case", MERGES)
def test_a_merged_cell_counts_wherever_it_is_more_than_layout(case):
    rows, merged, expected = MERGES[case]
    assert links(read(workbook(*rows, merged=merged), "all")) == expected


def test_a_second_line_of_remarks_does_not_become_a_parallel_link():
    rows = ("from", "to", "cost", "remark"), ("A", "B", 4, "wet"), (None, None, None, "steep")
    with pytest.raises(twdp.InputError, match=r"line 3: .*merged with the row above"):
        read(workbook(*rows, merged=["A2:A3", "B2:B3", "C2:C3"]), "all")
