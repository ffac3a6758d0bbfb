"""Makes a citation-like graph: 400 nodes in 4 topics, whose words and links mostly belong to their own topic.

usage: make.py OUT.npz
"""
import sys

import numpy as np

NODES, TOPICS, WORDS = 400, 4, 200


def csr(name: str, matrix: np.ndarray) -> dict:
    return {
        f"{name}_indptr": np.concatenate([[0], np.cumsum(matrix.sum(1))]).astype(np.int32),
        f"{name}_indices": np.nonzero(matrix)[1].astype(np.int32),
        f"{name}_shape": np.array(matrix.shape),
    }


def main(out: str) -> None:
    random = np.random.RandomState(0)
    labels = np.arange(NODES) % TOPICS
    links = random.rand(NODES, NODES) < np.where(labels[:, None] == labels, 0.02, 0.002)
    words = random.rand(NODES, WORDS) < np.where(labels[:, None] == np.arange(WORDS) % TOPICS, 0.25, 0.05)
    np.savez_compressed(out, labels=labels.astype(np.int32), **csr("adj", links), **csr("attr", words))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
