"""Matrices from the field: annotated, with words in their cells, or with values missing."""

import pandas as pd
import pytest

from tests.support.network_files import attributes, edges, files_fixture, pairs, said  # noqa: F401

COUNTS = [[3, 0, 1, 0], [0, 2, 0, 0], [9, 4, 0, 1], [0, 0, 5, 0], [1, 0, 0, 2]]
SITES = sorted((f"P{i}", "abcd"[j] * 3) for i in range(5) for j in range(4) if COUNTS[i][j])


def sites(columns, cap=9):
    """Five sites by four species, with more columns before the species."""
    frame = pd.DataFrame(COUNTS, [f"P{i}" for i in range(5)], [c * 3 for c in "abcd"]).clip(0, cap)
    return pd.concat([pd.DataFrame(columns, frame.index), frame], axis=1)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("columns", "cap"),
    [
        ({"code": [17, 4, 99, 3, 25]}, 1),
        ({"utm": [625754, 625854, 625754, 625954, 625854]}, 9),
        ({"north": [9.1, 9.2, 9.4, 9.1, 9.7], "west": [-79, -78, -79, -77, -78]}, 9),
        ({"Abundance": [2, 5, 8, 1, 3]}, 9),
        ({"Num. of hosts sampled": [2, 5, 8, 0, 3], "elevation m": [5, 6, 9, 3, 1]}, 9),
        ({"rain": [520, 610, 480, 700, 655]}, 9),
        ({"S": [2, 1, 3, 1, 2]}, 9),
        ({"x": [5, 8, 2, 4, 4], "y": [3, 1, 7, 7, 2]}, 9),
        ({"stop": [1, 2, 3, 4, 5]}, 9),
        ({"all": [4, 2, 14, 5, 3]}, 9),
        ({"Altered": [1, 1, 1, 1, 1]}, 1),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, dict) else "",
)
def test_a_line_unlike_the_rest_is_asked_about(files, columns, cap, turned):
    frame = sites(columns, cap)
    text = (frame.T if turned else frame).to_csv()
    offered, network = files.read_as_hinted(text)
    assert offered == {"ignore": list(columns)}
    assert sorted(pair[:: -1 if turned else 1] for pair in pairs(network)) == SITES
    assert f"left out: {next(iter(columns))!r}" in said(network)
    kept = files.read(text, ignore=[])
    assert len(kept.labels) == 9 + len(columns) and "read as vertices, though" in said(kept)


@pytest.mark.parametrize(
    ("columns", "cap"), [({"Poa annua": [40, 25, 60, 33, 12]}, 9), ({"Long Island": [1] * 5}, 1)]
)
def test_a_common_species_raises_no_question(files, columns, cap):
    assert len(files.read(sites(columns, cap).to_csv()).edges) == len(SITES) + 5


def test_ignore_takes_names_as_typed_and_places_where_there_are_none(files):
    text = sites({"Abundance": [2, 5, 8, 1, 3]}).T.to_csv().replace("Abundance", 'Abundance"')
    assert len(files.read_as_hinted(text)[1].edges) == len(SITES)
    assert "'Abundnce'" in files.refusal(text, ignore="Abundnce")
    bare = sites({"id": [11, 12, 13, 14, 15]}, 1).to_csv(header=False, index=False)
    offered, network = files.read_as_hinted(bare)
    assert (offered, len(network.edges)) == ({"ignore": ["column 1"]}, len(SITES))
    ring = "0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n"
    assert pairs(files.read(ring, ignore=[2])) == edges("1-4 3-4")


@pytest.mark.parametrize("ids", [["9f2", "1ab", "77c"], ["4410", "17", "902"], ["O1", "O2", "O3"]])
def test_otu_tables(files, ids):
    text = (
        "# Constructed from biom file\n#OTU ID\t31\t7\tS3\ttaxonomy\n"
        "{}\t5.0\t0.0\t1.0\tk__B; p__F\n{}\t0.0\t2.0\t0.0\tk__B; p__F\n{}\t0.0\t0.0\t8.0\tk__A\n"
    )
    network = files.read(text.format(*ids))
    assert network.labels.to_pylist() == [*ids, "31", "7", "S3"]
    assert (network.edges.tolist(), network.weights.tolist()) == (
        [[0, 3], [0, 5], [1, 4], [2, 5]],
        [5, 1, 2, 8],
    )
    assert attributes(network)["taxonomy"] == ["k__B; p__F", "k__B; p__F", "k__A", None, None, None]


