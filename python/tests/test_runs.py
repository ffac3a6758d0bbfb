import json
import os
import signal
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import torch
from conftest import MEAN, STD, command, network, results
from torch import nn
from torch.utils.data import Dataset, TensorDataset
from torchvision import transforms

import certify_cluster
from certify_cluster import CertifyError, CertifyWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::certify_cluster.CertifyWarning")


@pytest.fixture(scope="module")
def finished(tmp_path_factory, images, labels):
    out = tmp_path_factory.mktemp("finished") / "out"
    return certify_cluster.run(network(), TensorDataset(images, labels), method="gaussian", sigma=[0.05, 0.1], n=200, out=out)


def test_the_call_gives_the_rows_of_the_command(finished, tmp_path, images, labels):
    (model,) = finished.path.glob("inputs/model-*/*.onnx")
    np.savez(tmp_path / "data.npz", x=images, y=labels)

    done = command(
        "run", "--model", model, "--data", "data.npz", "--n=200", "--set=sweep.method.sigma=[0.05, 0.1]", "--out=out", cwd=tmp_path
    )

    assert done.returncode == 0, done.stderr
    assert results(finished) == results(certify_cluster.load(tmp_path / "out"))
    assert list(finished.rows["sigma"]) == [0.05] * 12 + [0.1] * 12


def test_a_run_has_its_summary_table_and_report(finished):
    accuracy = finished.rows.groupby("sigma")["correct"].mean()

    assert accuracy.min() > 0
    assert [point["metrics"]["certified_accuracy"][0]["accuracy"] for point in finished.summary["points"]] == list(accuracy)
    assert list(finished.table["sigma"]) == [0.05, 0.1]
    assert list(finished.table.iloc[:, 1]) == list(accuracy)
    assert "\\toprule" in finished.report("latex", radii=[0, 0.1])
    assert "sigma=0.05" in finished._repr_html_()


def test_the_table_has_a_row_for_each_threat(tmp_path, model_file, images, labels):
    run = certify_cluster.run(model_file, (images, labels), method="patchcleanser", patch=[1, 2], masks=2, out=tmp_path)

    assert list(run.table["patch"]) == [1, 2]
    assert list(run.table["Unattacked"]) == list(run.rows.groupby("patch")["correct"].mean())


def test_a_run_is_attacked_and_predicts_new_inputs(finished, images, labels):
    attack = certify_cluster.attack(finished, items=2, steps=2, multiples=[2], n=256)
    predicted = certify_cluster.predict(finished, images[:3])

    assert list(attack.rows["sigma"]) == [0.05, 0.05, 0.1, 0.1]
    assert not attack.rows["broken"].any()
    assert list(predicted["predict"]) == list(finished.rows.query("idx < 3")["predict"])


def test_predicted_maps_outlast_the_call_and_labels_need_no_truth(tmp_path, monkeypatch, images, model_file):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    segmenter = torch.nn.Conv2d(3, 2, 1)

    maps = certify_cluster.predict(segmenter, images[:2], method="demasked", patch=1)
    labels = certify_cluster.predict(model_file, images[:2], method="patchdemux", patch=1, masks=2, thresholds=[0])

    assert [Path(path).read_bytes()[1:4] for path in maps["map"]] == [b"PNG", b"PNG"]
    assert list(labels["labels"]) == [[0, 1, 2], [0, 1, 2]]


def test_a_refused_call_raises_the_commands_message_and_leaves_nothing(finished, tmp_path, model_file, images, labels):
    with pytest.raises(InputError, match="Did you mean sigma"):
        certify_cluster.run(network(), (images, labels), sigam=0.25, out=tmp_path / "new" / "out")
    assert not list(tmp_path.iterdir())

    before = sorted(finished.path.rglob("*"))
    with pytest.raises(InputError, match="holds a different sweep"):
        certify_cluster.run(model_file, (images / 2, labels), sigma=[0.05, 0.1], n=200, out=finished.path)
    assert sorted(finished.path.rglob("*")) == before


def test_failed_items_raise_with_the_results(tmp_path, model_file, images, labels):
    broken = images.clone()
    broken[5, 0, 0, 0] = torch.nan

    with pytest.raises(CertifyError, match="item 5") as raised:
        certify_cluster.run(model_file, (broken, labels), sigma=0.1, n=20, out=tmp_path)

    assert list(raised.value.run.rows.dropna(subset="error")["idx"]) == [5]


