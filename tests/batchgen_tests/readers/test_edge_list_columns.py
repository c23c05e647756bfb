"""Edge lists from the field: read rightly, or refused with a hint that gives the right graph."""

import itertools
import random

import pandas as pd
import pytest

from batchgen.convert import as_network
from batchgen.errors import InputError, ReadingWarning
from tests.support.network_files import (  # noqa: F401
    edges,
    files_fixture,
    hint,
    pairs,
    said,
)

LINKS = random.Random(1).sample(list(itertools.combinations(range(11, 23), 2)), 30)
GENES = sorted((f"G{a}", f"G{b}") for a, b in LINKS)
NUMBERS = sorted((str(a), str(b)) for a, b in LINKS)


def table(header, row):
    """Cells are split at bars. A row has the ends a and b, its number n, and z, often 0."""
    rows = [
        row.format(a=a, b=b, n=n, z=n % 3, t=1_600_000_000 + 20 * (n // 2), s=n // 2)
        for n, (a, b) in enumerate(LINKS, 1)
    ]
    return "\n".join([header, *rows]).lstrip("\n").replace("|", "\t") + "\n"


INTERACTORS = (
    "#BioGRID Interaction ID|Entrez Gene Interactor A|Entrez Gene Interactor B|"
    "Systematic Name Interactor A|Systematic Name Interactor B|Official Symbol Interactor A|"
    "Official Symbol Interactor B|Synonyms Interactor A|Synonyms Interactor B|Pubmed ID|Score"
)
INTERACTION = "{n}|{a}|{b}|-|-|G{a}|G{b}|other{a}|other{b}|99{n}|{z}"
EXPORTS = {
    "STRING": table(
        "#node1|node2|node1_string_id|node2_string_id|gene_fusion|"
        "experimentally_determined_interaction|combined_score",
        "G{a}|G{b}|9606.P{a}|9606.P{b}|0|0.{z}|0.9",
    ),
    "STRING's service": table(
        "stringId_A|stringId_B|preferredName_A|preferredName_B|ncbiTaxonId|score|nscore|fscore|"
        "pscore|escore",
        "9606.P{a}|9606.P{b}|G{a}|G{b}|9606|0.9|0|0|0.{z}|0",
    ),
    "channels alone": table("node1|node2|coexpression|known_interaction", "G{a}|G{b}|0.{z}|0.{z}"),
    "BioGRID": table(INTERACTORS, INTERACTION),
    "BioGRID from a spreadsheet": table(INTERACTORS + "|", INTERACTION + "|"),
    "MITAB": table(
        "#ID(s) interactor A|ID(s) interactor B|Alias(es) interactor A|Alias(es) interactor B",
        "G{a}|G{b}|x{n}|x{s}",
    ),
    "Cytoscape": table("SUID|interaction|name|selected", "{n}|pp|G{a} (interacts with) G{b}|false"),
}


@pytest.mark.parametrize("source", EXPORTS)
def test_exports_keep_every_edge(files, source):
    network = files.read(EXPORTS[source])
    assert (network.kind, pairs(network)) == ("undirected", GENES)


@pytest.mark.parametrize(
    ("header", "row", "kind"),
    [
        ("plant|pollinator", "{a}|{b}", "bipartite"),
        ("Host species|parasite_id", "{a}|{b}", "bipartite"),
        ("plant|bee", "{a}|{b}", "bipartite"),
        ("gene|sample|vaf", "{a}|{b}|0.{n}", "bipartite"),
        ("site|year|species|cover", "{a}|201{z}|{b}|{n}", "bipartite"),
        ("|plot|date|ScientificName|count|pH", "{n}|{a}|2020-01-1{z}|{b}|2|6.{z}", "bipartite"),
        (
            "#version 2.4\nHugo_Symbol|Entrez_Gene_Id|Start_Position|Tumor_Sample_Barcode|n_count",
            "{a}|0|{t}|{b}|{z}",
            "bipartite",
        ),
        ("pre|post", "{a}|{b}", "directed"),
        ("postsynaptic|presynaptic|weight", "{b}|{a}|2", "directed"),
        ("pre_root_id|post_root_id|neuropil|syn_count|size", "{a}|{b}|AL|5|{n}", "directed"),
        ("target|regulator", "{b}|{a}", "directed"),
        ("tf|confidence|target|source", "{a}|A|{b}|lab", "directed"),
        ("predator|prey", "{a}|{b}", "directed"),
        ("tail|head|weight", "{a}|{b}|0.{n}", "directed"),
        ("time|actor|behaviour|recipient", "{t}|{a}|act{z}|{b}", "directed"),
        ("source|target", "{a}|{b}", "undirected"),
    ],
)
def test_a_header_that_tells_the_kind_sets_it(files, header, row, kind):
    network = files.read(table(header, row))
    assert (network.kind, pairs(network)) == (kind, NUMBERS)
    assert files.read(table(header, row), kind="undirected").kind == "undirected"


def test_two_sides_with_the_same_species_are_asked_about(files):
    offered, network = files.read_as_hinted(table("host|parasite", "G{a}|G{b}"))
    assert (offered, pairs(network)) == ({"kind": "directed"}, GENES)


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("", "{n}|{a}|{b}", NUMBERS),
        ("", "{n}|G{a}|G{b}", GENES),
        ("", "{b}{a}|{a}|9{b}", [(a, "9" + b) for a, b in NUMBERS]),
        ("", "{t}|{a}|{b}|x{z}|x{z}", NUMBERS),
        ("", "{s}00|{a}|{b}", NUMBERS),
        ("", "2020-01-{a}|G{a}|G{b}", GENES),
        ("", "0.{n}1|{a}|{b}", NUMBERS),
        ("", "G{a}|pp|G{b}", GENES),
        ("", "{a}|p{z}|{b}", NUMBERS),
        ("", "G{a}|{a}|G{b}|{b}|0.5", GENES),
        ("rec|giver|taker", "{n}|{a}|{b}", NUMBERS),
        ("lake|fish|worm|count", "L{z}|G{a}|H{b}|1", [(a, "H" + b[1:]) for a, b in GENES]),
        ("i|j|class_i|class_j", "{a}|{b}|c{z}|c1", NUMBERS),
        ("start|end|gene|sample", "{n}0|{n}5|{a}|{b}", NUMBERS),
        ("drug|target|source", "{a}|{b}|db{z}", NUMBERS),
    ],
)
def test_doubtful_ends_are_found_or_offered_first(files, header, row, expected):
    assert pairs(files.read_or_follow(table(header, row))) == expected


