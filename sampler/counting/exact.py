"""The exact number of paths through a table, from its remainders modulo several numbers."""

import math
from collections.abc import Iterator

import numpy as np

from sampler.counting.records import CHILDREN, FIRST_RECORD, read_header
from sampler.counting.table import CountTable
from sampler.counting.weights import unpack
from sampler.kernels.arrays import Int32s
from sampler.kernels.jit import kernel
from sampler.kernels.stopping import checkpoint

_RECORDS_A_CALL = 1 << 20
_WORK_A_WORD = 4


def exact_work(table: CountTable) -> int:
    """Estimate what `exact_total` costs, in the units of `Limits.work`."""
    passes = _upper_bound(table).bit_length() // 30 + 1
    return passes * _WORK_A_WORD * (len(table.records) + table.binomials.size)


def exact_total(table: CountTable) -> int:
    """The number of graphs. The remainders overwrite the table's weights, which spoils it."""
    records, sizes, binomials = table.records, table.sizes, table.binomials
    bound, total, known = _upper_bound(table), 0, 1
    moduli = _coprime_moduli()
    while known <= bound:
        modulus, node = next(moduli), FIRST_RECORD
        _fill_pascal(binomials, modulus)
        for first in range(0, len(sizes), _RECORDS_A_CALL):
            checkpoint()
            node = _fill_sums(records, binomials, sizes[first:][:_RECORDS_A_CALL], node, modulus)
        total += (int(records[table.root]) - total) * pow(known, -1, modulus) % modulus * known
        known *= modulus
    return total


def _upper_bound(table: CountTable) -> int:
    mantissa, exponent = unpack(table.records[table.root])
    return int(mantissa) << int(exponent)


def _coprime_moduli() -> Iterator[int]:
    used = 1
    for modulus in range(2**31 - 1, 2**30, -1):
        if math.gcd(modulus, used) == 1:
            used *= modulus
            yield modulus


@kernel
def _fill_pascal(binomials: Int32s, modulus: int) -> None:
    for size in range(1, len(binomials)):
        for number in range(1, binomials.shape[1]):
            above = np.int64(binomials[size - 1, number - 1]) + binomials[size - 1, number]
            binomials[size, number] = above % modulus


@kernel
def _fill_sums(records: Int32s, binomials: Int32s, sizes: Int32s, node: int, modulus: int) -> int:
    """Do a record for each size, from `node` on, and return the next."""
    for size in sizes:
        _, least, options = read_header(records, node)
        total = np.int64(0)
        for option in range(options):
            ways = np.int64(binomials[size, least + option])
            total = (total + ways * records[records[node + CHILDREN + option]]) % modulus
        records[node] = total
        node += CHILDREN + options
    return node
