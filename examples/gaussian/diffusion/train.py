"""Trains the example's diffusion network on Fashion-MNIST, and writes model.onnx beside this file.

python train.py /usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz
"""

import gzip
import json
import sys
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss, silu

HERE = Path(__file__).parent
IDX_HEADER_BYTES = 16
UPDATES = 1500
BATCH = 64
# Smoothing at sigma 1 uses timestep 396, so the later ones need no training.
LAST_TIMESTEP = 400


class TinyUNet(nn.Module):
    """Predicts the noise in an image of [-1, 1] at a timestep."""

    def __init__(self, width: int = 8) -> None:
        super().__init__()
        self.time = nn.Sequential(nn.Linear(1, 16), nn.SiLU(), nn.Linear(16, 4 * width))
        self.first = nn.Conv2d(1, width, 3, padding=1)
        self.down = nn.Conv2d(width, 2 * width, 3, stride=2, padding=1)
        self.middle = nn.Conv2d(2 * width, 2 * width, 3, padding=1)
        self.up = nn.ConvTranspose2d(2 * width, width, 2, stride=2)
        self.last = nn.Conv2d(2 * width, 1, 3, padding=1)

    def forward(self, image: Tensor, timestep: Tensor) -> Tensor:
        gain, shift = self.time(timestep[:, None] / LAST_TIMESTEP)[:, :, None, None].chunk(2, dim=1)
        fine = silu(self.first(image))
        coarse = silu(self.down(fine) * (1 + gain) + shift)
        coarse = coarse + silu(self.middle(coarse))
        noise: Tensor = self.last(torch.cat([fine, silu(self.up(coarse))], dim=1))
        return noise


def train(images: Tensor) -> TinyUNet:
    schedule = json.loads((HERE / "scheduler_config.json").read_text())
    betas = torch.linspace(schedule["beta_start"], schedule["beta_end"], schedule["num_train_timesteps"])
    signals = torch.cumprod(1 - betas, dim=0)

    network = TinyUNet()
    optimizer = torch.optim.Adam(network.parameters())
    rates = torch.optim.lr_scheduler.OneCycleLR(optimizer, max_lr=0.01, total_steps=UPDATES)
    for _ in range(UPDATES):
        clean = images[torch.randint(len(images), (BATCH,))] / 127.5 - 1
        timestep = torch.randint(LAST_TIMESTEP, (BATCH,))
        signal = signals[timestep][:, None, None, None]
        noise = torch.randn_like(clean)
        noisy = signal.sqrt() * clean + (1 - signal).sqrt() * noise
        optimizer.zero_grad()
        torch.autograd.backward(mse_loss(network(noisy, timestep), noise))
        optimizer.step()
        rates.step()
    return network.eval()


def export(network: TinyUNet) -> None:
    batch = torch.export.Dim("batch")
    example = (torch.zeros(2, 1, 28, 28), torch.zeros(2, dtype=torch.int64))
    program = torch.onnx.export(network, example, dynamic_shapes=({0: batch}, {0: batch}), verbose=False)
    assert program is not None

    # The exporter notes the source file of every node, which would put this machine's paths into the model.
    for node in program.model.graph:
        node.metadata_props.clear()
    program.save(HERE / "model.onnx")


if __name__ == "__main__":
    torch.manual_seed(0)
    pixels = bytearray(gzip.decompress(Path(sys.argv[1]).read_bytes())[IDX_HEADER_BYTES:])
    export(train(torch.frombuffer(pixels, dtype=torch.uint8).reshape(-1, 1, 28, 28)))
