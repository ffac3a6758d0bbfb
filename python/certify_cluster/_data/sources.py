"""Arrays, a Dataset or a DataLoader as items in a fixed order."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from certify_cluster._data import transforms
from certify_cluster._data.items import split_item
from certify_cluster._errors import InputError, warn

# Random transforms draw for every item, so a few items show them.
ITEMS_TRIED = 3


@dataclass(frozen=True)
class Selection:
    """The items that data.skip and data.max leave. Only they are read, and they keep their indices."""

    skip: int
    stop: int | None


class Source:
    """A data set without its Normalize. The user's own object is never changed."""

    def __init__(self, dataset: Any, order: Sequence[int] | None = None, collate: Callable[[list[Any]], Any] | None = None) -> None:
        self._original = dataset
        self._dataset, self.normalization = transforms.without_normalize(dataset)
        self._order = range(len(dataset)) if order is None and _is_indexed(dataset) else order
        self._collate = collate
        self.class_names = _class_names(dataset)

    def count(self, selection: Selection) -> int | None:
        return None if self._order is None else len(self._order[: selection.stop : selection.skip])

    def items(self, selection: Selection) -> Iterator[tuple[int, Any]]:
        """Each selected item with its index."""
        stream = self._streamed(selection) if self._order is None else self._indexed(self._order, selection)
        for _ in range(ITEMS_TRIED):
            with transforms.refusing_randomness(self._original):
                first = list(itertools.islice(stream, 1))
            yield from first
        yield from stream

    def _streamed(self, selection: Selection) -> Iterator[tuple[int, Any]]:
        for index, item in itertools.islice(enumerate(self._dataset), 0, selection.stop, selection.skip):
            yield index, self._collated(item)

    def _indexed(self, order: Sequence[int], selection: Selection) -> Iterator[tuple[int, Any]]:
        for tried, index in enumerate(range(len(order))[: selection.stop : selection.skip]):
            item = self._collated(self._dataset[order[index]])
            if tried < ITEMS_TRIED:
                original = self._collated(self._original[order[index]])
                transforms.check_same(split_item(item, index)[0], split_item(original, index)[0], self.normalization, self._original)
            yield index, item

    def _collated(self, item: Any) -> Any:
        """A loader's own collate function often does the preprocessing, so the item goes through it as a batch of one."""
        return item if self._collate is None else _first(self._collate([item]))


class _Arrays:
    """Inputs and labels side by side, as a Dataset."""

    def __init__(self, *arrays: Any) -> None:
        self._arrays = [array.to_numpy() if hasattr(array, "to_numpy") else array for array in arrays]
        if len({len(array) for array in arrays}) > 1:
            raise InputError(f"The data has {len(arrays[0])} inputs but {len(arrays[1])} labels. They must belong together.")

    def __len__(self) -> int:
        return len(self._arrays[0])

    def __getitem__(self, index: int) -> tuple[Any, ...]:
        return tuple(array[index] for array in self._arrays)


def open_source(data: Any) -> Source:
    """A list is a data set of its items; a tuple is the inputs and their labels."""
    torch = sys.modules.get("torch")
    if torch is not None and isinstance(data, torch.utils.data.DataLoader):
        return _from_loader(data)
    if isinstance(data, tuple):
        if len(data) not in (1, 2) or not all(np.iterable(part) for part in data):
            raise InputError("A tuple of data must be two arrays, the inputs and their labels: (x, y).")
        return Source(_Arrays(*data))
    if hasattr(data, "ndim"):
        return Source(_Arrays(data))
    if not _is_indexed(data) and not isinstance(data, Iterable):
        raise InputError(f"A {type(data).__name__} cannot be the data. Give a path, arrays as (x, y), a Dataset or a DataLoader.")
    return Source(data)


def _is_indexed(dataset: Any) -> bool:
    streams = any(kind.__name__ == "IterableDataset" for kind in type(dataset).__mro__)
    return not streams and hasattr(dataset, "__getitem__") and hasattr(dataset, "__len__")


def _from_loader(loader: Any) -> Source:
    from torch.utils import data

    batched = loader.batch_sampler is not None
    collate = loader.collate_fn if batched and loader.collate_fn is not data.default_collate else None
    if loader.drop_last:
        warn("The DataLoader's drop_last is left out: every item is certified.")
    if not _is_indexed(loader.dataset):
        return Source(loader.dataset, collate=collate)

    sampler = loader.batch_sampler.sampler if type(loader.batch_sampler) is data.BatchSampler else loader.batch_sampler or loader.sampler
    if isinstance(sampler, data.SubsetRandomSampler):
        order = sorted(int(index) for index in sampler.indices)
    elif isinstance(sampler, data.RandomSampler) and not sampler.replacement and len(sampler) == len(loader.dataset):
        order = list(range(len(loader.dataset)))
    else:
        return Source(loader.dataset, _fixed_order(sampler), collate)
    warn("The DataLoader shuffles. Its items are taken in the data set's own order, so that the run can resume; shuffle=False says so.")
    return Source(loader.dataset, order, collate)


def _fixed_order(sampler: Any) -> list[int]:
    first, second = ([int(index) for drawn in sampler for index in np.ravel(drawn)] for _ in range(2))
    if first != second:
        raise InputError(
            f"The DataLoader's {type(sampler).__name__} draws other items each time, so the run could not resume or be repeated. "
            "Give its data set, or a Subset with fixed indices."
        )
    return first


def _first(batch: Any) -> Any:
    if isinstance(batch, Mapping):
        return {key: value[0] for key, value in batch.items()}
    return tuple(part[0] for part in batch) if isinstance(batch, (tuple, list)) else batch[0]


def _class_names(dataset: Any) -> list[str] | None:
    """The `classes` of a torchvision data set, unless a transform may have numbered the labels anew."""
    while type(dataset).__name__ == "Subset":
        dataset = dataset.dataset
    names = getattr(dataset, "classes", None)
    if getattr(dataset, "target_transform", None) is None and isinstance(names, list) and all(isinstance(name, str) for name in names):
        return names or None
    return None
