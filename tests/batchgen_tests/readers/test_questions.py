"""Readings are weighed: the winner is right, each answer offered works, and doubts are told."""

import itertools
import random
import re
import shlex

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchgen.cli.arguments import parse_arguments
from batchgen.convert import as_network
from batchgen.errors import InputError, ReadingWarning
from batchgen.options.reading import as_flags
from batchgen.readers import read_network
from batchgen.readers.content import splitting
from batchgen.readers.reading import Reading, settings
from tests.support.network_files import (  # noqa: F401
    edges,
    files_fixture,
    hint,
    pairs,
    said,
    weights,
)

pytestmark = pytest.mark.filterwarnings("ignore::batchgen.errors.ReadingWarning")

ARCS = sorted(random.Random(5).sample(list(itertools.permutations("abcdefg", 2)), 16))
VISITS = sorted(random.Random(3).sample(list(itertools.product("pqrst", "hjkmno")), 17))


def lines(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [header.split(","), *rows] if row[1:])


def dyads():
    every_pair = itertools.product("abcdefg", repeat=2)
    rows = [(a, b, int((a, b) in ARCS), int(a < b == "g")) for a, b in every_pair]
    return lines("ego,alter,likes,helps", rows)


def substitutions():
    changes = itertools.cycle(itertools.permutations("ACGT", 2))
    rows = [(donor, *next(changes), gene) for gene, donor in VISITS]
    return lines("donor_code,mutated_from_allele,mutated_to_allele,gene_affected", rows)


def field_sheet():
    rows = [(f"S{n % 3}", n % 2, a, b) for n, (a, b) in enumerate(VISITS * 2)]
    rows = [(*row, f"tube{n % 19}") for n, row in enumerate(rows)]
    return lines("site_id,round,plant_sp,insect_sp,insect_id", rows)


def wide(header, extra):
    rows = [[a, *(4 * ((a, b) in VISITS) for b in "hjkmno")] for a in "pqrst"]
    return lines(header, [row + extra(n) for n, row in enumerate(rows)])


def two_blocks():
    calls = [
        [a, f"0.0{n + 1}", *(int((a, b) in VISITS) for b in "hjkmno")]
        for n, a in enumerate("pqrst")
    ]
    levels = [[f"{row[0]} level", row[1], *(x + 0.25 for x in row[2:])] for row in calls]
    return lines("peak,q value,h,j,k,m,n,o", calls + levels)


def filler():
    ring = {frozenset((n, (n + 1) % 6)) for n in range(6)}
    rows = [[2.5 if {a, b} in ring else -1 for b in range(6)] for a in range(6)]
    return lines("31,12,40,7,19,25", rows)


def nominations():
    rows = [[a, *(head for tail, head in ARCS if tail == a), "", "", ""][:6] for a in "abcdefg"]
    return lines("pupil,pick1,pick2,pick3,pick4,pick5", rows)


def nearly_symmetric():
    names = "abcdefghij"
    rows = [[a, *(int(a != b and a + b not in "ab cd dc") for b in names)] for a in names]
    return lines("," + ",".join(names), rows)


QUESTIONS = {
    "several ties": (dyads(), {"weight_column": "likes"}, ARCS),
    "from and to in other names": (
        substitutions(),
        {"columns": ["donor_code", "gene_affected"], "kind": "bipartite"},
        sorted((b, a) for a, b in VISITS),
    ),
    "a field sheet": (field_sheet(), {"columns": ["plant_sp", "insect_sp"]}, VISITS),
    "metadata after the species": (
        wide("id,h,j,k,m,n,o,soil,grazed,visit", lambda n: ["peat", ["Yes", "No"][n % 2], n % 3]),
        {"ignore": ["grazed", "visit"]},
        VISITS,
    ),
    "a second block": (
        two_blocks(),
        {"ignore": ["q value", *(f"{a} level" for a in "pqrst")]},
        VISITS,
    ),
    "-1 for no edge": (filler(), {"absent": ["-1"]}, edges("12-31 12-40 40-7 19-7 19-25 25-31")),
    "a word for no edge": (
        wide("id,h,j,k,m,n,o", lambda n: []).replace("4", "hit").replace("0", "miss"),
        {"absent": ["miss"]},
        VISITS,
    ),
    "blank ends": (lines("plot,species", [*VISITS, ("p", "")]), {"missing": "absent"}, VISITS),
    "nominations": (nominations(), {"format": "adjlist", "kind": "directed"}, ARCS),
}


