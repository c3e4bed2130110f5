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
        ("add a b 2\nadd a b 1.5\n", "line 2: the capacity '1.5' is not a whole number"),
        ("add a b -1\n", "line 1: the capacity '-1' is not a whole number"),
        ("add a b 2\nquery a b 2\n", "line 2: expected 'query u v'"),
        ("add a b 2 2\n", "line 1: expected 'add u v'"),
        ("add a b 2\nremove b a 3\n", "line 2: there is no edge of capacity 3 between 'b' and 'a'"),
        ("add a b 2\nadd a b\nremove a b\n", "line 3: the edges between 'a' and 'b' differ in capacity"),
        ("add New York b\n", "line 1: expected 'add u v'; quote"),
    ],
)
def test_bad_lines(cli, log, complaint):
    Path("log").write_text(log)
    code, out, err = cli("connectivity log -c 2")
    assert (code, out) == (2, "") and complaint in err


@pytest.mark.parametrize("delimiter", [" ", ",", ";", "\t"])
def test_a_fourth_cell_is_a_capacity(cli, delimiter):
    log = "add a b 3\nadd a b\nadd b c 9 #x\nquery a c\nremove a b 1\nquery a c\nremove b a\nquery a c\n"
    Path("log").write_text(log.replace(" ", delimiter))
    assert cli("connectivity log -c 5").out == "4\n3\n0\n"
    assert cli("connectivity log -c 5 --capacity unit").out == "1\n1\n0\n"


def test_columns_of_capacities_count_on_request(cli):
    Path("net.csv").write_text("u,v,capacity\na,b,2\n")
    Path("log").write_text("op,u,v,Capacity,size\nadd,a,b,4,1\nadd,a,b,,7\nquery,a,b,,\n")
    plain = cli("connectivity log -c 20 --graph net.csv")
    assert (plain.out, plain.err.count("is ignored; --capacity")) == ("3\n", 2)
    assert cli("connectivity log -c 20 --graph net.csv --capacity capacity").out == "7\n"
    assert cli("connectivity log -c 20 --graph net.csv --capacity size").out == "9\n"
    for graph in ("", "--graph net.csv"):
        code, _, err = cli(f"connectivity log -c 20 --capacity width {graph}")
        assert code == 2 and "is called 'width'" in err


def test_witnesses_name_the_links_of_a_cut(cli):
    Path("net.csv").write_text("u,v\n=a,b\nb,c\nb,c\nb,c\n")
    Path("log").write_text("query =a c\nadd c =a\n\nquery =a c\nquery b c\nquery b z\n")
    header, *rows = cli("connectivity log -c 3 --graph net.csv --witness").out.splitlines()
    assert [header, *sorted(rows)] == [
        "line,paths,u,v",
        "1,1,'=a,b",
        "4,2,'=a,b",
        "4,2,c,'=a",
        "5,3,,",
        "6,0,,",
    ]
    Path("log").write_text("")
    assert cli("connectivity log -c 3 --witness").out == "line,paths,u,v\n"


def test_the_tree_and_the_components_of_a_network(cli):
    Path("net.csv").write_text("u,v,capacity\na,b,1\nb,c,1\nc,a,5\nc,d,1\ne,e,1\nd,e,0\n")
    header, *rows = cli("connectivity net.csv -c 3 --tree").out.splitlines()
    assert (header, sorted(row[-1] for row in rows)) == ("u,v,paths", ["0", "1", "2", "3"])
    assert {"a,c,3", "c,a,3"} & set(rows)
    groups = "vertex,group1,group2,group3\na,1,1,1\nb,1,1,2\nc,1,1,1\nd,1,2,3\ne,2,3,4\n"
    assert cli("connectivity net.csv -c 3 --components").out == groups
    assert "up to 100" in cli("connectivity net.csv -c 101 --components").err
    assert "--graph does not apply" in cli("connectivity net.csv -c 3 --tree --graph net.csv").err


def test_the_decimal_flag_settles_a_capacity_in_doubt(cli):
    Path("log").write_text("add a b 1,200\nquery a b\n")
    assert "--decimal" in cli("connectivity log -c 5000").err
    assert cli("connectivity log -c 5000 --decimal point").out == "1200\n"
