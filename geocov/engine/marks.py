"""What is special about a map's cells, as bits; and the counts from which its warnings are made."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats

# Terrain is missing on its path. Near the sea, it has no value for any reason. It lies at sea, or
# on the coast. Much of its path is sea, which the method ignores. The method is undefined there.
MISSING, NO_VALUE, AT_SEA, ON_COAST, OVER_SEA, DECLINED, FIRST_CAUTION = np.uint32(1) << np.arange(
    7, dtype=np.uint32
)
NO_MARKS, NO_GAPS = np.empty(0, np.uint32), np.empty((2, 0))


class Counts(NamedTuple):
    """Of cells."""

    cells: int
    missing: int
    valued: int
    sea: int
    coastal: int
    over_sea: int
    declined: int
    flagged: Floats  # by caution

    @classmethod
    def of(cls, marks: Array, cells: int, cautions: int) -> "Counts":
        def having(bits: int) -> int:
            return int(np.count_nonzero(marks & bits)) if len(marks) else 0

        flagged = np.array([having(FIRST_CAUTION << bit) for bit in range(cautions)])
        others = map(having, (AT_SEA, ON_COAST, OVER_SEA, DECLINED))
        return cls(cells, having(MISSING), cells - having(MISSING | NO_VALUE), *others, flagged)  # type: ignore[call-arg, arg-type]