@pytest.mark.parametrize("fault", QUESTIONS)
def test_a_question_offers_the_right_reading_and_only_readings_that_work(files, fault):
    text, options, expected = QUESTIONS[fault]
    *offers, general = files.refusal(text).splitlines()[1:]
    assert any(hint(offer) | options == hint(offer) for offer in offers)
    assert general.startswith("In general") and "Its columns: 1 " in general
    assert pairs(files.read(text, **options)) == expected
    for offer in offers:
        network = files.read(text, strict=True, **hint(offer))
        assert f" for {network.kind}, " in offer and f", {len(network.edges)} edge" in offer


def test_an_answer_that_leads_to_another_question_includes_both(files):
    text = lines("", [(f"L{n % 2}", a, b) for n, (a, b) in enumerate([*VISITS, ("p", "")])])
    offered, network = files.read_as_hinted("lake,fish,worm\n" + text)
    assert offered == {"columns": ["fish", "worm"], "missing": "absent", "kind": "bipartite"}
    assert pairs(network) == VISITS


def test_two_levels_of_a_classification_are_no_ends(files):
    group = dict(zip("hjkmno", "hhhmmm", strict=True))
    rows = [(a, b, group[b]) for a, b in VISITS]
    network = files.read_or_follow(lines("eater,level1,level2", rows), kind="bipartite")
    assert pairs(network) == VISITS


def test_a_place_and_a_class_do_not_win_by_coming_first(files):
    rows = [(f"P{n % 3}", "AB"[n % 2], *ends) for n, ends in enumerate(VISITS * 2)]
    assert pairs(files.read(lines("plot,taxon,plant,bird", rows))) == VISITS


def test_two_names_of_one_thing_are_no_ends(files):
    rows = [(n if n % 5 == 0 else "", f"Y{n % 24}", f"gene{n % 24}") for n in range(30)]
    assert "only describes the other" in files.refusal(lines("complex,orf,symbol", rows))


def test_attributes_and_values_are_no_edges(files):
    rows = [(n, *pair) for n, ends in enumerate(VISITS) for pair in zip("AB", ends, strict=True)]
    assert "These readings work" in files.refusal(lines("link,field,entry", rows))


MELTED = [(a, b, 3 * ((a, b) in VISITS)) for b in "hjkmno" for a in "pqrst"]


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        (lines("ego,alter", ARCS), "directed", ARCS),
        (lines("ego,alter", ["ab", "ba", "bc", "cb"]), "undirected", edges("a-b b-c")),
        (lines("Var1,Var2,value", MELTED), "bipartite", VISITS),
        (
            lines(
                "sourceTaxonId,sourceTaxonName,interactionTypeName,targetTaxonId,targetTaxonName",
                [("", a, "eats", "", b) for a, b in VISITS],
            ),
            "directed",
            VISITS,
        ),
        (
            "# source, target, a, b, weight\n0,1,70,5,1\n0,2,71,5,2\n",
            "undirected",
            edges("0-1 0-2"),
        ),
        ("pre post type\na\tb\tgap\nc\tb\tgap\n", "directed", edges("a-b c-b")),
        ("#OTU ID\t0\t10\t2\n0\t1\t.5\t0\n10\t.5\t1\t0\n2\t0\t0\t1\n", "undirected", edges("0-10")),
        (lines("plant,bee,edge", [(a, b, min(n, 1)) for a, b, n in MELTED]), "bipartite", VISITS),
        (
            lines(
                "date,site,flower_species,bee_species,heat,wind,sun,rain",
                [("2020-05-01", f"S{n % 3}", *v, n, 4, 9 * n, 2) for n, v in enumerate(VISITS)],
            ),
            "bipartite",
            VISITS,
        ),
    ],
    ids=[
        "ego",
        "mutual",
        "melted",
        "GloBI",
        "comment",
        "header with blanks",
        "OTU numbers",
        "0 and 1",
        "weather",
    ],
)
def test_a_clear_winner_needs_no_question(files, text, kind, expected):
    network = files.read(text)
    assert (network.kind, pairs(network), network.warnings) == (kind, expected, ())


def test_headings_of_groups_beside_a_matrix_are_left_out(files):
    book = openpyxl.Workbook()
    book.active.append([None, None, "early", None, "late", None])
    book.active.append([None, None, *"abcd"])
    for group, a in zip(["early", None, "late", None], "abcd", strict=True):
        book.active.append([group, a, *(2 if a + b in "ab bc ca db" else None for b in "abcd")])
    book.save(files.folder / "groups.xlsx")
    assert pairs(read_network(files.folder / "groups.xlsx")) == edges("a-b b-c c-a d-b")


