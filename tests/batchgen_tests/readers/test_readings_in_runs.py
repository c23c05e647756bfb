"""The reading as users meet it: in commands, reports and stored runs, and on real files."""

import html
import json

import pytest

import batchgen
from batchgen.cli import run_command
from batchgen.errors import InputError
from batchgen.options.reading import as_flags
from batchgen.readers import read_network
from batchgen.readers.reading import Reading
from tests.support.network_files import hint

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

VISITS = "date,plant,pollinator,visits\nMay,rose,<b>ee,2\nMay,rose,fly,0\nJune,lily,fly,1\n"


def test_plan_run_and_the_report_show_the_reading(tmp_path, capsys):
    (tmp_path / "visits.csv").write_text(VISITS)
    shown = []
    for command in ("plan", "run"):
        assert run_command([command, "visits.csv", "--samples", "3", "--output", "out"]) == 0
        shown.append("".join(capsys.readouterr()))
    batchgen.report("out")
    page = (tmp_path / "out/visits/report.html").read_text(encoding="utf-8")
    assert "<b>ee" not in page
    for text in (*shown, html.unescape(page)):
        assert "edges read from 'plant' and 'pollinator'" in text
        assert "weights read from 'visits'" in text and "left out: 'date'" in text
        assert "first edges: 'lily' -- 'fly', 'rose' -- '<b>ee'" in text


def test_a_hint_works_as_a_flag(tmp_path, capsys):
    (tmp_path / "a.txt").write_text("a pp b\nb pp c\nc pd a\n")
    assert run_command(["plan", "a.txt", "--samples", "1"]) == 2
    assert "--columns 1,3" in as_flags(capsys.readouterr().err)
    assert run_command(["plan", "a.txt", "--samples", "1", "--columns", "1,3"]) == 0
    assert "3 vertices, 3 edges" in "".join(capsys.readouterr())


def test_a_shipped_network_needs_no_format_unless_a_file_has_its_name(tmp_path, capsys):
    assert run_command(["run", "karate_club", "--samples", "2", "--output", "out"]) == 0
    assert "34 vertices, 78 edges" in "".join(capsys.readouterr())
    (tmp_path / "karate_club").write_text("1 2\n2 3\n")
    assert len(read_network("karate_club").edges) == 2


def test_a_run_stored_as_undirected_grows_though_its_header_tells_another_kind(tmp_path):
    (tmp_path / "web.csv").write_text("pre,post\na,b\nc,b\nc,d\n")
    batchgen.run("web.csv", output="out", samples=2, kind="undirected")
    batchgen.run("web.csv", output="out", samples=4)
    assert len(batchgen.open("out/web")) == 4
    (tmp_path / "web.csv").write_text("pre,post\na,b\nc,b\na,d\n")
    with pytest.raises(InputError, match="another run"):
        batchgen.run("web.csv", output="out", samples=6)


# A file, the options that read it as release 0.2.0 did, and an edit that changes that network.
READ_DIFFERENTLY = {
    "every pair": (
        "ego,alter,likes,helps\na,b,0,1\na,c,1,0\nb,a,1,1\nb,c,0,0\nc,a,1,0\nc,b,0,1\n",
        {"weight_column": "none", "kind": "undirected"},
        ("c,b,0,1\n", "c,b,0,1\nc,d,1,1\n"),
    ),
    "zeros": (
        "plant,bee,edge\np,x,1\np,y,0\nq,x,1\nq,y,1\n",
        {"weight_column": "none"},
        ("q,y", "q,z"),
    ),
    "other ends": (
        "x,y,plant,bee\na,b,p,s\nb,c,p,t\nc,d,q,s\n",
        {"columns": ["x", "bee"], "kind": "undirected"},
        ("q,s", "q,t"),
    ),
    "filler": ("0,-1,2\n-1,0,-1\n2,-1,0\n", {"format": "matrix", "absent": []}, ("2", "0")),
}


