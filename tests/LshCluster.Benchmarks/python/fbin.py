"""The .fbin format: int32 rows, int32 dim, then float32 rows."""
import os

import numpy as np


def read(path):
    rows, dim = np.fromfile(path, dtype="<i4", count=2)
    return np.fromfile(path, dtype="<f4", offset=8).reshape(rows, dim)


def write(path, matrix):
    """The file appears whole or not at all, so that an interrupted run leaves no broken cache."""
    partial = f"{path}.partial"
    with open(partial, "wb") as file:
        np.array(matrix.shape, dtype="<i4").tofile(file)
        np.ascontiguousarray(matrix, dtype="<f4").tofile(file)
    os.replace(partial, path)
