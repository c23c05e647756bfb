"""What the names in a header say about their columns."""

import functools
import itertools
import re
import unicodedata
from collections import defaultdict

_SOURCES = set(
    "source src from sender send origin regulator tf citing ego start parent left follower "
    "nominator winner".split()
)
_TARGETS = set(
    "target tgt trg dst dest destination to receiver receive recipient regulated cited alter end "
    "child sink right followee nominee loser".split()
)
# These say which column is which, unless plainer names do: "start" may be a time.
_WEAK_ROLES = set("start end parent child left right".split())
_FILLERS = set("node vertex id name label gene index idx no number".split())
_PAIR_ENDINGS = (("1", "2"), ("a", "b"), ("0", "1"), ("i", "j"), ("u", "v"), ("x", "y"))
_VERTEX_NOUNS = _FILLERS | set(
    "protein species site island plant pollinator host parasite predator prey consumer resource "
    "animal insect user item actor movie person event author paper member group city country "
    "head tail word drug disease friend follower interactor character taxon location".split()
)
_PLACES = "site plot island station location locality quadrat transect sample"
# Two kinds of thing that a table links, which tells the ends among more columns.
_PARTNERS = {
    frozenset((one, other))
    for ones, others in (
        ("plant flower", "pollinator animal insect visitor frugivore disperser herbivore bee bird"),
        ("host", "parasite parasitoid pathogen virus phage"),
        ("species taxon otu asv", _PLACES),
        ("gene", "sample patient donor tumor disease pathway drug"),
        ("drug", "disease target"),
        ("user actor", "item movie"),
        ("person member", "event group"),
        ("author", "paper"),
    )
    for one in ones.split()
    for other in others.split()
}
_SIDES = set().union(*_PARTNERS, "ant fungus flea".split()) - {"target"}
# These are directed, but authors differ on which way.
_EITHER_WAY = ({"predator", "prey"}, {"consumer", "resource"}, {"head", "tail"})
# Unlike "source", these imply a direction.
_ACTORS = {"regulator", "tf", "citing", "sender", "actor", "initiator"}
_ACTED_ON = {"gene", "target", "recipient", "receiver"}
_CHOOSERS = {
    "ego",
    "send",
    "follower",
    "nominator",
    "winner",
}  # and these do unless all ties are mutual
_NAMING = set(
    "id name label code symbol barcode number no species sp spp gen scientific latin".split()
)
# Programs whose columns are fixed: mutation lists, BioGRID's chemicals, GloBI and MITAB.
_TWO_SIDED_EXPORTS = (("hugosymbol", "tumorsamplebarcode"), ("officialsymbol", "chemicalname"))
_GLOBI = ("sourcetaxonname", "targettaxonname")
_EXPORTS = (
    *_TWO_SIDED_EXPORTS,
    _GLOBI,
    ("idsinteractora", "idsinteractorb"),
    ("idinteractora", "idinteractorb"),
)
_COUNTS = set(
    "count n freq frequency abundance presence present visit interaction cover biomass "
    "individual synapse nbr tie".split()
)
_WEIGHTS = _COUNTS | set(
    "weight w value strength score rating amount distance length capacity cost sign degree "
    "duration".split()
)
MAIN_WEIGHTS = (["weight"], ["combined", "score"], ["score"])
_EXTRAS = _WEIGHTS | set(
    "remark note comment kind type date time timestamp year relation edge reference description "
    "evidence color colour layer".split()
)
# A row or a column of a matrix is a measurement if its name has one of the first, or is one of
# the second, perhaps with a unit.
_MEASURES = set("abundance number num total count frequency id richness effort position".split())
_POSITIONS = set(
    "lat latitude lon long longitude elev elevation alt altitude pos temp depth area year "
    "month day date age ph temperature length size start end chromosome altered "
    "p q pvalue pval qvalue fdr round week wave replicate rep block trial session season".split()
)

_WIDEST_HEADER = 2000  # of an edge list
_MOST_PAIRED = 30  # columns that are tried two by two
_RULES = ("export", "roles", "compounds", "twins", "partners")


