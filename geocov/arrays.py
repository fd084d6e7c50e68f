"""Names for the kinds of array in use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Indices: TypeAlias = NDArray[np.int64]
Codes: TypeAlias = NDArray[np.uint8]
Array: TypeAlias = NDArray[Any]

# A number or an array of them. A union would make every caller narrow the result.
Real: TypeAlias = Any