def test_a_matrix_may_be_framed_by_headings_and_by_its_names_again(files):
    names, groups = ",,," + ",".join("abcdefg") + ",\n", ",,,early,,,late,,,,\n"
    rows = [
        [
            "from" * (a == "a"),
            "late" * (a == "d"),
            a,
            *("2" * ((a, b) in ARCS) for b in "abcdefg"),
            a,
        ]
        for a in "abcdefg"
    ]
    network = files.read(",,,to,,,,,,,\n" + groups + names + lines("", rows) + names)
    assert (network.kind, pairs(network)) == ("directed", ARCS)


def test_a_line_within_a_quoted_cell_is_no_comment(files):
    text = 'from,to,text\na,b,"well\n# done"\n# a "remark\nb,c,"yes\n#this #that"\nc,d,no\n'
    assert pairs(files.read(text)) == edges("a-b b-c c-d")


def test_a_first_edge_that_recurs_is_no_header(files):
    assert weights(files.read("ant,bee\nbee,cat\nant,bee\n")) == {"ant-bee": 2, "bee-cat": 1}


def test_sizes_above_scattered_ids_are_no_edge(files):
    ring = [(1000 + 7 * n, 1000 + 7 * ((n + 1) % 150)) for n in range(150)]
    offered, network = files.read_as_hinted(lines("150,150", ring))
    assert (offered, len(network.labels)) == ({"header": True, "kind": "directed"}, 150)


def test_a_second_id_in_a_matrix_of_words_is_left_out(files):
    rows = [
        [a, a, *(["no alteration", "G12A"][(a, b) in VISITS] for b in "hjkmno")] for a in "pqrst"
    ]
    assert pairs(files.read(lines("Sample ID,Patient ID,h,j,k,m,n,o", rows))) == VISITS


def test_a_small_table_of_counts_with_two_sides_is_not_taken_for_a_list():
    counts = np.array([[3, 1, 1, 2], [1, 4, 2, 2], [2, 2, 5, 1]])
    with pytest.raises(InputError, match="leaves a column out") as caught:
        as_network(counts, kind="bipartite")
    assert len(as_network(counts, kind="bipartite", **hint(str(caught.value))).edges) == 12


@pytest.mark.parametrize("shape", [(0, 10**10), (10**10, 0), (0, 2)])
def test_an_array_with_no_cells_is_refused(shape):
    with pytest.raises(InputError, match="has no cells"):
        as_network(np.zeros(shape))


@pytest.mark.parametrize(
    ("text", "doubt", "remedy"),
    [
        (lines("source,target", ARCS), "listed both ways", {"kind": "directed"}),
        (lines("source,target", VISITS), "share no label", {"kind": "bipartite"}),
        ("from,to,weight\na,b,0\nb,c,2\nc,d,1\n", "kept as edges", {"weight_column": "weight"}),
        ("from,to\na,b\nb,NA\n", "'NA' read as one vertex", {"missing": "absent"}),
        ("pre,post,km,seen\na,b,3,no\nb,c,4,yes\nc,d,2,no\n", "'seen'", {"weight_column": "seen"}),
        ("pre,post,year,dv,km\na,b,1,0,3\nb,c,1,7,4\nc,d,2,0,2\n", "'dv'", {"weight_column": "dv"}),
        ("from,to,weight\na,b,1\nb,a,5\nb,c,2\nc,b,2\n", "differ in weight", {"kind": "directed"}),
        (nearly_symmetric(), "symmetric but for 1 cell", {"kind": "undirected"}),
        ("pre,post,dv,km\na,b,0,3\nb,c,1,4\nc,d,0,2\n", "'km', 'dv'", {"weight_column": "km"}),
    ],
    ids=[
        "both ways",
        "two sides",
        "zeros",
        "NA",
        "answers",
        "amounts",
        "flows",
        "slip",
        "ties",
    ],
)
def test_a_default_in_doubt_raises_a_warning(files, text, doubt, remedy):
    with pytest.warns(ReadingWarning, match=doubt) as caught:
        network = files.read(text)
    assert network.warnings == tuple(str(warning.message) for warning in caught)
    assert hint(network.warnings[0]) == remedy
    assert files.read(text, **remedy).warnings == ()


def test_objects_raise_the_warning_too():
    with pytest.warns(ReadingWarning, match="both ways"):
        as_network(ARCS)


