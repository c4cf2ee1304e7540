"""The workloads of linear algebra. speed.py says what a workload is."""
import ctypes
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import scipy.sparse as sp
import torch
from sksparse import cholmod

from linemodel import matrix


def gemm(threads):
    """A float32 product, 256x512 by 512x512, in each BLAS that this Python has."""
    a, b = np.random.rand(256, 512).astype("f4"), np.random.rand(512, 512).astype("f4")
    out = np.empty((256, 512), "f4")
    yield "NumPy", lambda: np.matmul(a, b, out=out)
    left, right, result = map(torch.from_numpy, (a, b, out))
    yield "PyTorch", lambda: torch.mm(left, right, out=result)
    # conda-forge's PyTorch brings MKL, which NumPy then uses too.
    for path in Path(sys.prefix, "lib").glob("libopenblas.so.0"):
        sgemm, row_major, plain = ctypes.CDLL(str(path)).cblas_sgemm, 101, 111
        one, zero = ctypes.c_float(1), ctypes.c_float(0)
        pa, pb, pc = (m.ctypes.data_as(ctypes.c_void_p) for m in (a, b, out))  # which keeps the arrays alive
        yield "OpenBLAS", lambda: sgemm(row_major, plain, plain, 256, 512, 512, one, pa, 512, pb, 512, zero, pc, 512)


@cache
def line_model():
    return matrix(128, np.arange(180.0), 181, 180).astype("f4")


def radon(threads):
    """Project and back-project 16 images, 128x128, at 180 angles and 181 rays, in float32."""
    a, images, pool = line_model(), np.random.rand(128 * 128, 16).astype("f4"), ThreadPoolExecutor(threads)
    # SciPy's products run on one thread but release the interpreter, so each thread takes some rays.
    edges = np.linspace(0, a.shape[0], threads + 1).astype(int)
    blocks = [a[first:last] for first, last in zip(edges, edges[1:])]
    for layout in ("csr", "csc"):
        pairs = [(block, block.T.asformat(layout)) for block in blocks]
        yield "SciPy", lambda pairs=pairs: sum(pool.map(lambda pair: pair[1] @ (pair[0] @ images), pairs))


def fields(threads):
    """Refactor a 100x100-cell stiffness matrix and solve for the fields of 20 wells. Assembly is free."""

    def line(n):
        return sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n))

    stiffness, loads = sp.csc_array(sp.kronsum(line(99), line(100))), np.zeros((9900, 20), order="F")
    loads[[(20 * j - 1) * 99 + 20 * i - 1 for j in range(1, 6) for i in range(1, 5)], range(20)] = 1
    for mode in ("simplicial", "supernodal"):
        for order in ("amd", "metis"):
            if hasattr(cholmod, "cho_factor"):  # scikit-sparse 0.5
                factor = cholmod.cho_factor(stiffness, order=order, supernodal_mode=mode)
                refactor, solve = factor.factorize, factor.solve
            else:
                factor = cholmod.analyze(sp.csc_matrix(stiffness), mode=mode, ordering_method=order)
                refactor, solve, stiffness = factor.cholesky_inplace, factor, sp.csc_matrix(stiffness)
            yield f"CHOLMOD, {mode}, {order.upper()}", lambda refactor=refactor, solve=solve: (refactor(stiffness), solve(loads))
