"""Signatures as Python integers, which need no compiler and are hashed and compared by the language itself.

Each terminal has a *slot*, and keeps it from one signature to the next. A *labelling* calls each slot `OUT`,
`IN` or, if its terminal can fail, `FAILED`. The integer has a field of `c` bits for each labelling, and a
value `v` sets the lowest `v` of them. So a minimum is an AND, and `a & b == b` says that `a ≥ b` everywhere.
Values do not depend on the label of a slot that is not in use.
"""

from collections.abc import Iterable, Sequence

OUT, IN, FAILED = range(3)


def _repeated(pattern: int, period: int, bits: int) -> int:
    while period < bits:
        pattern, period = pattern | pattern << period, 2 * period
    return pattern & (1 << bits) - 1


class Slots:
    """The operations on signatures whose slots have `labels[slot]` labels each, 2 or 3.

    Examples:
        Two edges in a row are worth one, and two side by side are worth two:

        >>> slots = Slots([2, 2, 2], c=2)
        >>> path = slots.forget(slots.glue(slots.edge(0, 1), slots.edge(1, 2)), 1)
        >>> path == slots.edge(0, 2), slots.value(slots.glue(path, path), [IN, OUT, OUT])
        (True, 2)
    """

    def __init__(self, labels: Sequence[int], c: int) -> None:
        self.c, self._strides = c, [c]
        for count in labels:
            self._strides.append(self._strides[-1] * count)
        self.bits = self._strides[-1]
        self.full, self.one = (1 << self.bits) - 1, _repeated(1, c, self.bits)
        """The signatures whose values are all `c`, and all 1."""
        self.where = [
            [
                _repeated((1 << stride) - 1, stride * count, self.bits) << label * stride
                for label in range(count)
            ]
            for stride, count in zip(self._strides, labels, strict=False)
        ]
        """`where[slot][label]` has the value `c` where the slot has that label, and 0 elsewhere."""

    def value(self, signature: int, labelling: Iterable[int]) -> int:
        start = sum(label * stride for label, stride in zip(labelling, self._strides, strict=False))
        return (signature >> start & (1 << self.c) - 1).bit_count()

    def edge(self, u: int, v: int) -> int:
        """The signature of one edge between two slots."""
        first, second = self.where[u], self.where[v]
        return (first[IN] & second[OUT] | first[OUT] & second[IN]) & self.one

    def levels(self, signature: int) -> list[int]:
        """For each `i` below `c`, the value `c` wherever the signature exceeds `i`."""
        return [(signature >> i & self.one) * ((1 << self.c) - 1) for i in range(self.c)]

    def raised(self, signature: int) -> list[int]:
        """The signature plus 1, plus 2, and so on to plus `c`. Like all sums, these are capped at `c`."""
        result = []
        for _ in range(self.c):
            signature = (signature << 1 | self.one) & self.full
            result.append(signature)
        return result

    def glue(self, first: int, second: int) -> int:
        """The sum, which is the signature of two graphs together."""
        for level, higher in zip(self.levels(first), self.raised(second), strict=True):
            second |= level & higher
        return second

    def complement(self, signature: int) -> int:
        """`c` minus the signature."""
        return sum((~signature >> i & self.one) << self.c - 1 - i for i in range(self.c))

    def counting_failure(self, signature: int, slot: int) -> int:
        """One more wherever the slot has failed."""
        return signature | (signature << 1 | self.one) & self.where[slot][FAILED]

    def fixed(self, signature: int, slot: int, label: int) -> int:
        """The values under one label of the slot, for all its labels."""
        stride, where = self._strides[slot], self.where[slot]
        kept = (signature & where[label]) >> label * stride
        return kept | kept << stride | (kept << 2 * stride if len(where) > FAILED else 0)

    def forget(self, signature: int, slot: int, can_fail: bool = False) -> int:
        """The least value over the slot's labels, with a failure counted as one edge."""
        least = signature & signature >> self._strides[slot]
        if can_fail:
            least &= self.counting_failure(signature, slot) >> 2 * self._strides[slot]
        return self.fixed(least, slot, OUT)
