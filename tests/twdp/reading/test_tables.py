"""Spreadsheets as people save them give the clean file's links and demands, or an error that says why."""

import gzip
import io
import unicodedata
import warnings

import openpyxl
import pytest

import twdp
from tests.twdp.reading.samples import LINKS, demands, links, read, stream, table

CLEAN = table()


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


FORMS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": table("from to cost", '"{u}"   "{v}"  {cost}'),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": table("From;To;Cost", "{u};{v};{cost}", ","),
    "quoted decimal commas": table(row='{u},{v},"{cost}"', mark=","),
    "thousands": CLEAN.replace("1204.25", '"1,204.25"').replace("2170", '"2,170"'),
    "thousands with points": table("From;To;Cost", "{u};{v};{cost}", ",").replace("1204", "1.204"),
    "currency": table(row="{u},{v},€ {cost}"),
    "padded cells": table(" From , To , Cost ", ' {u} , "{v}" , {cost} '),
    "no header": table(""),
    "no header, semicolons": table("", "{u};{v};{cost}", ","),
    **{
        header: table(header)
        for header in ("u,v,cost", "SOURCE,TARGET,WEIGHT", "From Node,To Node,Length (km)", "von,nach,price")
    },
    "title": "Candidate links from A to B, 2031\n\n" + CLEAN,
    "title without a header": "Candidate links\n" + table(""),
    "comments": "# exported on Monday\n" + CLEAN + "# end\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "extra columns": table("Id,From,Fibres,To,Cost,Remark", '{i},{u},48,{v},{cost},"long, wet"'),
    "columns in another order": table("Cost,To,From", "{cost},{v},{u}"),
    "index of a data frame": table(",source,target,weight", "{i},{u},{v},{cost}"),
    "empty margin": table(",From,To,Cost,,", ",{u},{v},{cost},,"),
    "units row": table("From,To,Cost\n,,kEUR"),
    "totals row": CLEAN + "Total,,4239\n",
    "repeated header": CLEAN.replace("Sion,Bern", "From,To,Cost\nSion,Bern"),
    "one accent decomposed": CLEAN.replace("Genève,Sion", unicodedata.normalize("NFD", "Genève,Sion")),
    "workbook": workbook(links=[("From", "To", "Cost"), *LINKS]),
    "workbook with a title and notes": workbook(
        about=[("Made in May",)],
        links=[("Links",), (), (None, "From", "To", "Cost"), *((None, *x) for x in LINKS)],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_links(form):
    assert links(read(FORMS[form], "all")) == LINKS


@pytest.mark.parametrize(
    ("content", "complaint", "flags"),
    [
        (table("a,b,length,weight", "{u},{v},{cost},1"), "--cost", {"cost": "length"}),
        (table("x,y,z,price,n", "{i},{u},{v},{cost},1"), "--ends", {"ends": "y,z"}),
        (table("", "{i},{u},{v},{cost}"), "--ends", {"ends": "2,3", "cost": "4"}),
        (table("a,b,cost", "{u},{v},{cost}").encode("mac-roman"), "--encoding", {"encoding": "mac-roman"}),
        (workbook(old=[("u", "v", "cost")], new=[("u", "v", "cost"), *LINKS]), "--sheet", {"sheet": "new"}),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("--") else "",
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(content, complaint, flags):
    with pytest.raises(twdp.InputError, match=complaint):
        read(content, "all")
    assert links(read(content, "all", **flags)) == LINKS


def test_thousands_or_decimals_are_never_guessed():
    content = "u;v;cost\na;b;7\nb;c;1.234\n"
    with pytest.raises(twdp.InputError, match=r"line 3.*'1\.234'.*--decimal"):
        read(content, "all")
    assert links(read(content, "all", decimal="point"))[1][2] == 1.234
    assert links(read(content, "all", decimal="comma"))[1][2] == 1234


def test_a_guessed_code_page_is_noted_and_can_be_named():
    content = "u,v,cost\nŁeba,Koło,1\n".encode("cp1250")
    assert "--encoding" in read(content, "all").notes[0]
    assert read(content, "all", encoding="cp1250").labels == ["Łeba", "Koło"]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (CLEAN.replace("159", ""), "line 4: edge 'Bern' - 'Genève': the cost is missing"),
        (table("").replace(",87.5", ""), "line 1: .* the cost is missing"),
        (CLEAN.replace("159", "n/a"), "line 4: .*'n/a' is not a number"),
        (CLEAN.replace("159", "NaN"), "line 4: .* not a finite number"),
        (CLEAN.replace("159", "159,5"), "line 4: 4 cells where 3 are expected"),
        (CLEAN.replace("Genève,159", ",159"), "line 4: a link needs two ends"),
        (CLEAN.replace("Sion,Bern", '"Sion,Bern'), "line 6: a quotation mark"),
        (CLEAN.encode().replace(b"Sion,Bern", b"Si\xf3n,Bern"), "line 6: this line is not UTF-8"),
        (table("From,To,Fibres,Cots", "{u},{v},1,{cost}"), "did you mean 'Cots'"),
        ("From,To,Cost\n", "no links"),
        ("", "empty"),
        ("Dear all\n" * 3 + "\0\0x", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
    ],
    ids=range(14),
)
def test_bad_tables_get_line_and_cause(content, complaint):
    with pytest.raises(twdp.InputError, match=complaint):
        read(content, "all")


def test_names_are_text_and_come_back_as_typed():
    names = ["007", "7", "1e3", "NA", "true", "a,b", 'say "x"', "東京"]
    rows = [",".join('"' + cell.replace('"', '""') + '"' for cell in (name, "hub", "1")) for name in names]
    instance = read("\n".join(["from,to,cost", *rows]), '007,"a,b"')
    assert [u for u, _, _ in links(instance)] == names
    assert demands(instance) == {"007": 1, "a,b": 1}


@pytest.mark.parametrize(
    "pair", [("Bern", "BERN"), ("Bern", "Bern."), ("1", "1.0"), ("Bern", "#Bern"), ("St Gallen", "StGallen")]
)
def test_names_that_look_alike_stay_apart_with_a_note(pair):
    instance = read("u,v,cost\nhub,{},1\nhub,{},2\n".format(*pair), "all")
    assert instance.n == 3 and "look alike" in instance.notes[0]


@pytest.mark.parametrize(
    ("flags", "nearest"),
    [
        ({"terminals": "Bern,Zurich"}, "Zürich"),
        ({"terminals": "all", "root": "basel"}, "Basel"),
        ({"terminals": "all", "cost": "cots"}, "Cost"),
        ({"terminals": "all", "ends": "Form,To"}, "From"),
        ({"demands": {"Geneve": 2}}, "Genève"),
    ],
)
def test_a_misspelling_gets_the_nearest_match(flags, nearest):
    with pytest.raises(twdp.InputError, match=f"did you mean '{nearest}'"):
        read(CLEAN, **flags)


@pytest.mark.parametrize(
    ("column", "cell"), [("Exisitng", "yes"), ("Existing link", "x"), ("Status", "Built")]
)
def test_a_column_that_may_mark_built_links_is_pointed_out(column, cell):
    content = f"u,v,cost,{column}\na,b,1,{cell}\nb,c,1,\n"
    assert "--existing" in read(content, "all").notes[0]
    assert read(content, "all", existing=column).existing.tolist() == [True, False]


def test_links_listed_in_both_directions_warn_and_can_be_merged():
    doubled = table(row="{u},{v},{cost}\n{v},{u},{cost}")
    with pytest.warns(UserWarning, match="--merge-directions"):
        assert read(doubled, "all").m == 2 * len(LINKS)
    with warnings.catch_warnings(action="error"):
        merged = read(doubled, "all", merge_directions=True)
    assert links(merged) == LINKS and merged.ids.tolist() == list(range(0, 2 * len(LINKS), 2))
    with pytest.raises(twdp.InputError, match=r"line 3.*directions differ"):
        read("u,v,cost\na,b,1\nb,a,2\n", "all", merge_directions=True)


SITES = "Site,Demand\nZürich,2\nSt. Gallen,1\nBern,0\n"
SITE_FORMS = {
    "clean": SITES,
    **{name: SITES.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "semicolons and decimal commas": "NODE;PATHS\r\nZürich;2,0\r\nSt. Gallen;1,0\r\n",
    "tabs": SITES.replace(",", "\t"),
    "spaces": 'Zürich 2\n"St. Gallen" 1\n',
    "no header": SITES.removeprefix("Site,Demand\n"),
    "title and empty rows": "Demands for 2031\n\n" + SITES.replace("\n", "\n,\n"),
    "extra columns": "Demand,People,Name\n2,400000,Zürich\n1,80000,St. Gallen\n",
    "decomposed accents": unicodedata.normalize("NFD", SITES),
    "workbook": workbook(
        links=[("u", "v", "cost")], sites=[("Site", "Demand"), ("Zürich", 2), ("St. Gallen", 1)]
    ),
}


@pytest.mark.parametrize("form", SITE_FORMS)
def test_each_form_gives_the_clean_files_demands(form):
    assert demands(read(CLEAN, demands=stream(SITE_FORMS[form]))) == {"Zürich": 2, "St. Gallen": 1}


def test_a_bare_list_of_sites_takes_c():
    assert demands(read(CLEAN, c=3, demands=stream("Bern\nSt. Gallen\n"))) == {"Bern": 3, "St. Gallen": 3}


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (SITES + "Sino,1\n", "line 5: .*did you mean 'Sion'"),
        (SITES + "Sion,\n", "line 5: the demand is missing"),
        (SITES + "Sion,1.5\n", "line 5: .*not a whole number"),
        (SITES + "Sion,-1\n", "line 5: .*not a whole number"),
        (SITES + "Bern,1\n", "line 5: 'Bern' has two different demands"),
        ("Site,Demand\n", "no sites"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
    ],
    ids=range(7),
)
def test_bad_demands_get_line_and_cause(content, complaint):
    with pytest.raises(twdp.InputError, match=complaint):
        read(CLEAN, demands=stream(content))
