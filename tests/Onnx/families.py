"""Exports small networks of each family with both of PyTorch's exporters, beside PyTorch's own logits and input gradients.

NAME-dynamo.onnx is the default exporter's, NAME-plain.onnx the same with optimize=False, and NAME-script.onnx the older exporter's.

Usage: families.py FOLDER [FAMILY...]
"""

import math
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import timm
import torch
from torch import nn
from torch.nn import functional
from torchvision import models
from torchvision.models import convnext, efficientnet, mobilenetv3, segmentation, swin_transformer

CLASSES = 5
SIZE = 32


def mobilenet():
    block = partial(mobilenetv3.InvertedResidualConfig, dilation=1, width_mult=1)
    blocks = [block(8, 3, 16, 8, True, "RE", 1), block(8, 5, 24, 16, True, "HS", 2)]
    return models.MobileNetV3(blocks, last_channel=16, num_classes=CLASSES)


def efficient():
    blocks = [efficientnet.FusedMBConvConfig(2, 3, 1, 8, 8, 1), efficientnet.MBConvConfig(4, 5, 2, 8, 16, 1)]
    return models.EfficientNet(blocks, dropout=0.2, num_classes=CLASSES)


def swin(**kinds):
    return models.SwinTransformer([4, 4], 8, [2, 1], [2, 2], [4, 4], num_classes=CLASSES, **kinds)


def deeplab():
    class Backbone(nn.Sequential):
        def forward(self, x):
            return {"out": super().forward(x)}

    backbone = Backbone(nn.Conv2d(3, 8, 3, 4, 1), nn.BatchNorm2d(8), nn.ReLU())
    head = nn.Sequential(segmentation.deeplabv3.ASPP(8, [2, 4], 8), nn.Conv2d(8, CLASSES, 1))
    return segmentation.DeepLabV3(backbone, head)


class Diffusion(nn.Module):
    """A U-Net with a timestep, and attention as both OpenAI and diffusers write it."""

    def __init__(self):
        super().__init__()
        self.time = nn.Sequential(nn.Linear(8, 16), nn.SiLU(), nn.Linear(16, 16))
        self.first = nn.Conv2d(3, 8, 3, padding=1)
        self.norms = nn.ModuleList(nn.GroupNorm(2, 8) for _ in range(3))
        self.down = nn.Conv2d(8, 8, 3, 2)
        self.qkv = nn.Conv1d(8, 24, 1)
        self.project = nn.Linear(8, 24)
        self.last = nn.Conv2d(16, 3, 3, padding=1)

    def forward(self, x, timestep):
        angles = timestep.expand(x.shape[0])[:, None].float() * torch.exp(-math.log(10000) * torch.arange(4) / 4)
        scale, shift = self.time(torch.cat([angles.cos(), angles.sin()], -1))[..., None, None].chunk(2, 1)
        skip = functional.silu(self.norms[0](self.first(x)) * (1 + scale) + shift)
        h = functional.avg_pool2d(self.down(functional.pad(skip, (0, 1, 0, 1))), 2)
        batch, channels, height, width = h.shape
        q, k, v = self.qkv(self.norms[1](h).reshape(batch, channels, -1)).reshape(batch * 2, 12, -1).split(4, 1)
        weights = torch.einsum("bct,bcs->bts", q, k).softmax(-1)
        h = h + torch.einsum("bts,bcs->bct", weights, v).reshape(batch, channels, height, width)
        q, k, v = self.project(self.norms[2](h).flatten(2).transpose(1, 2)).view(batch, -1, 6, 4).transpose(1, 2).chunk(3, 1)
        h = h + functional.scaled_dot_product_attention(q, k, v).transpose(2, 3).reshape(batch, channels, height, width)
        return self.last(torch.cat([functional.interpolate(h, scale_factor=4.0), skip], 1))


