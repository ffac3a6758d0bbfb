"""The baseline: the sampling loop of Gaussian smoothing in PyTorch, on all cores and at its best batch size.

Usage: loop.py MODEL.pt C,H,W BATCH,BATCH,... SECONDS. Prints the samples a second and the batch size.
"""
import collections
import os
import sys
import time

import torch

SIGMA = 0.25


def samples_per_second(model: torch.nn.Module, image: torch.Tensor, batch: int, seconds: float) -> float:
    votes: collections.Counter[int] = collections.Counter()

    def step() -> None:
        noisy = torch.randn(batch, *image.shape).mul_(SIGMA).add_(image)
        votes.update(model(noisy).argmax(1).tolist())

    step()
    votes.clear()
    start = time.perf_counter()
    while time.perf_counter() - start < seconds:
        step()
    return sum(votes.values()) / (time.perf_counter() - start)


def main(path: str, shape: str, batches: str, seconds: str) -> None:
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    model = torch.jit.load(path).eval()
    image = torch.rand([int(length) for length in shape.split(",")])
    with torch.no_grad():
        # TorchScript optimises a graph during its first runs.
        for _ in range(3):
            model(image[None])
        best = max(map(int, batches.split(",")), key=lambda batch: samples_per_second(model, image, batch, float(seconds) / 8))
        print(samples_per_second(model, image, best, float(seconds)), best)


if __name__ == "__main__":
    main(*sys.argv[1:])
