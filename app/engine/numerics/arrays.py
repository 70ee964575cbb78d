"""Array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
#: An array of a structured type. A kernel reads a record's fields as attributes.
Records = NDArray[Any]
Record = Any
