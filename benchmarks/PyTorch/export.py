"""Writes a ResNet with random weights as TorchScript or ONNX. Usage: export.py resnet20|resnet50 FILE.pt|FILE.onnx"""
import os
import sys

import torch
import torchvision
from torch import nn
from torchvision.models.resnet import BasicBlock


def resnet20() -> nn.Module:
    layers: list[nn.Module] = [nn.Conv2d(3, 16, 3, padding=1, bias=False), nn.BatchNorm2d(16), nn.ReLU(inplace=True)]
    channels = 16
    for width in [16] * 3 + [32] * 3 + [64] * 3:
        stride = width // channels
        shortcut = nn.Sequential(nn.Conv2d(channels, width, 1, stride, bias=False), nn.BatchNorm2d(width)) if stride > 1 else None
        layers.append(BasicBlock(channels, width, stride, shortcut))
        channels = width
    return nn.Sequential(*layers, nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(channels, 10))


def main(name: str, path: str) -> None:
    torch.manual_seed(0)
    model, side = (resnet20(), 32) if name == "resnet20" else (torchvision.models.resnet50(), 224)
    example = torch.rand(2, 3, side, side)

    # One pass in training mode gives each batch norm statistics of its own, as a trained model has.
    with torch.no_grad():
        model(example)
    model.eval()
    unfinished = path + ".part"
    if path.endswith(".onnx"):
        torch.onnx.export(model, example, unfinished, input_names=["input"], dynamic_axes={"input": {0: "batch"}}, opset_version=13)
    else:
        torch.jit.trace(model, example, check_trace=False).save(unfinished)
    os.replace(unfinished, path)


if __name__ == "__main__":
    main(*sys.argv[1:])
