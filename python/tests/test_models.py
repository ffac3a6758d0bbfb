import copy
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
import timm
import torch
import torchvision
import transformers
from conftest import REPOSITORY, command, network
from torch import nn

from certify_cluster import InputError, export
from certify_cluster.__main__ import main
from certify_cluster._models import to_onnx


def assert_computes(path, model, inputs):
    actual = onnxruntime.InferenceSession(path).run(None, {"input": inputs.numpy()})[0]
    with torch.no_grad():
        expected = model.eval()(inputs)
    np.testing.assert_allclose(actual, getattr(expected, "logits", expected), rtol=1e-3, atol=1e-4)


def test_the_export_is_in_evaluation_mode_and_the_users_model_is_untouched(tmp_path, images):
    model = network()
    model[0].eval()
    before = copy.deepcopy(model.state_dict())
    generator = torch.get_rng_state()

    path = export(nn.DataParallel(model), tmp_path / "net.onnx", images)

    assert [layer.training for layer in model] == [False, True, True, True, True, True]
    assert all(torch.equal(value, before[name]) for name, value in model.state_dict().items())
    assert torch.equal(generator, torch.get_rng_state())
    assert_computes(path, model, images)


def test_another_process_in_another_folder_exports_the_same_bytes_without_paths(tmp_path, model_file):
    export(network(), tmp_path / "first.pt", (3, 8, 8))
    here = {"net.onnx": model_file, "net.pt": export(network(), tmp_path / "second.pt", (3, 8, 8))}
    elsewhere = tmp_path / "elsewhere"
    shutil.copytree(REPOSITORY / "python/certify_cluster", elsewhere / "certify_cluster")
    shutil.copy(REPOSITORY / "python/tests/conftest.py", elsewhere)
    script = "from conftest import *\nfor name in ('net.pt', 'net.onnx'): certify_cluster.export(network(), name, (3, 8, 8))"
    subprocess.run([sys.executable, "-c", script], cwd=elsewhere, env={**os.environ, "PYTHONHASHSEED": "7"}, check=True)

    for name, path in here.items():
        content = path.read_bytes()
        assert content == (elsewhere / name).read_bytes()
        assert not any(os.fsencode(folder) in content for folder in (REPOSITORY, tmp_path, Path(torch.__file__).parent))
    assert not any("debug" in name for name in zipfile.ZipFile(here["net.pt"]).namelist())


def test_a_hugging_face_model_gives_its_logits(tmp_path, images):
    sizes = {"hidden_size": 8, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 8}
    model = transformers.ViTForImageClassification(transformers.ViTConfig(image_size=8, patch_size=4, num_labels=3, **sizes))

    assert_computes(export(model, tmp_path / "vit.onnx", (3, 8, 8)), model, images)


@pytest.mark.parametrize(
    ("name", "build"),
    [("squeezenet1_1", torchvision.models.squeezenet1_1), ("test_resnet", lambda **options: timm.create_model("test_resnet", **options))],
)
def test_the_line_that_the_command_prints_exports_a_state_dict(tmp_path, name, build):
    model = build(num_classes=3)
    torch.save({"epoch": 1, "state_dict": nn.DataParallel(model).state_dict()}, tmp_path / "best.pth")
    refusal = command("plan", "--model", tmp_path / "best.pth", "--data", REPOSITORY / "examples/data/fashion-mnist", "--sigma", 1).stderr
    line = refusal.partition("python -m certify_cluster ")[2].strip()

    assert main(line.replace("NAME", name).split()) == 0
    assert_computes(tmp_path / "best.onnx", model, torch.rand(3, 3, 64, 64))


def test_a_resnet_block_with_a_projection_shortcut_is_exported(tmp_path, images):
    shortcut = nn.Sequential(nn.Conv2d(3, 8, 1, 2, bias=False), nn.BatchNorm2d(8))
    model = nn.Sequential(torchvision.models.resnet.BasicBlock(3, 8, 2, shortcut), nn.AdaptiveAvgPool2d(1), nn.Flatten())
    model(images)  # Gives each batch norm statistics of its own.

    assert_computes(export(model.eval(), tmp_path / "block.onnx", (3, 8, 8)), model, images)


def test_a_saved_program_is_exported_and_one_in_training_mode_refused(tmp_path, images):
    torch.export.save(torch.export.export(network().eval(), (images,)), tmp_path / "net.pt2")

    assert main(["export", str(tmp_path / "net.pt2")]) == 0
    assert_computes(tmp_path / "net.onnx", network(), images)
    with pytest.raises(InputError, match="training mode"):
        export(torch.export.export(network(), (images,)), tmp_path / "training.onnx")


class Writes:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_checkpoint_that_does_not_fit_is_refused_and_no_code_in_one_runs(tmp_path, capsys):
    torch.save(network().state_dict(), tmp_path / "net.pth")
    torch.save(Writes(tmp_path / "ran"), tmp_path / "code.pth")

    for file, flags, message in [
        ("net.pth", ["--arch", "torchvision:squeezenet1_1"], "the file lacks features.0.weight"),
        ("net.pth", [], "--arch resnet50"),
        ("code.pth", ["--arch", "resnet18"], "no code in it is run"),
    ]:
        assert main(["export", str(tmp_path / file), *flags]) == 2
        assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["code.pth", "net.pth"]


class Branches(nn.Module):
    def forward(self, x):
        return x.mean((2, 3)) if x.max() < 100 else -x.mean((2, 3))


class Noisy(nn.Module):
    def forward(self, x):
        return (x + torch.randn_like(x)).mean((2, 3))


class CountsTheBatch(nn.Module):
    def forward(self, x):
        return x.mean((2, 3)) * len(x)


@pytest.mark.parametrize(
    ("model", "name", "message"),
    [
        (Branches(), "net.onnx", "torch.jit.script"),
        (Branches(), "net.pt", "torch.jit.script"),
        (CountsTheBatch(), "net.pt", "differs from it"),
        (Noisy(), "net.onnx", "is random"),
        (nn.Linear(5, 2), "net.onnx", r"does not run on inputs of shape \(3, 8, 8\)"),
        ({"weight": 1}, "net.onnx", "A dict cannot be a model"),
    ],
)
def test_a_model_that_an_export_would_misstate_is_refused(tmp_path, model, name, message):
    with pytest.raises(InputError, match=message):
        export(model, tmp_path / name, (3, 8, 8))
    assert not list(tmp_path.iterdir())


def test_a_model_that_asks_for_the_length_of_its_batch_takes_any(tmp_path, images):
    class Flattens(nn.Module):
        def forward(self, x):
            return x.view(len(x), -1)[:, :3]

    assert_computes(export(Flattens(), tmp_path / "net.onnx", (3, 8, 8)), Flattens(), images)


def test_large_weights_go_beside_the_model(tmp_path, images, monkeypatch):
    monkeypatch.setattr(to_onnx, "MAX_INLINE_BYTES", 0)

    path = export(network(), tmp_path / "net.onnx", (3, 8, 8))

    assert (tmp_path / "net.onnx.data").stat().st_size > 0
    assert_computes(path, network(), images)
