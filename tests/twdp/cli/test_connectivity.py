from pathlib import Path

import pytest

STEPS = [("add", "a", "b"), ("add", "b", "a"), ("query", "a", "b"), ("remove", "a", "b"), ("query", "b", "a")]
STEPS += [("query", "a", "a"), ("query", "a", "unseen")]
FORMS = {
    "blanks": ("", "{op} {u}  {v}"),
    "no-break spaces": ("", "{op}\xa0{u}\xa0{v}"),
    "comments": ("# Monday\n", "{op}\t{u} {v} # why"),
    "CSV": ("", "{op},{u},{v}"),
    "title and header": ("Outages\nAction;From;To\n", "{op};{u};{v}\r"),
    "columns in another order": ("time,v,u,op\n", "12:00,{v},{u},{op}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_one_answer_for_each_query(cli, form):
    header, row = FORMS[form]
    Path("log").write_bytes((header + "\n".join(row.format(op=op, u=u, v=v) for op, u, v in STEPS)).encode())
    assert cli("connectivity log -c 3")[:2] == (0, "2\n1\n3\n0\n")


def test_a_graph_gives_the_links_at_the_start(cli):
    Path("log").write_text("query 3 1\nremove 1 3\nquery 1 3\nadd 5 1\nquery 5 3\n")
    code, out, err = cli("connectivity log -c 4 --graph square.stp -o answers.txt")
    assert (code, out, Path("answers.txt").read_text()) == (0, "", "3\n2\n1\n")
    assert "1 vertex not in the graph" in err


@pytest.mark.parametrize(
    ("log", "complaint"),
    [
        ("add a b\n\nremove a c\n", "log, line 3: there is no edge between 'a' and 'c'"),
        (
            "add a b\nqeury a b\n",
            "line 2: expected add, remove or query, found 'qeury'; did you mean 'query'",
        ),
        ("add a b\nadd a\n", "line 2: expected 'add u v'"),
        ("add New York b\n", "line 1: expected 'add u v'; quote"),
    ],
)
def test_bad_lines(cli, log, complaint):
    Path("log").write_text(log)
    code, out, err = cli("connectivity log -c 2")
    assert (code, out) == (2, "") and complaint in err
