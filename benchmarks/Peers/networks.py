"""The compared networks. Their weights are random, which cost as much as trained ones."""

from collections.abc import Callable

import torch
import torchvision
from torch import nn
from torchvision.models.resnet import BasicBlock


def fashion_cnn() -> nn.Module:
    """The layers of examples/models/fashion-cnn-s025.onnx."""
    convolutions = [nn.Conv2d(1, 16, 5, 2, 2), nn.ReLU(), nn.Conv2d(16, 32, 3, 2, 1), nn.ReLU()]
    return nn.Sequential(*convolutions, nn.Flatten(), nn.Linear(32 * 7 * 7, 64), nn.ReLU(), nn.Linear(64, 10))


def cifar_resnet(depth: int) -> nn.Module:
    """With projection shortcuts, as Cohen et al. have them."""
    layers: list[nn.Module] = [nn.Conv2d(3, 16, 3, padding=1, bias=False), nn.BatchNorm2d(16), nn.ReLU(inplace=True)]
    channels = 16
    for width in sorted([16, 32, 64] * (depth // 6)):
        stride = width // channels
        shortcut = nn.Sequential(nn.Conv2d(channels, width, 1, stride, bias=False), nn.BatchNorm2d(width)) if stride > 1 else None
        layers.append(BasicBlock(channels, width, stride, shortcut))
        channels = width
    return nn.Sequential(*layers, nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(channels, 10))


NETWORKS: dict[str, Callable[[], nn.Module]] = {
    "fashion-cnn": fashion_cnn,
    "resnet20": lambda: cifar_resnet(20),
    "resnet110": lambda: cifar_resnet(110),
    "resnet50": torchvision.models.resnet50,
}


def build(name: str, shape: list[int]) -> nn.Module:
    """The network in evaluation mode, with the same weights each time."""
    torch.manual_seed(0)
    network = NETWORKS[name]()

    # One pass in training mode gives each batch norm the statistics of its inputs, as a trained network has.
    for layer in network.modules():
        if isinstance(layer, nn.BatchNorm2d):
            layer.momentum = 1
    with torch.no_grad():
        network(torch.rand(2, *shape))
    return network.eval()


def integers(text: str) -> list[int]:
    return [int(number) for number in text.split(",")]