def test_a_symbol_of_two_genes_does_not_merge_them(files):
    text = table(INTERACTORS, INTERACTION).replace("G12", "G11")
    assert pairs(files.read_or_follow(text)) == NUMBERS


def test_a_hint_for_a_frame_holds_whatever_its_index():
    rows = [(f"L{n % 3}", f"G{a}", f"H{b}") for n, (a, b) in enumerate(LINKS)]
    frame = pd.DataFrame(rows, [f"r{n}" for n in range(30)], ["lake", "fish", "worm"])
    with pytest.raises(InputError) as caught:
        as_network(frame)
    network = as_network(frame, **hint(str(caught.value)))
    assert pairs(network) == [(a, "H" + b[1:]) for a, b in GENES]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("g1 x1\ng2 x2\ng3 x3\n", "no label is twice"),
        ("a,a\nb,b\nc,c\n", "leaves no edge"),
        (table("", "{t}|{a}"), "holds times"),
        (table("id|species", "{n}|G{a}"), "running number"),
        ("#node\tidentifier\tnode_degree\nA\tx.1\t2\nB\tx.2\t1\n", "as degrees"),
        ("site,species,count\nA,x,0\nA,y,0\n", "leaves no edge"),
        (",x,y,z\na,0,0,0\nb,0,0,0\n", "no edges"),
        (
            "name,p,q,r,s,t,hue\nA,1,7,3,4,5,red\nB,2,3,9,5,6,tan\n",
            "no reading of it is convincing",
        ),
    ],
)
def test_a_suspicious_result_is_refused(files, text, cause):
    assert cause in files.refusal(text)


def test_a_matching_is_read_if_the_header_or_the_user_says_so(files):
    assert len(files.read("source,target\n1,2\n3,4\n5,6\n").edges) == 3
    assert len(files.read("1 2\n3 4\n5 6\n", columns=[1, 2]).edges) == 3
    assert len(as_network([(1, 2), (3, 4), (5, 6)]).edges) == 3


@pytest.mark.parametrize(
    ("header", "row", "options", "count", "note"),
    [
        ("from|to|count", "{z}", {}, 20, "10 rows with 0 in 'count' read as no edge"),
        ("from|to|weight", "{z}", {}, 30, "10 rows with 0 in 'weight' kept"),
        ("from|to|weight", "{z}", {"weight_column": "weight"}, 20, "0 in 'weight' read as no"),
        ("from|to|rho|mi", "0.{z}|0.{z}", {}, 30, "columns left out: 'rho', 'mi'"),
        ("from|to|rho|p", "0.{z}|0.1", {"weight_column": 3}, 20, "weights read from 'rho'"),
        ("from|to|count|km", "{z}|{n}", {"weight_column": "none"}, 30, "'count', 'km'"),
        ("site|species|count|depth", "{z}|{n}", {}, 20, "0 in 'count'"),
    ],
)
def test_a_row_is_dropped_only_for_a_plain_or_named_weight(
    files, header, row, options, count, note
):
    network = files.read(table(header, "{a}|{b}|" + row), **options)
    assert (len(network.edges), note in said(network)) == (count, True)


def test_counts_of_zero_beside_another_weight_are_asked_about(files):
    offered, network = files.read_as_hinted(table("from|to|count|km", "{a}|{b}|{z}|{n}"))
    assert (offered, len(network.edges)) == ({"weight_column": "count"}, 20)