@pytest.mark.parametrize("is_stored", [True, False])
@pytest.mark.parametrize("case", READ_DIFFERENTLY)
def test_a_folder_keeps_its_reading_unless_the_file_has_changed(
    tmp_path, capsys, monkeypatch, case, is_stored
):
    text, options, edit = READ_DIFFERENTLY[case]
    (tmp_path / "web.csv").write_text(text)
    with monkeypatch.context() as patch:
        if not is_stored:  # as by earlier releases
            patch.setattr(Reading, "keywords", lambda self: {})
        batchgen.run("web.csv", output="out", samples=2, **options)
    assert run_command(["run", "web.csv", "--samples", "4", "--output", "out"]) == 0
    assert "as for the stored samples" in "".join(capsys.readouterr())
    assert len(batchgen.open("out/web")) == 4
    (tmp_path / "web.csv").write_text(text.replace(*edit))
    assert run_command(["run", "web.csv", "--samples", "6", "--output", "out"]) == 2


def test_a_folder_with_no_stored_reading_is_not_warned_of_another(tmp_path, capsys, monkeypatch):
    (tmp_path / "web.csv").write_text("from,to\nb,a\nb,c\nc,d\n")
    with monkeypatch.context() as patch:
        patch.setattr(Reading, "keywords", lambda self: {})
        batchgen.run("web.csv", output="out", samples=2, kind="directed")
    assert run_command(["run", "web.csv", "--samples", "4", "--output", "out"]) == 0
    assert "read as undirected" not in capsys.readouterr().err


def test_a_folder_stores_its_reading_and_refuses_a_new_column(tmp_path, capsys):
    rows = ["pre,post", "a,b", "b,c", "c,d", "d,a", "a,c"]
    (tmp_path / "web.csv").write_text("\n".join(rows))
    assert run_command(["run", "web.csv", "--samples", "2", "--output", "out"]) == 0
    assert "--columns pre,post --delimiter , --weight-column none" in capsys.readouterr().err
    stored = json.loads((tmp_path / "out/web/manifest.json").read_text())["reading"]
    assert stored == read_network("web.csv").reading and stored["kind"] == "directed"
    cells = ["present", *"01011"]
    (tmp_path / "web.csv").write_text("\n".join(map(",".join, zip(rows, cells, strict=True))))
    with pytest.raises(InputError, match="columns differ in 'present'"):
        batchgen.run("web.csv", output="out", samples=2)


def test_strict_is_a_flag_and_writes_nothing(tmp_path, capsys):
    (tmp_path / "web.csv").write_text("from,to\nb,a\nb,c\n")
    assert run_command(["run", "web.csv", "--strict", "--samples", "2", "--output", "out"]) == 2
    assert "set --kind directed" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_count_that_became_0_is_a_change_of_the_file(tmp_path):
    (tmp_path / "web.csv").write_text(VISITS.replace("fly,0", "fly,3"))
    batchgen.run("web.csv", output="out", samples=2)
    (tmp_path / "web.csv").write_text(VISITS)
    with pytest.raises(InputError, match="another run"):
        batchgen.run("web.csv", output="out", samples=4)


def test_forbidden_pairs_need_not_look_like_a_network(tmp_path):
    (tmp_path / "pairs.txt").write_text("0 1\n2 3\n4 5\n")
    result = batchgen.null_model([(0, 2), (1, 4), (3, 5)], forbidden="pairs.txt", samples=20)
    assert not any(result.to_networkx(index).has_edge("0", "1") for index in range(20))


# The kind's first letter, the left and all vertices, the edges, and the option that is asked for.
REAL = {
    "field/string_2016.tsv": ("u", 0, 12, 19, None),
    "field/M_PL_069_01.csv": ("b", 18, 24, 29, "ignore"),
    "field/Padgett_Florentine_Families.paj": ("u", 0, 16, 20, "relation"),
    "field/davis.net": ("b", 18, 32, 93, None),
    "field/galFiltered.sif": ("u", 0, 330, 358, None),
    "field/AML.m2": ("b", 200, 1619, 2074, None),
    "field/LesMiserables.gexf": ("u", 0, 77, 254, "kind"),
    "field/Zachary_Karate_Club.dl": ("u", 0, 34, 78, "relation"),
    "field/strucMatrix_ctx_schaefer_400.csv": ("u", 0, 400, 4977, None),
    "field/BCI.csv": ("b", 50, 275, 4539, None),
}


@pytest.mark.parametrize("name", REAL)
def test_real_files(networks, name):
    path, options = networks.parent / name, {}
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    if REAL[name][-1]:
        with pytest.raises(InputError) as caught:
            read_network(path)
        options = hint(str(caught.value))
    network = read_network(path, **options)
    sizes = network.left_count, len(network.labels), len(network.edges)
    assert (network.kind[0], *sizes, next(iter(options), None)) == REAL[name]
