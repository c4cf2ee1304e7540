"""The parallel-beam line model of package radon as a SciPy sparse matrix."""
import numpy as np
import scipy.sparse as sp
from scipy.special import cosdg, sindg


def matrix(size, degrees, rays, span):
    """Rows are angle-major rays; columns are row-major pixels, top row first."""
    grid = np.arange(size + 1) - size / 2
    offsets = np.linspace(-span / 2, span / 2, rays)[:, None]
    blocks = []
    for angle in degrees:
        c, s = cosdg(angle), sindg(angle)
        x0, y0 = offsets * c, offsets * s
        cuts = [(grid - p) / d for p, d in ((x0, -s), (y0, c)) if d != 0]
        t = np.sort(np.hstack(cuts))
        length, middle = np.diff(t), (t[:, 1:] + t[:, :-1]) / 2
        col = np.floor(x0 - s * middle + size / 2).astype(int)
        row = size - 1 - np.floor(y0 + c * middle + size / 2).astype(int)
        hit = (length > 1e-10) & (col >= 0) & (col < size) & (row >= 0) & (row < size)
        where = (np.nonzero(hit)[0], (row * size + col)[hit])
        blocks.append(sp.csr_matrix((length[hit], where), shape=(rays, size * size)))
    return sp.vstack(blocks).tocsr()
