"""Writes a compared network as ONNX or TorchScript. Usage: export.py NAME C,H,W FILE.onnx|FILE.pt"""

import os
import sys

import torch
from networks import build, integers


def main(name: str, shape: str, path: str) -> None:
    network = build(name, integers(shape))
    example = torch.rand(2, *integers(shape))
    unfinished = path + ".part"
    if path.endswith(".onnx"):
        # The newer exporter, with onnxscript 0.5, gives two convolutions of one input the same bias when it folds their batch norms.
        torch.onnx.export(network, (example,), unfinished, input_names=["input"], dynamic_axes={"input": {0: "batch"}}, dynamo=False)
    else:
        torch.jit.trace(network, example, check_trace=False).save(unfinished)  # type: ignore[no-untyped-call]
    os.replace(unfinished, path)


if __name__ == "__main__":
    main(*sys.argv[1:])
