"""The search for a table's greatest entropy stays within its arrays."""

import numpy as np

from batchgen.statistics.measures import specialization
from tests.support.exact_law import python_form


def test_totals_that_are_not_whole_fit_the_list_of_additions(monkeypatch):
    monkeypatch.setattr(specialization, "_top_up", python_form(specialization._top_up))
    table = np.random.default_rng(1).random((12, 17)) * 3
    entropy = specialization._greatest_entropy(table.sum(axis=1), table.sum(axis=0))
    assert specialization._entropy(table.ravel()) < entropy <= np.log(table.size)
