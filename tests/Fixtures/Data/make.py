"""Writes this folder's files from random numbers, with what Pillow, torchvision and NumPy make of them. Run it in this folder."""
import pathlib
import struct

import numpy as np
from PIL import Image, ImageOps
from torchvision import transforms

random = np.random.default_rng(0)
images, arrays = pathlib.Path("images"), pathlib.Path("arrays")
images.mkdir(exist_ok=True)
arrays.mkdir(exist_ok=True)


def noise(height, width, channels):
    return random.integers(0, 256, (height, width, channels), dtype=np.uint8)


def bmp(name, bits, packing, extra, pixels, height=2, os2=False):
    header = (struct.pack("<IHHHH", 12, 5, height, 1, bits) if os2
              else struct.pack("<IiiHHIIiiII", 40, 5, height, 1, bits, packing, len(pixels), 0, 0, 0, 0))
    start = 14 + len(header) + len(extra)
    (images / name).write_bytes(b"BM" + struct.pack("<IHHI", start + len(pixels), 0, 0, start) + header + extra + pixels)


rgba = Image.fromarray(noise(9, 13, 4))
rgb = rgba.convert("RGB")
modes = {"bmp": "1 L P RGB RGBA", "tif": "1 L LA P RGB RGBA CMYK", "png": "1 L LA P RGB RGBA", "ppm": "1 L RGB",
         "webp": "RGB RGBA", "jpg": "L RGB CMYK", "gif": "P"}
for ending, names in modes.items():
    for mode in names.split():
        image = (Image.frombytes("CMYK", rgba.size, rgba.tobytes()) if mode == "CMYK"
                 else rgb.quantize(20) if mode == "P" else rgba.convert(mode))
        image.save(images / f"{mode}.{ending}")
rgb.save(images / "lzw.tif", compression="tiff_lzw")
rgb.save(images / "progressive.jpg", progressive=True)
rgba.save(images / "lossless.webp", lossless=True)
(images / "plain.pgm").write_text("P2\n# a comment\n3 2\n15\n0 1 2\n7 8 15\n")
(images / "plain.ppm").write_text("P3 2 1 255 1 2 3 250 251 252\n")
bmp("runs8.bmp", 8, 1, random.bytes(1024), bytes([2, 7, 0, 3, 1, 2, 3, 0, 0, 0, 5, 200, 0, 1]))
bmp("runs4.bmp", 4, 2, random.bytes(64), bytes([1, 0x70, 0, 4, 0x12, 0x34, 0, 0, 5, 0xAB, 0, 1]))
bmp("bits4.bmp", 4, 0, random.bytes(64), random.bytes(8))
bmp("bits555.bmp", 16, 0, b"", random.bytes(24))
bmp("bits565.bmp", 16, 3, struct.pack("<III", 0xF800, 0x7E0, 0x1F), random.bytes(24))
bmp("top-down.bmp", 24, 0, b"", random.bytes(32), height=-2)
bmp("os2.bmp", 4, 0, random.bytes(48), random.bytes(8), os2=True)
for tag in range(1, 9):
    exif = Image.Exif()
    exif[0x112] = tag
    rgb.save(images / f"turned{tag}.jpg", exif=exif)

expected = {}
for path in sorted(images.iterdir()):
    expected[path.name] = np.array(Image.open(path).convert("RGB"))
    if path.name.startswith("turned"):
        expected["upright " + path.name] = np.array(ImageOps.exif_transpose(Image.open(path)))
expected["indices"] = np.array(Image.open(images / "P.png"))
expected["grey"] = np.array(rgb.convert("L"))

# A name holds the resize and the crop; an empty one is left out.
expected["photo"] = noise(47, 70, 3)
photo = Image.fromarray(expected["photo"])
for case in ["16/14", "11/", "60/25", "20,9/", "/20,31", "/50,21", "8/13", "47/46"]:
    resize, crop = ([int(side) for side in part.split(",") if side] for part in case.split("/"))
    for kind, image, mode in [("image", photo, "BILINEAR"), ("mask", photo.getchannel(0), "NEAREST")]:
        image = transforms.Resize(resize, transforms.InterpolationMode[mode])(image) if resize else image
        expected[f"{kind} {case}"] = np.array(transforms.CenterCrop(crop)(image) if crop else image)
np.savez_compressed("expected.npz", **expected)

counting = np.arange(24).reshape(4, 3, 2)
typed = {f"{order} {code}": np.asarray(counting, dtype=code, order=order)
         for order in "CF" for code in "u1 i1 <u2 >i2 >u4 <i4 >i8 <u8 <f2 >f4 <f8 >f8".split()}
others = {"names": np.array(["café", "猫", ""]), "bytes": np.array([b"ab", b"c"]), "flags": np.array([True, False]),
          "scalar": np.array(2.5), "empty": np.zeros((0, 3)), "pickled": np.array([{}, None]), "records": np.zeros(2, "i4,f4")}
np.savez(arrays / "stored.npz", **typed, **others)
np.savez_compressed(arrays / "compressed.npz", **typed, **others)
for major in (1, 2, 3):
    with open(arrays / f"version{major}.npy", "wb") as file:
        np.lib.format.write_array(file, counting, (major, 0))
np.savez(arrays / "fortran.npz", x=np.asarray(counting.reshape(2, 1, 3, 4) / 32, dtype=">f8", order="F"), y=np.array([1, 0], ">i2"))