def test_a_plan_gives_the_cost_and_the_commands_warnings(model_file, images, labels):
    with pytest.warns(CertifyWarning, match=r"\[0, 1\]") as warned:
        plan = certify_cluster.plan(model_file, (images, labels), sigma=64, n0=10, n=90, alpha=[0.1, 0.01], skip=2)

    assert warned[0].filename == __file__
    assert plan[["points", "items", "forward_passes"]].values.tolist() == [[["alpha=0.1", "alpha=0.01"], 6, 600]]


def test_an_interrupted_run_resumes(tmp_path, images, labels, capsys):
    def call(out):
        return certify_cluster.run(network(), (images, labels), sigma=0.1, n=80_000, workers=1, out=out)

    def interrupt():
        rows = tmp_path / "out" / "results.jsonl"
        while not (rows.exists() and rows.stat().st_size):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    # A shell starts background jobs with interrupts ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        call(tmp_path / "out")
    stopped = certify_cluster.load(tmp_path / "out")
    kept = stopped.rows.to_dict("records")

    assert 0 < len(kept) < 12
    assert not stopped.summary["complete"]
    resumed = call(tmp_path / "out")
    assert resumed.rows.to_dict("records")[: len(kept)] == kept
    assert results(resumed) == results(call(tmp_path / "whole"))
    assert "12/12 items" in capsys.readouterr().err


class Normalized(Dataset):
    def __init__(self, images):
        self.images = images
        self.transform = transforms.Compose([transforms.Normalize(MEAN, STD)])

    def __len__(self):
        return len(self.images)

    def __getitem__(self, index):
        return self.transform(self.images[index]), 0


@pytest.mark.parametrize("export_format", ["onnx", "torchscript"])
def test_radii_are_in_pixels_when_normalize_moves_behind_the_noise(tmp_path, export_format):
    # The class changes where the first pixel crosses MEAN[0], so the true radius is that pixel's distance from it.
    model = nn.Sequential(nn.Flatten(), nn.Linear(3 * 8 * 8, 2, bias=False))
    nn.init.zeros_(model[1].weight).data[0, 0] = 1
    distances = torch.tensor([0.1, 0.2, 0.3])
    images = torch.zeros(3, 3, 8, 8)
    images[:, 0, 0, 0] = MEAN[0] + distances

    with pytest.warns(CertifyWarning, match="moved from the data's transform to behind the noise"):
        run = certify_cluster.run(model, Normalized(images), sigma=0.25, n=20_000, export_format=export_format, out=tmp_path)

    assert all(0 < gap < 0.02 for gap in distances.numpy() - run.rows["radius"])
    with pytest.raises(InputError, match="normalise twice"):
        certify_cluster.run(model, Normalized(images), sigma=0.25, mean=0.5, out=tmp_path)


def test_models_and_a_denoiser_are_exported_for_the_size_that_reaches_them(tmp_path, images, labels):
    np.savez(tmp_path / "data.npz", x=images[:, :, :4, :4], y=labels)
    points = [{"model": {"path": network(classes), "resize": 8}, "sigma": sigma} for classes, sigma in ((3, 0.1), (4, 0.2))]

    run = certify_cluster.run(data=tmp_path / "data.npz", denoiser=nn.Conv2d(3, 3, 1), points=points, n=20, max=2, out=tmp_path / "out")

    assert run.rows.groupby("sigma")["model"].first().nunique() == 2
    assert all(
        "denoiser-" in point["settings"]["denoiser"]["path"] for point in json.loads((run.path / "sweep.json").read_text())["points"]
    )


class Segmenter(nn.Module):
    """Finds the bright pixels, and answers as torchvision's segmenters do."""

    def forward(self, x):
        scores = torch.cat([0.5 - x, x - 0.5], dim=1)
        return {"aux": -scores, "out": scores}


def test_masks_are_segmentation_targets(tmp_path):
    masks = torch.rand(2, 1, 8, 8, generator=torch.Generator().manual_seed(0)).round()
    data = TensorDataset(masks, masks.long())

    run = certify_cluster.run(Segmenter(), data, method="segcertify", sigma=0.05, n=100, inference={"scales": [1, 2]}, out=tmp_path)

    assert [sum(kind["certified_correct"] for kind in classes) for classes in run.rows["classes"]] == [64, 64]


def test_vectors_of_marks_are_multi_label_targets(tmp_path):
    marks = torch.tensor([[1.0, 0, 1], [0, 1, 1]])
    model = nn.Sequential(nn.AdaptiveAvgPool2d(1), nn.Flatten())
    data = (marks[:, :, None, None].expand(2, 3, 8, 8), marks)

    run = certify_cluster.run(model, data, method="multiguard", sigma=0.1, k=2, k_base=2, n=100, out=tmp_path)

    assert list(run.rows["label"]) == [[0, 2], [1, 2]]
