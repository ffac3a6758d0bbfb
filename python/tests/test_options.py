import json
import re

import numpy as np
import pytest
from conftest import REPOSITORY, command

from certify_cluster import InputError
from certify_cluster._sweep import Sweep

DATA = REPOSITORY / "examples/data/fashion-mnist"


def points(model="net.onnx", data=DATA, **options):
    """The settings that the command reads from a call."""
    done = command("plan", "--shapes", *Sweep(model, data, options).arguments())
    assert done.returncode == 0, done.stderr
    return [point["settings"] for point in json.loads(done.stdout)]


def test_a_list_is_a_grid_unless_the_option_takes_a_list():
    found = points(sigma=np.array([0.25, 0.5]), radii=[0, 0.1], mean=[0.5], stop={"radii": [0, 0.2]}, model__resize=[[32], [40, 40]])

    assert [(point["method"]["sigma"], point["model"]["resize"]) for point in found] == [
        (0.25, [32]),
        (0.25, [40, 40]),
        (0.5, [32]),
        (0.5, [40, 40]),
    ]
    assert all(point["method"]["radii"] == [0, 0.1] and point["method"]["stop"]["radii"] == [0, 0.2] for point in found)
    assert all(point["model"]["mean"] == [0.5] for point in found)


def test_a_tuple_is_one_value():
    assert [point["method"]["patch"] for point in points(method="patchcleanser", patch=[2, (2, 4)])] == [2, [2, 4]]
    assert [point["method"]["patch"] for point in points(method="patchcleanser", patch=(2, 4))] == [[2, 4]]


def test_keywords_reach_the_model_the_data_and_the_top_level():
    awkward = "it's a\\net é.onnx"
    (point,) = points({"path": awkward, "scale": 255}, sigma=0.5, skip=2, split="test", seed=3, denoiser="d.onnx", denoiser__std=2)

    assert point["model"]["path"].endswith("it's a/net é.onnx")
    assert (point["model"]["scale"], point["data"]["skip"], point["data"]["split"], point["seed"]) == (255, 2, "test", 3)
    assert point["denoiser"]["std"] == [2]


def test_an_inpainter_is_a_name_or_a_file():
    options = {"method": "demasked", "inpainter": ["none", "lama.onnx"]}
    scenes = REPOSITORY / "examples/data/fashion-scenes/test.npz"
    named, loaded = (point["method"]["inpainter"] for point in points(data=scenes, **options))
    files = []
    Sweep("net.onnx", None, options).replace_files(lambda _, value: files.append(value))

    assert (named["name"], loaded["path"].endswith("lama.onnx")) == ("none", True)
    assert files == ["net.onnx", "lama.onnx"]


def test_points_win_over_the_call_and_may_mix_methods():
    first, second = points(sigma=0.25, mean=0.5, points=[{"model": "b.onnx"}, {"method": {"name": "patchcleanser", "patch": 2}}])

    assert (first["model"]["path"][-6:], first["model"]["mean"], first["method"]["sigma"]) == ("b.onnx", [0.5], 0.25)
    assert (second["model"]["path"][-8:], second["method"]["name"]) == ("net.onnx", "patchcleanser")


def test_keywords_change_a_sweep_file():
    found = points(REPOSITORY / "examples/gaussian/sweep.yaml", None, sigma=[0.1, 0.2], max=3)

    assert [(point["method"]["sigma"], point["method"]["n"], point["data"]["max"]) for point in found] == [(0.1, 1000, 3), (0.2, 1000, 3)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resize": 32}, "model__resize or data__resize"),
        ({"sigma": 1, "method__sigma": 2}, "method.sigma is given twice"),
        ({"sweep": {"sigma": 0.5}}, "must be a list"),
        ({"sigma": object()}, "cannot be the value of an option"),
    ],
)
def test_an_unclear_call_is_refused(options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Sweep("net.onnx", DATA, options).arguments()
