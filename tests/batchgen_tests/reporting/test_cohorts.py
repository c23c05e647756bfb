"""Many networks in one run, with one table and one report across them."""

import csv
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binom

import batchgen
from batchgen.cli import run_command
from tests.support.runs import ROOT, stamps

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

FLAGS = (
    "--samples 50 --seed 1 --output out --method recycle --statistics triangles,rich_club".split()
)


def write(name, seed=1, kind="undirected"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    graph = nx.watts_strogatz_graph(30, 4, 0.1, seed=seed)
    Path(name).write_text(f"# kind: {kind}\n" + "".join(f"{u} {v}\n" for u, v in graph.edges))
    return sum(nx.triangles(graph).values()) // 3


def table(statistic="triangles"):
    with open("out/cohort.csv", newline="", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["statistic"] == statistic]


def test_a_pattern_gives_each_file_the_ensemble_that_it_has_alone(command):
    triangles = [write(f"nets/s{number}.txt", number) for number in (1, 2, 10)]
    said = command("run", "nets/*.txt", *FLAGS)
    assert (
        "nets: 3 networks; 3 null models, all exact" in said and "cohort.html for rich_club" in said
    )
    [line] = [line.split() for line in said.splitlines() if line.startswith("triangles")]
    assert line[1:3] == ["3", str(sorted(triangles)[1])] and line[-4:] == ["3", "0", "0", "0"]
    assert [(row["network"], float(row["observed"])) for row in table()] == list(
        zip(["s1", "s2", "s10"], triangles, strict=True)
    )
    assert {row["p_values_exact"] for row in table()} == {"true"}
    alone = batchgen.null_model("nets/s10.txt", ["triangles"], 50, 1, method="recycle")
    assert float(table()[2]["z"]) == alone["triangles"].z and len(table("rich_club_0")) == 3


def test_a_cohort_follows_its_files_and_its_folder(command):
    write("nets/a.txt"), write("nets/b.txt")
    command("run", "nets/*.txt", *FLAGS)
    before = stamps(Path("out"), "*.parquet")
    Path("nets/b.txt").rename("nets/=c.txt")
    command("run", "nets/*.txt", *FLAGS)
    assert before.items() < stamps(Path("out"), "*.parquet").items()
    assert [row["network"] for row in table()] == ["'=c", "a"]
    command("run", "out", "--samples", 60, "--shard", "0/2")
    assert [row["samples"] for row in table()] == ["50"] * 2
    command("run", "out")
    assert [row["samples"] for row in table()] == ["60"] * 3
    page = Path("out/cohort.html").read_bytes()
    Path("out/cohort.html").unlink()
    command("report", "out/a")
    assert not list(Path("out").rglob("cohort.html"))
    batchgen.report("out")
    assert Path("out/cohort.html").read_bytes() == page
    assert command("verify", "out").count("verified") == 3


def test_groups_and_nested_folders_have_their_own_names():
    write("study [1]/ill/sub-1/net.txt"), write("study [1]/well/x.txt"), write("study [1]/y[1].txt")
    Path("study [1]/run.toml").write_text(
        'output = "../out"\n[[ensemble]]\nnetwork = "ill/*/net.txt"\n'
        '[[ensemble]]\nnetwork = "well/**"\nname = "controls"\n'
        '[[ensemble]]\nnetwork = "y[1].txt"\n'
    )
    ensembles = batchgen.run("study [1]/run.toml", samples=5, method="recycle", quiet=True)
    assert list(ensembles) == ["sub-1-net", "controls-x", "y[1]"]
    assert [(row["cohort"], row["network"]) for row in table()] == [
        ("controls", "x"),
        ("ill", "sub-1-net"),
    ]


@pytest.mark.parametrize(
    ("spoil", "flags", "message"),
    [
        (lambda: Path("nets/z.txt").write_bytes(b""), [], "z.txt"),
        (lambda: Path("nets/z.txt").symlink_to("gone"), [], "z.txt"),
        (lambda: write("nets/0.txt", kind="directed"), [], "0.txt is read as directed"),
        (lambda: write("nets/a.edges"), [], "one file of each stem"),
        (lambda: Path("no.txt").write_text("0 99\n"), ["--forbidden", "no.txt"], "a.txt: "),
        (lambda: Path("nets").rename("moved"), [], "no file matches nets/*"),
    ],
)
def test_a_bad_file_is_named_before_anything_is_drawn(spoil, flags, message, command):
    write("nets/a.txt"), write("nets/b.txt")
    spoil()
    assert message in command("run", "nets/*", *FLAGS, *flags, status=2).splitlines()[-1]
    assert not Path("out").exists()


def test_several_files_where_one_is_wanted_get_the_remedy(capsys):
    write("a.txt"), write("b.txt")
    with pytest.raises(batchgen.InputError, match="give a cohort to batchgen.run"):
        batchgen.null_model("*.txt")
    with pytest.raises(SystemExit):
        run_command(["run", "a.txt", "b.txt", *FLAGS])
    assert "pattern in quotes" in capsys.readouterr().err


def test_the_example_gives_each_file_and_density_an_ensemble(command):
    shutil.copytree(ROOT / "configs", "configs")
    said = command("run", "configs/cohort.toml", "--samples", 60, "--output", "out")
    assert "4 networks, 4 densities; 16 null models" in said
    rows = table("small_world")
    assert [(row["network"], row["density"]) for row in rows] == [
        (f"subject{number}", density)
        for number in range(1, 5)
        for density in ("0.1", "0.15", "0.2", "0.25")
    ]
    assert min(float(row["observed"]) for row in rows) > 1
    ensemble = batchgen.open("out/subject2-density0.15")
    assert ensemble.model.edge_count == round(0.15 * 32 * 31 / 2)
    assert ensemble.summary()["small_world"].z == float(rows[5]["z"])


def test_one_matrix_takes_a_range_of_densities(command):
    weights = np.triu(np.random.default_rng(1).random((20, 20)), 1)
    keys = {"network": weights + weights.T, "density": np.arange(0.05, 0.16, 0.05), "samples": 5}
    ensembles = batchgen.run({"output": "out", "ensemble": keys}, method="recycle", quiet=True)
    assert list(ensembles) == [f"network-density{share}" for share in ("0.05", "0.1", "0.15")]
    write("plain.txt")
    said = command("run", "plain.txt", *FLAGS, "--density", "0.1,0.2", status=2)
    assert "plain.txt: density needs a network with weights" in said
    assert "at most 1" in command("run", "plain.txt", *FLAGS, "--density", "10,20", status=2)


def stack(subjects, seed, bonus=0.0):
    """Weights of pure noise, but for a bonus within groups of five."""
    groups = np.arange(30) // 5
    noise = np.random.default_rng(seed).random((subjects, 30, 30))
    weights = np.triu(1 + 9 * (noise + bonus * (groups == groups[:, None])), 1)
    return weights + weights.transpose(0, 2, 1)


def run_stack(command, weights, *flags):
    np.save("all.npy", weights)
    own = "--relation", "*", "--statistics", "triangles,small_world", "--seed", 1, "--workers", 1
    return " ".join(command("run", "all.npy", *own, "--output", "out", *flags).split())


def test_a_stack_is_a_cohort_whose_subjects_are_counted_for_each_density(command):
    said = run_stack(command, stack(4, 1, 2), "--density", "0.15,0.2,0.25", "--samples", 99)
    assert said.count("in 4 of 4 networks") == 3 and "12 networks" not in said
    assert said.count("For the cohort as a whole, overall p = 0.01.") == 3
    assert [row["network"] for row in table()][::3] == ["all-1", "all-2", "all-3", "all-4"]
    third = batchgen.null_model(stack(4, 1, 2)[2], ["triangles"], 1, density=0.25)
    assert float(table()[8]["observed"]) == third["triangles"].observed


def test_the_cohort_is_tested_by_the_means_of_each_sample_of_all(command):
    run_stack(command, stack(3, 2), "--density", "0.2", "--samples", 50)
    command("run", "out/all-2", "--samples", 80, "--workers", 1)
    run_stack(command, stack(3, 2), "--density", "0.2,0.3", "--samples", 60)  # the same subjects
    shutil.rmtree("out/all-2-density0.2")
    batchgen.report("out")
    rows = [row for row in table() if row["density"] == "0.2"]
    values = [batchgen.open(f"out/{row['ensemble']}").statistics()["triangles"] for row in rows]
    count = min(map(len, values))
    means = np.mean([column.to_numpy()[:count] for column in values], axis=0)
    observed = np.mean([float(row["observed"]) for row in rows])
    assert len(rows) == 3 and float(rows[0]["cohort_observed"]) == pytest.approx(observed)
    assert float(rows[0]["cohort_sd"]) == pytest.approx(means.std(ddof=1))
    as_high = 1 + np.sum(means >= observed - 1e-9)
    assert float(rows[0]["cohort_p_greater"]) == pytest.approx(as_high / (count + 1))


@pytest.mark.parametrize("count", [2, pytest.param(60, marks=pytest.mark.long)])
def test_a_cohort_of_noise_seldom_differs_and_a_weak_shared_effect_does(count, command):
    def differs(weights):
        run_stack(command, weights, "--density", "0.15", "--samples", 39)
        with open("out/cohort.csv", newline="", encoding="utf-8") as file:
            least = min(float(row["cohort_p_joint"]) for row in csv.DictReader(file))
        shutil.rmtree("out")
        return least <= 0.05

    false = sum(differs(stack(5, seed)) for seed in range(count))
    true = sum(differs(stack(5, seed, 0.4)) for seed in range(min(count, 10)))
    print(f"cohorts: {false} of {count} of noise, {true} of {min(count, 10)} with an effect")
    assert false <= binom.isf(0.002, count, 0.05) and true >= 0.8 * min(count, 10)
