"""The baseline for training: the loop of the gaussian recipe in PyTorch, on all cores, with the images already in one tensor.

Usage: train.py cnn|resnet20 BATCH SECONDS. Prints the images a second.
"""

import os
import sys
import time

import torch
from networks import cifar_resnet
from torch import nn

SIGMA = 0.25
IMAGES = 4096


def cnn() -> nn.Module:
    return nn.Sequential(
        nn.Conv2d(1, 16, 4, 2, 1),
        nn.ReLU(inplace=True),
        nn.Conv2d(16, 32, 4, 2, 1),
        nn.ReLU(inplace=True),
        nn.Flatten(),
        nn.Linear(32 * 7 * 7, 128),
        nn.ReLU(inplace=True),
        nn.Linear(128, 10),
    )


def main(name: str, batch: str, seconds: str) -> None:
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    model, shape = (cnn(), (1, 28, 28)) if name == "cnn" else (cifar_resnet(20), (3, 32, 32))
    images, labels = torch.rand(IMAGES, *shape), torch.randint(10, (IMAGES,))
    optimizer = torch.optim.Adam(model.parameters(), 0.003)

    def images_per_second(window: float) -> float:
        start, count = time.perf_counter(), 0
        while time.perf_counter() - start < window:
            chosen = torch.randint(IMAGES, (int(batch),))
            x, y = images[chosen], labels[chosen]
            logits = model(x.add(torch.randn_like(x), alpha=SIGMA).sub_(0.5).div_(0.29))
            loss = nn.functional.cross_entropy(logits, y)
            optimizer.zero_grad(set_to_none=True)
            loss.backward()  # type: ignore[no-untyped-call]
            optimizer.step()
            loss.item(), logits.argmax(1).eq(y).sum().item()
            count += len(chosen)
        return count / (time.perf_counter() - start)

    images_per_second(float(seconds) / 2)
    print(images_per_second(float(seconds)))


if __name__ == "__main__":
    main(*sys.argv[1:])