@pytest.mark.parametrize("header", ["transect,plant,bee", "batch,plant,bee"])
def test_in_a_list_of_records_the_weight_is_the_number_of_rows(files, header):
    text = lines(header, ["1px", "2px", "2px", "1py", "2qy"])
    if header.startswith("batch"):  # which may be an amount, for all that its name says
        assert files.read(text).weights is None
    else:
        assert weights(files.read(text)) == {"p-x": 3, "p-y": 1, "q-y": 1}
        assert files.read(text, weight_column="none").weights is None


@pytest.mark.parametrize(
    ("cells", "expected", "is_doubtful"),
    [
        ("728 1,500 12,075", [728, 1500, 12075], True),
        ("728 1.500 12.075", [728, 1500, 12075], True),
        ("1.500 2.250 3.125", [1.5, 2.25, 3.125], True),
        ("1,500 2,250,000 3", [1500, 2250000, 3], True),
        ("1.500 0.250 3", [1.5, 0.25, 3], False),
        ("1_500 2 3", [1500, 2, 3], False),
        ("1,500 2,5 3", [1.5, 2.5, 3], False),
    ],
)
def test_a_mark_that_may_be_for_thousands_is_never_read_in_silence(
    files, cells, expected, is_doubtful
):
    a, b, c = (cell.replace("_", " ") for cell in cells.split())
    listed = f"from;to;weight\na;b;{a}\nb;c;{b}\nc;d;{c}\n"
    for text in (listed, f";n;e;w\nr;{a};{b};0\ns;{c};0;0\n"):
        network = files.read(text)
        assert (network.weights.tolist(), bool(network.warnings)) == (expected, is_doubtful)


@pytest.mark.parametrize("gap", ["n/a", "lost"])
@pytest.mark.parametrize("header", ["pre,post,weight", "pre,post,rho"])
def test_one_word_does_not_drop_a_column_of_weights(files, header, gap):
    network = files.read(lines(header, [(*arc, 2 if n else gap) for n, arc in enumerate(ARCS)]))
    assert np.isnan(network.weights[0]) and set(network.weights[1:]) == {2}
    assert network.warnings[0].startswith("line 2 ")


@pytest.mark.parametrize("cell", ["1.500", "1\N{NO-BREAK SPACE}500"])
def test_thousands_may_be_marked_in_a_workbooks_text(files, cell):
    book = openpyxl.Workbook()
    for row in [("from", "to", "weight"), ("a", "b", 728), ("b", "c", cell)]:
        book.active.append(row)
    book.save(files.folder / "typed.xlsx")
    assert read_network(files.folder / "typed.xlsx").weights.tolist() == [728, 1500]


def test_a_blank_diagonal_is_no_corner(files):
    text = ",0.5,0,1.25\n0.5,,2,0\n0,2,,3\n1.25,0,3,\n"
    assert weights(files.read(text)) == {"1-2": 0.5, "1-4": 1.25, "2-3": 2, "3-4": 3}


def test_absent_works_for_arrays():
    matrix = np.array([[9, 1, 9], [1, 9, 2], [9, 2, 9]])
    assert weights(as_network(matrix, absent=9)) == {"0-1": 1, "1-2": 2}


@pytest.mark.parametrize(
    "options",
    [
        {"columns": ["plant name", "it's"], "missing": "absent"},
        {"columns": [3, 1], "header": True},
        {"ignore": ["a, b", 'c"]'], "absent": ["-1", "-9"]},
        {"ignore": [], "weight_column": "-x", "format": "matrix"},
    ],
    ids=str,
)
def test_the_flags_that_a_message_offers_mean_the_same_as_its_keys(options):
    given = parse_arguments(["inspect", "a.csv", *shlex.split(as_flags(settings(options)))])
    typed, meant = Reading.of(**{key: given[key] for key in options}), Reading.of(**options)
    for key in options:
        assert re.sub(r"'(\d)'", r"\1", repr(getattr(typed, key))) == repr(getattr(meant, key))


@given(st.text('aé ,""\n\t', max_size=16), st.sampled_from([",", "\t", " ", ",,"]))
def test_short_text_is_cut_as_long_text_is(text, delimiter):
    def cut():
        try:
            rows = splitting.split_rows(text.encode(), delimiter)
        except InputError as error:
            return str(error)
        return rows.lists(), rows.lines.tolist()

    short = cut()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(splitting, "_FEWEST_FOR_KERNELS", 0)
        assert cut() == short
