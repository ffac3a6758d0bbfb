"""Makes multi-label data from Fashion-MNIST: 56x56 images with one to three garments of different classes in their quarters.

usage: make.py FOLDER {t10k,train} COUNT OUT.npz
"""
import gzip
import sys
from pathlib import Path

import numpy as np

CLASSES = Path(__file__).parent.parent / "fashion-mnist" / "classes.txt"


def read_idx(path: Path, header_bytes: int) -> np.ndarray:
    return np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=header_bytes)


def main(folder: str, split: str, count: str, out: str) -> None:
    images = read_idx(Path(folder, f"{split}-images-idx3-ubyte.gz"), 16).reshape(-1, 28, 28)
    labels = read_idx(Path(folder, f"{split}-labels-idx1-ubyte.gz"), 8)
    names = CLASSES.read_text().splitlines()
    of_class = [np.flatnonzero(labels == label) for label in range(len(names))]
    random = np.random.RandomState(0)

    x = np.zeros((int(count), 56, 56, 1), np.uint8)
    y = np.zeros((int(count), len(names)), np.uint8)
    for collage, marks in zip(x, y):
        garments = random.randint(1, 4)
        for label, quarter in zip(random.permutation(len(names))[:garments], random.permutation(4)):
            top, left = 28 * (quarter // 2), 28 * (quarter % 2)
            collage[top : top + 28, left : left + 28, 0] = images[random.choice(of_class[label])]
            marks[label] = 1
    np.savez_compressed(out, x=x, y=y, class_names=np.array(names))


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    main(*sys.argv[1:])
