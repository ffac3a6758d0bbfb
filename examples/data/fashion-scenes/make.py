"""Makes segmentation data from Fashion-MNIST: 64x96 colour scenes in which garments hang on a wall and shoes lie on a floor.

usage: make.py FOLDER {t10k,train} COUNT OUT.npz
"""
import gzip
import sys
from pathlib import Path

import numpy as np

NAMES = ["wall", "floor", "clothing", "bag", "footwear"]
KIND_OF_GARMENT = np.array([2, 2, 2, 2, 2, 4, 2, 4, 3, 4])
HEIGHT, WIDTH, SIDE = 64, 96, 28


def main(folder: str, split: str, count: str, out: str) -> None:
    images, labels = (
        np.frombuffer(gzip.decompress(Path(folder, f"{split}-{name}-ubyte.gz").read_bytes()), np.uint8, offset=header)
        for name, header in [("images-idx3", 16), ("labels-idx1", 8)]
    )
    random = np.random.RandomState(0)
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    scenes, masks = [], []
    for _ in range(int(count)):
        mask = (rows > random.uniform(30, 44) + random.uniform(-0.12, 0.12) * (columns - WIDTH / 2)).astype(np.uint8)
        scene = random.uniform([[40, 70, 110], [90, 60, 20]], [[100, 130, 190], [160, 110, 70]])[mask]
        for left in range(0, WIDTH, 32):
            pick = random.randint(len(labels))
            garment, kind = images.reshape(-1, SIDE, SIDE)[pick], KIND_OF_GARMENT[labels[pick]]
            top = random.randint(30, 37) if NAMES[kind] == "footwear" else random.randint(0, 16)
            left += random.randint(5)
            window, shown = np.s_[top : top + SIDE, left : left + SIDE], garment > 20
            scene[window][shown] = (110 + 0.57 * garment[shown, None]) * random.uniform(0.75, 1, 3)
            mask[window][shown] = kind
        scenes.append(scene.astype(np.uint8))
        masks.append(mask)
    np.savez_compressed(out, x=np.array(scenes), y=np.array(masks), class_names=np.array(NAMES))


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    main(*sys.argv[1:])
