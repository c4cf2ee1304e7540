"""Writes the NumPy fixtures. Element k of each array, in C order, is k (less 7 if signed)."""
import numpy as np

arrays = {}
for code in "f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8".split():
    for order_name, order in ("little", "<"), ("big", ">"):
        for layout in "CF":
            values = np.arange(60).reshape(5, 3, 4) - (0 if code[0] == "u" else 7)
            arrays[f"{code}_{order_name}_{layout}"] = values.astype(order + code, order=layout)
np.savez_compressed("types.npz", **arrays)
np.savez(
    "stored.npz",
    b=np.arange(60.0).reshape(5, 3, 4),
    x=np.arange(5.0),
    half=np.array([2.0**-24, -65504, np.inf], "f2"),
    flags=np.array([True, False]),
    complex=np.zeros(2, complex),
    records=np.zeros(2, [("a", "f8")]),
)
