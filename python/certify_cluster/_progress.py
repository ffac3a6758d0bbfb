"""Progress bars, for notebooks and terminals alike."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm


def progress_bar(description: str, total: int | None, *, shown: bool, own_rate: bool = True) -> tqdm[NoReturn]:
    """Without `own_rate`, the description tells the rate and the time left."""
    with warnings.catch_warnings():
        # In a notebook without ipywidgets, tqdm warns and then draws a text bar, which serves as well.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    layout = None if own_rate else "{percentage:3.0f}%|{bar}| {desc}"
    return tqdm(desc=description, total=total, unit="item", disable=not shown, bar_format=layout, leave=not own_rate)
