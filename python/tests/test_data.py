import json
import random
import tracemalloc

import numpy as np
import pytest
import torch
from conftest import MEAN, STD
from PIL import Image
from torch.utils.data import ConcatDataset, DataLoader, Dataset, IterableDataset, Subset, SubsetRandomSampler, TensorDataset
from torchvision import datasets, transforms
from torchvision.transforms import v2

from certify_cluster import CertifyWarning, InputError, _data

PIXELS = np.random.default_rng(0).integers(0, 256, (6, 8, 8, 3), dtype=np.uint8)
X = PIXELS.transpose(0, 3, 1, 2).astype(np.float32) / 255
Y = np.array([0, 1, 2, 0, 1, 2])
NORMALIZE = transforms.Normalize(MEAN, STD)


class Photos(Dataset):
    def __init__(self, *steps):
        self.prepare = steps[0] if isinstance(steps[0], v2.Compose) else transforms.Compose([transforms.ToTensor(), *steps])

    def __len__(self):
        return len(PIXELS)

    def __getitem__(self, index):
        return self.prepare(Image.fromarray(PIXELS[index])), int(Y[index])


class Stream(IterableDataset):
    def __init__(self, count, side):
        self.count = count
        self.side = side

    def __iter__(self):
        return ((np.full((3, self.side, self.side), index / self.count, np.float32), index % 3) for index in range(self.count))


@pytest.fixture
def write(tmp_path):
    def write(data, skip=1, stop=None):
        normalization = _data.write(data, tmp_path, _data.Selection(skip, stop), pixels=True, progress=False)
        x, y = (np.load(path, mmap_mode="r") if path.exists() else None for path in (tmp_path / "x.npy", tmp_path / "y.npy"))
        return x, y, normalization

    return write


def tensors():
    return TensorDataset(torch.from_numpy(X), torch.from_numpy(Y))


def scale(batch):
    return {"pixel_values": torch.stack([x / 255 for x, _ in batch]), "labels": torch.tensor([y for _, y in batch])}


@pytest.mark.parametrize(
    "data",
    [
        (X, Y),
        (X.astype(np.float64), list(Y)),
        (torch.from_numpy(X).requires_grad_(), torch.from_numpy(Y)),
        tensors(),
        DataLoader(tensors(), batch_size=4),
        DataLoader(TensorDataset(torch.from_numpy(PIXELS).permute(0, 3, 1, 2), torch.from_numpy(Y)), batch_size=4, collate_fn=scale),
        [{"pixel_values": x, "labels": y} for x, y in zip(X, Y, strict=True)],
        zip(X, Y, strict=True),
    ],
    ids=["arrays", "doubles", "tensors", "dataset", "loader", "collate", "dicts", "iterator"],
)
def test_every_form_gives_the_same_arrays(write, data):
    x, y, normalization = write(data)

    assert np.array_equal(x, X)
    assert np.array_equal(y, Y)
    assert normalization is None


@pytest.mark.parametrize(
    "data",
    [
        Photos(NORMALIZE),
        Photos(transforms.Compose([transforms.CenterCrop(8), NORMALIZE])),
        Photos(v2.Compose([v2.ToImage(), v2.ToDtype(torch.float32, scale=True), v2.Normalize(MEAN, STD), v2.ToPureTensor()])),
        DataLoader(ConcatDataset([Subset(Photos(NORMALIZE), [0, 1]), Subset(Photos(NORMALIZE), range(2, 6))]), batch_size=4),
    ],
    ids=["plain", "nested", "v2", "wrapped"],
)
def test_a_final_normalize_is_taken_off_a_copy(write, data):
    x, _, normalization = write(data)

    np.testing.assert_allclose(x, X, atol=1e-7)
    assert (normalization.mean, normalization.std) == (MEAN, STD)
    assert getattr(data, "dataset", data)[0][0].min() < -1


def test_an_image_folder_brings_its_class_names(write, tmp_path):
    for index, name in enumerate(["cat", "dog"]):
        (tmp_path / "photos" / name).mkdir(parents=True)
        Image.fromarray(PIXELS[index]).save(tmp_path / "photos" / name / "0.png")

    x, y, _ = write(datasets.ImageFolder(tmp_path / "photos"))

    assert np.array_equal(x, PIXELS[:2])
    assert list(y) == [0, 1]
    assert json.loads((tmp_path / "classes.json").read_text()) == ["cat", "dog"]


def test_shuffling_is_undone_with_a_warning(write):
    with pytest.warns(CertifyWarning, match="shuffle=False"):
        assert np.array_equal(write(DataLoader(tensors(), batch_size=4, shuffle=True))[0], X)
    with pytest.warns(CertifyWarning, match="shuffles"):
        assert np.array_equal(write(DataLoader(tensors(), sampler=SubsetRandomSampler([4, 1])))[0], X[[1, 4]])


def test_only_selected_items_are_read_and_they_keep_their_indices(write):
    read = set()

    class Watched(Dataset):
        def __len__(self):
            return len(X)

        def __getitem__(self, index):
            read.add(index)
            return X[index], Y[index]

    x, y, _ = write(Watched(), skip=2, stop=4)

    assert read == {0, 2}
    assert np.array_equal(x[::2], X[:4:2])
    assert np.array_equal(y[::2], Y[:4:2])


def test_masks_keep_their_palette_indices(write):
    mask = Image.fromarray(PIXELS[0, :, :, 0] % 3).convert("P")

    assert np.array_equal(write([(X[0], mask)])[1][0], PIXELS[0, :, :, 0] % 3)


def test_memory_stays_flat(write):
    def peak(count):
        tracemalloc.start()
        assert len(write(Stream(count, 64))[0]) == count
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(1000) < 2 * peak(100)


PRIVATE = random.Random(0)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (Photos(transforms.RandomHorizontalFlip(p=1e-9), NORMALIZE), r"random transform \(RandomHorizontalFlip\).*CenterCrop"),
        (Photos(transforms.ColorJitter(0.5), NORMALIZE), "ColorJitter"),
        (Photos(lambda x: x * PRIVATE.random()), "random transform"),
        (Photos(NORMALIZE, torch.flatten), "Make it the last step"),
        (Photos(lambda x: (x - 0.5) / 0.5), "mean= and std="),
        ((X * 255, Y), "divide by 255"),
        (ConcatDataset([Photos(NORMALIZE), tensors()]), "normalised differently"),
        (DataLoader(tensors(), sampler=torch.utils.data.WeightedRandomSampler([1] * 6, 100)), "Subset with fixed indices"),
        ([(X[0], 0), (X[1, :, :4], 1)], "Resize and crop"),
        ([(X[0], [0, 2]), (X[1], [1])], "vector of 0 and 1"),
        ([(X[0], X[0, :1])], "PILToTensor"),
        ([(X[0], {"annotation": {}})], "give the path"),
        ([(X[0], 0), X[1]], "Only some"),
        ((X, Y[:2]), "6 inputs but 2 labels"),
        ([], "no items"),
    ],
)
def test_unusable_data_is_refused_with_the_fix(write, data, message):
    with pytest.raises(InputError, match=message):
        write(data)