def marked(present, absent):
    return sites({}).map(lambda count: present[count % len(present)] if count else absent)


@pytest.mark.parametrize("absent", ["", " ", "0", "WT", "no alteration"])
def test_words_in_cells_are_edges(files, absent):
    network = files.read(marked(["MUT;", "AMP;MUT;"], absent).to_csv(sep="\t"))
    assert (pairs(network), network.weights) == (SITES, None)
    assert "words read as edges: 'AMP;MUT;', 'MUT;'" in said(network)


def test_words_that_are_no_alteration_are_asked_about(files):
    clinical = marked(["MUT"], "").assign(sex=list("MFFMF"), **{"aaa: MUT": ["MUT", *[""] * 4]})
    offered, network = files.read_as_hinted(clinical.to_csv())
    assert (offered, pairs(network)) == ({"ignore": ["sex", "aaa: MUT"]}, SITES)
    assert "matrix of words" in files.refusal(marked(["hit"], "miss").to_csv())
    assert "matrix of words" in files.refusal(marked(["hit"], "miss").to_csv(), format="matrix")


def test_an_oncoprint_with_several_tracks_for_a_gene(files):
    text = (
        "track_name,track_type,p1,p2,p3\nSex,CLINICAL,Male,Female,Male\nKRAS,CNA,Amp,,\n"
        "TP53,CNA,,,\nKRAS,MUTATIONS,Missense,Missense,\nTP53,MUTATIONS,,,Truncating\n"
    )
    network = files.read(text)
    assert pairs(network) == edges("KRAS-p1 KRAS-p2 TP53-p3")
    assert "rows left out: 'Sex'" in said(network)


@pytest.mark.parametrize("present", [["1"], ["4", "7"], ["V600E"]])
def test_missing_cells_are_absent_only_if_the_user_says_so(files, present):
    offered, network = files.read_as_hinted(marked(present, "NA").to_csv())
    assert (offered, pairs(network)) == ({"missing": "absent"}, SITES)
    assert "11 missing values read as no edge" in said(network)


def test_words_between_the_names_and_the_values_describe_the_rows(files):
    network = files.read(sites({"habitat": ["bog", "fen", "bog", "wood", "fen"]}, 1).to_csv())
    assert (pairs(network), attributes(network)["habitat"][:2]) == (SITES, ["bog", "fen"])


def test_a_subgenus_in_a_name_is_no_edge_of_cytoscapes(files):
    network = files.read("name,x,y,z\nApis (Apis) cerana,1,0,1\nBombus (Pyro) pratorum,0,1,1\n")
    assert (network.kind, len(network.edges)) == ("bipartite", 4)


WIDE = pd.DataFrame([[*row, 0, 1] for row in COUNTS * 2], columns=[c * 3 for c in "abcdef"])


@pytest.mark.parametrize(
    ("leading", "options", "first"),
    [
        ({"family": ["Poa", "Fab"] * 5, "taxon": list("klmnopqrst")}, {}, "k"),
        ({"plot": range(11, 21), "treatment": ["cut", "burnt"] * 5}, {}, "11"),
        ({"": range(1, 11), "Carex sp1": 0, "Carex sp2": 0}, {}, "1"),
        (
            {"plot": ["P1", "P2"] * 5, "year": sorted([*range(2001, 2006)] * 2)},
            {"format": "matrix", "ignore": ["year"], "label_column": "plot"},
            "P1",
        ),
    ],
)
def test_a_wide_table_is_no_edge_list_whatever_columns_lead_it(files, leading, options, first):
    columns = pd.DataFrame(leading)
    parts = [columns.iloc[:, :1], WIDE, columns.iloc[:, 1:]] if "" in leading else [columns, WIDE]
    text = pd.concat(parts, axis=1).to_csv(index=False)
    offered, network = files.read_as_hinted(text) if options else ({}, files.read(text))
    assert offered == options
    assert (network.left_count, len(network.edges), network.labels[0].as_py()) == (10, 28, first)


def test_empty_rows_are_noted_for_the_c_score(files):
    network = files.read(",x,y,z\nowl,1,0,0\nbat,0,0,0\nelk,1,1,0\nant,0,0,0\n")
    assert "2 empty rows kept with no edge, such as 'bat'; the C-score" in said(network)
    assert "1 empty column" in said(network)
