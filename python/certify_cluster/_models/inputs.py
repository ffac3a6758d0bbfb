"""The inputs that a sweep gives a model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Use:
    """How one point uses a model.

    Attributes:
        shape: The data's channels, height and width, where the command knows them.
        options: The model's options in that point.
        free_size: Whether inputs may differ in height and width.
    """

    shape: Sequence[int] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    free_size: bool = False

    def size(self) -> tuple[int, int] | None:
        """The height and width that reach the model."""
        if self.shape is None:
            return None
        _, height, width = self.shape
        resize = self.options.get("resize")
        if resize is None:
            return height, width
        if len(resize) == 2:
            return resize[0], resize[1]
        shorter = min(height, width)
        return height * resize[0] // shorter, width * resize[0] // shorter

    def shapes(self, own_channels: int | None) -> Iterator[tuple[int, ...]]:
        """The shapes that one input may have, the likeliest first.

        Args:
            own_channels: What the model's first convolution takes. Image files are decoded to fit it, and some methods add a mask.
        """
        size = self.size()
        if self.shape is None or size is None:
            return
        height, width = size
        for channels in dict.fromkeys((self.shape[0], own_channels or 1)):
            layouts = {
                "nchw": (channels, height, width),
                "nhwc": (height, width, channels),
                "flat": (channels * height * width,),
                "ncp": (channels, height * width),
                "npc": (height * width, channels),
            }
            if "layout" in self.options:
                yield layouts[self.options["layout"]]
            elif channels == 1 and height == 1:
                yield from (layouts["flat"], layouts["ncp"], layouts["nchw"])
            else:
                yield from (layouts["nchw"], layouts["flat"], layouts["ncp"], layouts["npc"])
                if channels == 1:
                    # Signals and point clouds are stored with two axes.
                    yield from ((height, width), (width, height))