def test_a_p_value_of_zero_in_a_list_of_every_pair_is_an_edge(files):
    rows = [f"{a},{b},0\n" for a, b in itertools.combinations("abcd", 2)]
    assert len(files.read("from,to,pvalue\n" + "".join(rows)).edges) == 6


@pytest.mark.parametrize(("yes", "no"), [("TRUE", "FALSE"), ("3", "NA")])
def test_a_matrix_written_row_by_row_has_no_edge_where_it_says_so(files, yes, no):
    text = f"site,species,present\nA,x,{yes}\nA,y,{no}\nB,x,{no}\nB,y,{yes}\n"
    network = files.read_as_hinted(text)[1] if no == "NA" else files.read(text)
    assert pairs(network) == edges("A-x B-y")


def test_a_row_of_units_does_not_turn_the_header_into_a_title(files):
    for text in (EXPORTS["STRING"], EXPORTS["Cytoscape"], table("plant|pollinator", "{a}|{b}")):
        assert files.refusal(text.replace("\n", "\n-\t\n", 1)).startswith("line 2 ")


def test_exports_of_a_few_rows_are_no_matrices(files):
    rows = ["#Record\tGene A\tGene B\tID A\tID B\tName A\tName B\tx\ty"]
    rows += [f"{n}\t{n}1\t{n + 1}1\t{n}2\t{n + 1}2\tG{n}\tG{n + 1}\t0\t0" for n in (1, 2, 3)]
    assert pairs(files.read("\n".join(rows))) == edges("G1-G2 G2-G3 G3-G4")
    turned = "\n".join("\t".join(row.split("\t")[::-1]) for row in rows).replace("#", "")
    assert pairs(files.read(turned)) == edges("G1-G2 G2-G3 G3-G4")
    assert "is a total" in files.refusal("\n".join([*rows, "Total" + "\t9" * 8]))


def test_layers_of_an_edge_list(files):
    text = "source,target,layer\na,b,2\nb,c,1\nc,d,1\n"
    assert "set relation" in files.refusal(text)
    assert pairs(files.read(text, relation=1)) == edges("b-c c-d")
    assert len(files.read(text, relation="all").edges) == 3
    typed = "source,target,type\na,b,gap\nb,c,chemical\n"
    assert "every 'type'" in said(files.read(typed))
    assert pairs(files.read(typed, relation="gap")) == edges("a-b")


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("source,target\na,b\n", {"absent": -1}),
        ("source,target\na,b\n", {"ignore": ["a"]}),
        ("source,target\na,b\n", {"relation": 2}),
        ("source,target\na,b\n", {"weight_column": "target"}),
        ("source,target,w\na,b,x\n", {"weight_column": "w"}),
        ("source,target\na,b\n", {"weight_column": "w"}),
        ("*Vertices 2\n*Edges\n1 2\n", {"weight_column": 3}),
        (",x,y,z\na,0,1,1\n", {"missing": "zero"}),
        (",x,y,z\na,0,1,1\n", {"ignore": 1.5}),
    ],
)
def test_an_option_that_cannot_act_is_refused(files, text, option):
    with pytest.raises(InputError, match=rf"\b{next(iter(option))}\b"):
        files.read(text, **option)


def test_records_are_not_counted_where_a_column_has_quantities(files):
    text = table("plant|bee|beeQuantityLow", "{z}|{a}|{n}")
    assert files.read(text).weights is None
    assert files.read(text, weight_column="beeQuantityLow").weights.sum() == 465


def test_a_flag_that_is_taken_as_the_weight_can_be_declined(files):
    text = table("source|target|step_free", "{a}|{b}|1").replace("\t1\n", "\t0\n", 20)
    with pytest.warns(ReadingWarning, match='or weight_column = "none"'):
        assert pairs(files.read(text)) == NUMBERS


def test_a_square_matrix_with_one_side_numbered_may_have_one_set_of_vertices(files):
    text = "eater,alga,snail,fish\n1,0,0,0\n2,1,0,0\n3,1,1,0\n"
    with pytest.warns(ReadingWarning, match="one side has only numbers") as told:
        assert files.read(text).kind == "bipartite"
    web = files.read(text, **hint(str(told[0].message)))
    assert sorted(pairs(web)) == [("fish", "alga"), ("fish", "snail"), ("snail", "alga")]


def test_columns_that_r_named_after_the_numbers_of_the_rows_are_those_rows(files):
    web = files.read("ID,V2,V7,V9\n2,0,0,1\n7,1,0,0\n9,0,1,0\n")
    assert (web.kind, sorted(pairs(web))) == ("directed", [("2", "9"), ("7", "2"), ("9", "7")])


def test_ignoring_one_odd_column_leaves_a_warning_about_another(files):
    text = table("pond|frog|toad|newt|lat|depth", "P{n}|{z}|{z}|1|-20.{a}|0.{b}")
    with pytest.warns(ReadingWarning, match="read as vertices, though column 'depth'"):
        files.read(text, ignore=["lat"])