class Pictured(nn.Module):
    """The torchvision layers that the other families lack: those of Inception, ShuffleNet, AlexNet and the plain U-Net."""

    def __init__(self):
        super().__init__()
        self.down = nn.Sequential(
            nn.Conv2d(3, 8, 3, padding=1, padding_mode="reflect"),
            nn.ReLU6(),
            nn.MaxPool2d(3, 2, ceil_mode=True),
            nn.AvgPool2d(3, 1, 1),
            nn.InstanceNorm2d(8, affine=True),
            nn.PReLU(8),
        )
        self.up = nn.Sequential(nn.ConvTranspose2d(8, 8, 3, 2, 1, 1), nn.LeakyReLU(), nn.PixelShuffle(2))
        self.head = nn.Sequential(nn.AvgPool2d(12), nn.Flatten(), nn.Dropout(), nn.Linear(8, CLASSES))

    def forward(self, x):
        x = self.up(models.shufflenetv2.channel_shuffle(self.down(x), 2))
        return self.head(functional.interpolate(x, size=(24, 24), mode="bicubic"))


def of_timm(name, **settings):
    return partial(timm.create_model, name, num_classes=CLASSES, **settings)


FAMILIES = {
    "resnet": partial(timm.models.ResNet, timm.models.resnet.BasicBlock, (1, 1, 1, 1), channels=(8, 8, 8, 8), num_classes=CLASSES),
    "mobilenet": mobilenet,
    "efficientnet": efficient,
    "densenet": partial(models.DenseNet, 4, (2, 1), 8, num_classes=CLASSES),
    "convnext": partial(
        models.ConvNeXt, [convnext.CNBlockConfig(8, 16, 1), convnext.CNBlockConfig(16, None, 1)], layer_scale=1, num_classes=CLASSES
    ),
    "vit": partial(models.VisionTransformer, SIZE, 8, 1, 2, 16, 32, num_classes=CLASSES),
    "swin": swin,
    "swin2": partial(swin, block=swin_transformer.SwinTransformerBlockV2, downsample_layer=swin_transformer.PatchMergingV2),
    "deeplab": deeplab,
    "diffusion": Diffusion,
    "layers": Pictured,
    "timm-vit": of_timm("vit_tiny_patch16_224", img_size=SIZE, patch_size=8, embed_dim=12, depth=1),
    "timm-swin": of_timm("swin_tiny_patch4_window7_224", img_size=SIZE, window_size=4, embed_dim=6, depths=(2, 1), num_heads=(2, 2)),
    "timm-convnext": of_timm("convnextv2_atto", depths=(1, 1, 0, 0), dims=(8, 8, 8, 8), patch_size=2),
    "timm-efficientnet": of_timm("test_efficientnet", pad_type="same"),
}


def randomise(model):
    """Fresh networks have zeros and ones that would hide a wrong operator."""
    for name, value in model.state_dict().items():
        if name.endswith("running_var") or (name.endswith("weight") and value.ndim == 1):
            value.uniform_(0.5, 1.5)
        elif name.endswith("weight"):
            value.normal_(0, (value.shape[0] / value.numel()) ** 0.5)
        elif name.endswith(("bias", "running_mean", "bias_table", "token")):
            value.normal_(0, 0.2)
    return model.eval()


def export(folder, name, model):
    def example(batch):
        images = torch.rand(batch, 3, SIZE, SIZE)
        return (images, torch.tensor([145])) if isinstance(model, Diffusion) else (images,)

    inputs = example(2)
    shapes = [{0: torch.export.Dim.DYNAMIC}, None][: len(inputs)]
    program = torch.onnx.export(model, inputs, dynamic_shapes=tuple(shapes), optimize=False, verbose=False)
    program.save(folder / f"{name}-plain.onnx")
    program.optimize()
    program.save(folder / f"{name}-dynamo.onnx", external_data=True)
    torch.onnx.export(model, inputs, folder / f"{name}-script.onnx", dynamo=False, input_names=["x"], dynamic_axes={"x": {0: "batch"}})

    # Another batch size than the exporters saw.
    images, *rest = example(3)
    logits = model(images.requires_grad_(), *rest)
    logits = logits["out"] if isinstance(logits, dict) else logits
    weights = torch.randn_like(logits)
    (gradient,) = torch.autograd.grad(logits, images, weights)
    arrays = {"images": images, "logits": logits, "weights": weights, "gradient": gradient}
    for part, values in arrays.items():
        np.asarray(values.detach()).tofile(folder / f"{name}.{part}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    for family in sys.argv[2:] or FAMILIES:
        torch.manual_seed(0)
        export(Path(sys.argv[1]), family, randomise(FAMILIES[family]()))
