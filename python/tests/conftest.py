import os
import subprocess
from pathlib import Path

import pytest
import torch
from torch import nn

import certify_cluster

REPOSITORY = Path(__file__).resolve().parents[2]
MEAN = (0.4, 0.5, 0.6)
STD = (0.2, 0.25, 0.3)


def pytest_configure():
    """Uses the command that was built last in this checkout, in these tests and in the Pythons that they start."""
    if "CERTIFY_COMMAND" not in os.environ:
        built = [path for project in ("client", "tests") for path in (REPOSITORY / project).glob("bin/*/net*/*/certify.dll")]
        if not built:
            raise pytest.UsageError("Run dotnet build -c Release first, or set CERTIFY_COMMAND.")
        os.environ["CERTIFY_COMMAND"] = str(max(built, key=os.path.getmtime).with_suffix(""))
    os.environ["PYTHONPATH"] = str(REPOSITORY / "python")


def command(*arguments, cwd=None):
    return subprocess.run([os.environ["CERTIFY_COMMAND"], *map(str, arguments)], capture_output=True, text=True, cwd=cwd)


def results(run):
    """What must be the same in every run."""
    return run.rows.drop(columns="seconds").to_dict("records")


def network(classes=3):
    torch.manual_seed(0)
    return nn.Sequential(nn.Conv2d(3, 4, 3), nn.BatchNorm2d(4), nn.ReLU(), nn.Dropout(), nn.Flatten(), nn.Linear(4 * 6 * 6, classes))


@pytest.fixture(scope="session")
def images():
    return torch.rand(12, 3, 8, 8, generator=torch.Generator().manual_seed(1))


@pytest.fixture(scope="session")
def labels(images):
    return network().eval()(images).argmax(1)


@pytest.fixture(scope="session")
def model_file(tmp_path_factory):
    return certify_cluster.export(network(), tmp_path_factory.mktemp("model") / "net.onnx", (3, 8, 8))
