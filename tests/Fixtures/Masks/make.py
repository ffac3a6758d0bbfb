"""Saves one 16×16 mask in each format with Pillow and NumPy. Its rows are of the classes 0, 1, 7 and 255, four each."""

from pathlib import Path

import numpy as np
from PIL import Image

here = Path(__file__).parent
classes = np.repeat([0, 1, 7, 255], 64).reshape(16, 16).astype(np.uint8)


def painted(palette):
    image = Image.fromarray(classes)
    image.putpalette(palette)
    return image


def voc_colour(index):
    return [sum((index >> (3 * place + channel) & 1) << (7 - place) for place in range(3)) for channel in range(3)]


voc = [level for index in range(256) for level in voc_colour(index)]
short = [0, 0, 0, 200, 10, 10] + [0] * 762
for ending in ["bmp", "gif", "tif", "pgm"]:
    Image.fromarray(classes).save(here / f"grey.{ending}")
for ending in ["bmp", "tif"]:
    painted(short).save(here / f"palette.{ending}")
painted(short).save(here / "palette.gif", optimize=False)
painted(voc).save(here / "voc.gif")
Image.fromarray(classes).save(here / "grey.webp", lossless=True)
Image.fromarray(classes.astype(np.int32)).save(here / "int32.tif")
np.save(here / "int64.npy", np.asfortranarray(classes.astype(np.int64)))
Image.fromarray(np.where(classes > 1, 255, 0).astype(np.uint8)).save(here / "two-classes.jpg")
Image.fromarray(classes % 255).save(here / "indices.jpg")
