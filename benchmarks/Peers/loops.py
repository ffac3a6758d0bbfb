"""The peers: the sampling loop of Gaussian smoothing round PyTorch, torch.compile and ONNX Runtime, on all cores.

Usage: loops.py NAME MODEL.onnx C,H,W BATCHES COMPILED_BATCHES SECONDS

Each peer tries its settings briefly and keeps the fastest. Then each line of standard input starts one measurement of SECONDS for
every peer, answered by a line of JSON. A NAME that networks.py does not know has ONNX Runtime as its only peer.
"""

import json
import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import onnxruntime
import torch
from networks import NETWORKS, build, integers
from torch import Tensor, nn

SIGMA = 0.25
CORES = len(os.sched_getaffinity(0))
TRIAL_SHARE = 0.1


@dataclass(frozen=True)
class Loop:
    """One way to write the loop. The cores either work together on each batch, or run one copy of the loop each."""

    model: Callable[[Tensor], Tensor]
    batch: int
    copies: int
    torch_threads: int
    note: str = ""

    def __str__(self) -> str:
        return f"batch {self.batch}{', a loop a core' if self.copies > 1 else ''}{self.note}"

    def samples_per_second(self, image: Tensor, seconds: float) -> float:
        if self.copies == 1:
            return self.measure(image, seconds)
        with ThreadPoolExecutor(self.copies) as pool:
            return sum(pool.map(partial(self.measure, image), [seconds] * self.copies))

    @torch.no_grad()
    def measure(self, image: Tensor, seconds: float) -> float:
        torch.set_num_threads(self.torch_threads)
        generator = torch.Generator()

        def votes() -> list[int]:
            noisy = torch.randn(self.batch, *image.shape, generator=generator).mul_(SIGMA).add_(image)
            return self.model(noisy).argmax(1).tolist()

        votes()  # The first batch of a size is compiled or planned.
        counts: Counter[int] = Counter()
        start = time.perf_counter()
        while time.perf_counter() - start < seconds:
            counts.update(votes())
        return counts.total() / (time.perf_counter() - start)


def channels_last(network: nn.Module, compiled: bool) -> Callable[[Tensor], Tensor]:
    converted = deepcopy(network).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    model = torch.compile(converted, dynamic=False) if compiled else converted
    return lambda batch: model(batch.contiguous(memory_format=torch.channels_last))


def onnx_model(path: str, threads: int) -> Callable[[Tensor], Tensor]:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    session = onnxruntime.InferenceSession(path, options)
    name = session.get_inputs()[0].name
    return lambda batch: torch.from_numpy(session.run(None, {name: batch.numpy()})[0])


def eager_loops(network: nn.Module, batches: list[int]) -> Iterator[Loop]:
    layouts: dict[str, Callable[[Tensor], Tensor]] = {"": network, ", channels last": channels_last(network, compiled=False)}
    for note, model in layouts.items():
        for copies in {1, CORES}:
            yield from (Loop(model, batch, copies, CORES // copies, note) for batch in batches)


def compiled_loops(network: nn.Module, batches: list[int]) -> Iterator[Loop]:
    model = channels_last(network, compiled=True)
    yield from (Loop(model, batch, copies=1, torch_threads=CORES) for batch in batches)


def onnx_loops(path: str, batches: list[int]) -> Iterator[Loop]:
    for copies in {1, CORES}:
        model = onnx_model(path, CORES // copies)
        yield from (Loop(model, batch, copies, torch_threads=1) for batch in batches)


def main(name: str, path: str, shape: str, batches: str, compiled_batches: str, seconds: str) -> None:
    image = torch.rand(integers(shape))
    peers = {"ONNX Runtime": onnx_loops(path, integers(batches))}
    if name in NETWORKS:
        network = build(name, integers(shape))
        peers["PyTorch"] = eager_loops(network, integers(batches))
        peers["torch.compile"] = compiled_loops(network, integers(compiled_batches))

    def trial(loop: Loop) -> float:
        return loop.samples_per_second(image, TRIAL_SHARE * float(seconds))

    best = {peer: max(loops, key=trial) for peer, loops in peers.items()}
    for _ in sys.stdin:
        speeds = [
            {"Name": peer, "Setting": str(loop), "Speed": loop.samples_per_second(image, float(seconds))} for peer, loop in best.items()
        ]
        print(json.dumps(speeds), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
