"""Writes one small ensemble in the three layouts of PEST++'s binary files."""
from struct import pack

rows, columns = [b"7", b"base"], [b"k", b"storage", b"q"]
values = [[1.5, 0, -2], [3, 4.25, 5]]
entries = [(i, j, v) for i, row in enumerate(values) for j, v in enumerate(row) if v]


def save(extension, *parts):
    with open("ensemble." + extension, "wb") as f:
        f.write(b"".join(parts))


save("jco", pack("<3i", -3, -2, len(entries)), *(pack("<id", 1 + i + 2 * j, v) for i, j, v in entries),
     *(name.ljust(12) for name in columns), *(name.ljust(20) for name in rows))
save("jcb", pack("<3i", 3, 2, len(entries)), *(pack("<iid", *e) for e in entries), *(name.ljust(200) for name in columns + rows))
save("bin", pack("<6i", 0, -3, -3, *map(len, columns)), *columns,
     *(pack("<i", len(name)) + name + pack("<3d", *row) for name, row in zip(rows, values)))