@functools.lru_cache(4096)
def words(name: str) -> list[str]:
    """Return the words of a name in lower case and singular: "FromNodeIds" gives from, node, id."""
    name = unicodedata.normalize("NFKC", name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    spaced = re.sub(r"\b(from|to|source|target|src|dst)(node)?(id)?\b", r"\1 \2 \3", spaced)
    spaced = re.sub(r"\b(pre|post)(?=syn)", r"\1 ", spaced)
    found = re.findall(r"[^\W\d_]+|\d+", spaced)
    return [
        word if word in ("species", "virus", "fungus") or len(word) < 3 else word.removesuffix("s")
        for word in found
    ]


def source_and_target(names: list[str]) -> tuple[int, int] | None:
    """Return the columns that the names call source and target, if they leave no doubt."""
    split = [words(name) for name in names]
    bare = [[word for word in name if word not in _FILLERS] for name in split]
    for candidates in (split, bare):
        for skipped in (_WEAK_ROLES, set()):
            single = [name[0] if len(name) == 1 else "" for name in candidates]
            sources, targets = (
                [index for index, word in enumerate(single) if word in role - skipped]
                for role in (_SOURCES, _TARGETS)
            )
            if len(sources) == len(targets) == 1:
                return sources[0], targets[0]
    return None


def counts_columns(row: list[str]) -> bool:
    """Tell whether a row is 0, 1, ..., as pandas names columns, perhaps after its index."""
    names = row if row[0] else row[1:]
    return len(names) > 1 and names == [str(index) for index in range(len(names))]


def named_pairs(names: list[str], rules: tuple[str, ...] = _RULES) -> list[tuple[int, int, str]]:
    """List the pairs of columns that are named as ends, each with its rule, surest first."""
    if len(names) > _WIDEST_HEADER:
        return []
    finders = dict(zip(_RULES, (_exports, _roles, _compounds, _twins, _partners), strict=True))
    return [(first, second, rule) for rule in rules for first, second in finders[rule](names)]


def _plain(*names: str) -> tuple[str, ...]:
    return tuple(re.sub(r"[\W_]", "", name.lower()) for name in names)


def _exports(names: list[str]) -> list[tuple[int, int]]:
    plain = _plain(*names)
    return [(plain.index(a), plain.index(b)) for a, b in _EXPORTS if a in plain and b in plain]


def _roles(names: list[str]) -> list[tuple[int, int]]:
    return [found] if (found := source_and_target(names)) else []


def _compounds(names: list[str]) -> list[tuple[int, int]]:
    """Return names that differ in a role only, as "source species" and "target species" do."""
    roles = (_SOURCES - _WEAK_ROLES | {"pre"}, _TARGETS - _WEAK_ROLES | {"post"})
    groups: dict[tuple[str, ...], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for index, name in enumerate(map(words, names)):
        for side, role in enumerate(roles):
            if role.intersection(name) and not is_extra(names[index]):
                groups[tuple(word for word in name if word not in role)][side].append(index)
    return [(a[0], b[0]) for a, b in groups.values() if len(a) == len(b) == 1 and a != b]


def _twins(names: list[str]) -> list[tuple[int, int]]:
    """Return columns that are named alike, as node1 and node2."""
    groups: dict[tuple[str, ...], list[tuple[str, int]]] = {}
    for index, name in enumerate(map(words, names)):
        if name and name[0] not in ("synonym", "alia") and not is_extra(names[index]):
            stem = tuple(name[:-1])
            if stem or any(name[0] in pair for pair in _PAIR_ENDINGS):
                groups.setdefault(stem, []).append((name[-1], index))
    pairs = [sorted(group) for group in groups.values() if len(group) == 2]
    return [(one[1], other[1]) for one, other in pairs if (one[0], other[0]) in _PAIR_ENDINGS]


def twins(names: list[str]) -> tuple[int, int] | None:
    """Return the only two columns whose names differ in an ending, as gene_a and gene_b do."""
    found = _twins(names)
    return found[0] if len(found) == 1 else None


def _partners(names: list[str]) -> list[tuple[int, int]]:
    nouns = _SIDES | _VERTEX_NOUNS | _ACTORS | _ACTED_ON
    known = [index for index, name in enumerate(names) if _noun(name) in nouns]
    pairs = itertools.combinations(known[:_MOST_PAIRED], 2)
    return [(first, second) for first, second in pairs if are_partners(names[first], names[second])]


def are_partners(first: str, second: str) -> bool:
    """Tell whether the names are two things that tables often link, such as host and parasite."""
    nouns = {_noun(first), _noun(second)}
    return bool(nouns & _ACTORS and nouns & _ACTED_ON) or nouns in _PARTNERS or nouns in _EITHER_WAY


def may_be_partners(first: str, second: str) -> bool:
    """Tell whether any words of the names are partners, such as host and parasite."""
    ones, others = ({*words(name)} - _NAMING or {_noun(name) or ""} for name in (first, second))
    return any(frozenset(pair) in _PARTNERS for pair in itertools.product(ones, others))


def _noun(name: str) -> str | None:
    """Say what a column lists: "plant" for PlantSpecies and plant_id, None for plant_height."""
    found = words(name)
    if rest := [word for word in found if word not in _NAMING]:
        is_target = rest in (["target", "gene"], ["regulated", "gene"])
        return "target" if is_target else rest[0] if len(rest) == 1 else None
    return "species" if {"species", "sp", "scientific"}.intersection(found) else None


def _is_synapse(first: str, second: str) -> bool:
    swapped = ["post" if word == "pre" else word for word in words(first)]
    return "pre" in words(first) and swapped == words(second)


def points_to(first: str, second: str) -> bool:
    """Tell whether the names say that arcs go from the first column to the second."""
    is_acted_on = bool((_TARGETS | {"gene"}).intersection(words(second)))
    acts = [bool(_ACTORS.intersection(words(name))) for name in (first, second)]
    return _is_synapse(first, second) or (acts == [True, False] and is_acted_on)


def names_a_tie(first: str, second: str) -> bool:
    """Tell whether the names are those of who chooses whom, as ego and alter are."""
    return bool(_CHOOSERS.intersection(words(first)) and _TARGETS.intersection(words(second)))


def told_kind(first: str, second: str) -> str | None:
    """Return the kind that the names of the two ends imply."""
    nouns = {_noun(first), _noun(second)}
    if points_to(first, second) or points_to(second, first) or nouns in _EITHER_WAY:
        return "directed"
    if names_a_tie(first, second) or _plain(first, second) == _GLOBI:
        return "directed"
    has_sides = nouns in _PARTNERS or len(nouns & _SIDES) == 2
    return "bipartite" if has_sides or _plain(first, second) in _TWO_SIDED_EXPORTS else None


def is_series(names: list[str]) -> bool:
    """Tell whether three names or more differ in a number only, as site1, site2, site3 do."""
    stems = {re.sub(r"\d+", "", name) for name in names}
    return len(set(names)) > 2 and len(stems) == 1 and any(map(str.isalpha, stems.pop()))


def names_vertices(name: str) -> bool:
    return bool((_VERTEX_NOUNS | _SOURCES | _TARGETS).intersection(words(name)))


def is_row_id(name: str) -> bool:
    return words(name) in (["id"], ["index"], ["row"], ["no"], ["edge", "id"])


def is_id(name: str) -> bool:
    """Tell whether the name is like "OTU ID", which stands above names and is none itself."""
    return _without_digits(name)[1:] == ["id"]


def is_place(name: str) -> bool:
    """Tell whether the column says where or when, or how sure, so that its 0 is no absence."""
    found = _without_digits(name)
    return bool(found) and (found[0] in _POSITIONS or found[-1] == "position")


def is_setting(name: str) -> bool:
    """Tell whether the column says where or when a record was made, so that it is no weight."""
    return is_place(name) or _noun(name) in _PLACES.split()


def measure_word(name: str) -> str | None:
    """Return the word that makes a matrix's row or column a measurement, and not a vertex."""
    found = _without_digits(name)
    if found in (["p", "value"], ["q", "value"]):
        return "value"
    if found and found[0] in _POSITIONS - {"p", "q"} and sum(map(len, found[1:])) <= 2:
        return found[0]
    return next((word for word in found if word in _MEASURES), None)


def is_count(name: str) -> bool:
    """Tell whether a 0 in the column would mean that there is no edge."""
    return bool(_COUNTS.intersection(_without_digits(name)[-1:]))


def tells_quantity(name: str) -> bool:
    """Tell whether the column counts what it names, as "animal quantity, least" does."""
    return not {"quantity", "abundance"}.isdisjoint(words(name))


def is_main_weight(name: str) -> bool:
    """Tell whether the name makes a column the weight, whatever other amounts there are."""
    return words(name) in MAIN_WEIGHTS


def is_weight(name: str) -> bool:
    return bool(_WEIGHTS.intersection(_without_digits(name)[-1:]))


def is_extra(name: str) -> bool:
    """Tell whether the column describes edges, and so holds no vertex."""
    return bool(_EXTRAS.intersection(_without_digits(name)[-1:]))


def is_total(name: str) -> bool:
    return re.fullmatch(r"((grand|row|col|column) )?(total|sum)", " ".join(words(name))) is not None


def _without_digits(name: str) -> list[str]:
    """Return the words, or none if the name is numbered, like a vertex."""
    return [] if re.search(r"\d", name) else words(name)
