"""The papers that a report cites, and what each is cited for."""

from typing import NamedTuple


class Source(NamedTuple):
    authors: str  # surnames and initials, as in "Stone L, Roberts A"
    year: int
    title: str
    published: str

    def __str__(self) -> str:
        """As it is cited in a sentence."""
        names = [author.rpartition(" ")[0] for author in self.authors.split(", ")]
        return f"{' and '.join(names) if len(names) < 3 else f'{names[0]} et al.'}, {self.year}"

    def reference(self) -> str:
        return f"{self.authors} ({self.year}). {self.title}. {self.published}."


SOURCES = {
    "annealing": Source(
        "Milisav F, Bazinet V, Betzel RF, Misic B",
        2025,
        "A simulated annealing algorithm for randomizing weighted networks",
        "Nature Computational Science 5, 48-64",
    ),
    "backbone": Source(
        "Zweig KA, Kaufmann M",
        2011,
        "A systematic approach to the one-mode projection of bipartite graphs",
        "Social Network Analysis and Mining 1, 187-218",
    ),
    "bipartite modularity": Source(
        "Barber MJ",
        2007,
        "Modularity and community detection in bipartite networks",
        "Physical Review E 76, 066102",
    ),
    "brain measures": Source(
        "Rubinov M, Sporns O",
        2010,
        "Complex network measures of brain connectivity: uses and interpretations",
        "NeuroImage 52, 1059-1069",
    ),
    "butterflies": Source(
        "Sanei-Mehri SV, Sariyuce AE, Tirthapura S",
        2018,
        "Butterfly counting in bipartite networks",
        "Proceedings of the 24th ACM SIGKDD Conference, 2150-2159",
    ),
    "c-score": Source(
        "Stone L, Roberts A",
        1990,
        "The checkerboard score and species distributions",
        "Oecologia 85, 74-79",
    ),
    "clustering and paths": Source(
        "Watts DJ, Strogatz SH",
        1998,
        "Collective dynamics of 'small-world' networks",
        "Nature 393, 440-442",
    ),
    "cores": Source(
        "Seidman SB", 1983, "Network structure and minimum degree", "Social Networks 5, 269-287"
    ),
    "counting": Source(
        "Miller JW, Harrison MT",
        2013,
        "Exact sampling and counting for fixed-margin matrices",
        "The Annals of Statistics 41, 1569-1592",
    ),
    "curveball": Source(
        "Strona G, Nappo D, Boccacci F, Fattorini S, San-Miguel-Ayanz J",
        2014,
        "A fast and unbiased procedure to randomize ecological binary matrices with fixed row and "
        "column totals",
        "Nature Communications 5, 4114",
    ),
    "curveball for graphs": Source(
        "Carstens CJ, Berger A, Strona G",
        2018,
        "A unifying framework for fast randomization of ecological networks with fixed (node) "
        "degrees",
        "MethodsX 5, 773-780",
    ),
    "directed clustering": Source(
        "Fagiolo G", 2007, "Clustering in complex directed networks", "Physical Review E 76, 026107"
    ),
    "directed modularity": Source(
        "Leicht EA, Newman MEJ",
        2008,
        "Community structure in directed networks",
        "Physical Review Letters 100, 118703",
    ),
    "discrete rate": Source(
        "Heyse JF",
        2011,
        "A false discovery rate procedure for categorical data",
        "Recent Advances in Biostatistics, World Scientific, 43-58",
    ),
    "efficiency": Source(
        "Latora V, Marchiori M",
        2001,
        "Efficient behavior of small-world networks",
        "Physical Review Letters 87, 198701",
    ),
    "exchangeable chains": Source(
        "Besag J, Clifford P",
        1989,
        "Generalized Monte Carlo significance tests",
        "Biometrika 76, 633-642",
    ),
    "false discovery rate": Source(
        "Benjamini Y, Hochberg Y",
        1995,
        "Controlling the false discovery rate: a practical and powerful approach to multiple "
        "testing",
        "Journal of the Royal Statistical Society, Series B 57, 289-300",
    ),
    "greatest entropy": Source(
        "Park J, Newman MEJ",
        2004,
        "Statistical mechanics of networks",
        "Physical Review E 70, 066117",
    ),
    "holm": Source(
        "Holm S",
        1979,
        "A simple sequentially rejective multiple test procedure",
        "Scandinavian Journal of Statistics 6, 65-70",
    ),
    "incremental relaxation": Source(
        "Arman A, Gao P, Wormald N",
        2019,
        "Fast uniform generation of random graphs with given degree sequences",
        "arXiv:1905.03446",
    ),
    "lengths": Source(
        "Betzel RF, Bassett DS",
        2018,
        "Specificity and robustness of long-distance connections in weighted, interareal "
        "connectomes",
        "Proceedings of the National Academy of Sciences 115, E4880-E4889",
    ),
    "louvain": Source(
        "Blondel VD, Guillaume JL, Lambiotte R, Lefebvre E",
        2008,
        "Fast unfolding of communities in large networks",
        "Journal of Statistical Mechanics: Theory and Experiment, P10008",
    ),
    "mixing": Source(
        "Newman MEJ", 2003, "Mixing patterns in networks", "Physical Review E 67, 026126"
    ),
    "modularity": Source(
        "Newman MEJ, Girvan M",
        2004,
        "Finding and evaluating community structure in networks",
        "Physical Review E 69, 026113",
    ),
    "motifs": Source(
        "Milo R, Shen-Orr S, Itzkovitz S, Kashtan N, Chklovskii D, Alon U",
        2002,
        "Network motifs: simple building blocks of complex networks",
        "Science 298, 824-827",
    ),
    "nested bounds": Source(
        "Huber M",
        2006,
        "Exact sampling from perfect matchings of dense regular bipartite graphs",
        "Algorithmica, doi:10.1007/s00453-005-1175-9",
    ),
    "nodf": Source(
        "Almeida-Neto M, Guimarães P, Guimarães PR, Loyola RD, Ulrich W",
        2008,
        "A consistent metric for nestedness analysis in ecological systems: reconciling concept "
        "and measurement",
        "Oikos 117, 1227-1239",
    ),
    "p-values": Source(
        "Phipson B, Smyth GK",
        2010,
        "Permutation p-values should never be zero: calculating exact p-values when permutations "
        "are randomly drawn",
        "Statistical Applications in Genetics and Molecular Biology 9, article 39",
    ),
    "proposals by rows": Source(
        "Harrison MT, Miller JW",
        2013,
        "Importance sampling for weighted binary random matrices with specified margins",
        "arXiv:1301.3928",
    ),
    "rich club": Source(
        "Colizza V, Flammini A, Serrano MA, Vespignani A",
        2006,
        "Detecting rich-club ordering in complex networks",
        "Nature Physics 2, 110-115",
    ),
    "s-bar squared": Source(
        "Roberts A, Stone L", 1990, "Island-sharing by archipelago species", "Oecologia 83, 560-567"
    ),
    "small world": Source(
        "Humphries MD, Gurney K",
        2008,
        "Network 'small-world-ness': a quantitative method for determining canonical network "
        "equivalence",
        "PLoS ONE 3, e0002051",
    ),
    "specialization": Source(
        "Blüthgen N, Menzel F, Blüthgen N",
        2006,
        "Measuring specialization in species interaction networks",
        "BMC Ecology 6, 9",
    ),
    "step-down": Source(
        "Westfall PH, Young SS",
        1993,
        "Resampling-based multiple testing: examples and methods for p-value adjustment",
        "Wiley, New York",
    ),
    "swaps": Source(
        "Maslov S, Sneppen K",
        2002,
        "Specificity and stability in topology of protein networks",
        "Science 296, 910-913",
    ),
    "totals": Source(
        "Patefield WM",
        1981,
        "Algorithm AS 159: an efficient method of generating random R x C tables with given row "
        "and column totals",
        "Applied Statistics 30, 91-97",
    ),
    "picante": Source(
        "Kembel SW, Cowan PD, Helmus MR, Cornwell WK, Morlon H, Ackerly DD, Blomberg SP, Webb CO",
        2010,
        "Picante: R tools for integrating phylogenies and ecology",
        "Bioinformatics 26, 1463-1464",
    ),
    "proximity": Source(
        "Guney E, Menche J, Vidal M, Barabási AL",
        2016,
        "Network-based in silico drug efficacy screening",
        "Nature Communications 7, 10331",
    ),
    "triads": Source(
        "Holland PW, Leinhardt S",
        1976,
        "Local structure in social networks",
        "Sociological Methodology 7, 1-45",
    ),
    "weighted clustering": Source(
        "Onnela JP, Saramäki J, Kertész J, Kaski K",
        2005,
        "Intensity and coherence of motifs in weighted complex networks",
        "Physical Review E 71, 065103",
    ),
    "weighted nodf": Source(
        "Almeida-Neto M, Ulrich W",
        2011,
        "A straightforward computational approach for measuring nestedness using quantitative "
        "matrices",
        "Environmental Modelling and Software 26, 173-178",
    ),
    "weighted rich club": Source(
        "Opsahl T, Colizza V, Panzarasa P, Ramasco JJ",
        2008,
        "Prominence and control: the weighted rich-club effect",
        "Physical Review Letters 101, 168702",
    ),
}


def cite(*topics: str) -> str:
    """Such as "(Stone and Roberts, 1990; Holm, 1979)"."""
    return f"({'; '.join(str(SOURCES[topic]) for topic in topics)})"


def references(text: str) -> list[str]:
    """The full reference of each source that the text cites, by first author."""
    return sorted(source.reference() for source in SOURCES.values() if str(source) in text)
