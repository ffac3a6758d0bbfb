"""Saves eight made-up images in the forms in which data sets are published, each by the library that writes that form.

It needs datasets, webdataset, scipy and Pillow, and as its argument a Python 2 with NumPy, which wrote CIFAR's pickles.
Images 0 to 3 are the test split, and 4 to 7 the training split.
"""

import io
import os
import pickle
import subprocess
import sys
from pathlib import Path

import datasets
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.io
import webdataset
from PIL import Image

os.chdir(Path(__file__).parent)
item, channel, row, column = np.indices((8, 3, 32, 32))
x = ((item * 50 + channel * 80 + row * 5 + column * (item + 1)) % 256).astype(np.uint8)
y = np.array([3, 0, 9, 1, 2, 2, 0, 5])
flat = x.reshape(8, -1)
pictures = [Image.fromarray(image.transpose(1, 2, 0)) for image in x]
names = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
splits = {"test": slice(0, 4), "train": slice(4, 8)}


def path(name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    return name


def dump(name, protocol, **entries):
    Path(path(name)).write_bytes(pickle.dumps(entries, protocol))


def dump_in_python_2(name, **entries):
    script = "import sys, cPickle, numpy; d = eval(sys.stdin.read())\n"
    script += "if 'data' in d: d['data'] = numpy.array(d['data'], 'uint8')\n"
    script += "cPickle.dump(d, open(sys.argv[1], 'wb'), 2)"
    subprocess.run([sys.argv[1], "-c", script, path(name)], input=repr(entries), text=True, check=True)


def png(picture):
    file = io.BytesIO()
    picture.save(file, "png")
    return file.getvalue()


for name, part in {"test_batch": slice(0, 4), "data_batch_1": slice(4, 6), "data_batch_2": slice(6, 8)}.items():
    files = [f"{index}.png" for index in range(8)][part]
    dump_in_python_2(f"cifar10/cifar-10-batches-py/{name}", data=flat[part].tolist(), labels=y[part].tolist(), filenames=files)
dump_in_python_2("cifar10/cifar-10-batches-py/batches.meta", label_names=names, num_vis=3072)
for split, part in splits.items():
    dump(f"cifar-100-python/{split}", 4, data=flat[part], fine_labels=y[part].tolist(), coarse_labels=(y[part] // 5).tolist())
dump("cifar-100-python/meta", 4, fine_label_names=names, coarse_label_names=["low", "high"])
dump("protocol2/test_batch", 2, data=flat[:4], labels=list(y[:4]))
dump("protocol5/test_batch", 5, data=np.asfortranarray(flat[:4]), labels=y[:4])

for split, part in splits.items():
    digits = {"X": x[part].transpose(2, 3, 1, 0), "y": np.where(y[part] == 0, 10.0, y[part])[:, None]}
    scipy.io.savemat(path(f"svhn/{split}_32x32.mat"), digits, do_compression=split == "test")

np.savez_compressed(path("imagenet32/Imagenet32_val_npz/val_data.npz"), data=flat[:4], labels=y[:4] + 1)
for batch, part in {2: slice(4, 6), 10: slice(6, 8)}.items():
    name = path(f"imagenet32/Imagenet32_train_npz/train_data_batch_{batch}.npz")
    np.savez_compressed(name, data=flat[part], labels=y[part] + 1, mean=np.zeros(3072))

# The devkit's ids run against the order of the WordNet ids, and a group of classes follows them.
fields = [("ILSVRC2012_ID", "O"), ("WNID", "O"), ("words", "O"), ("num_children", "O"), ("children", "O")]
synsets = [(10.0 - index, f"n0100000{index}", names[index], 0.0, np.zeros((1, 0))) for index in reversed(range(10))]
synsets.append((11.0, "n00001740", "entity", 10.0, np.arange(1.0, 11)))
scipy.io.savemat("meta.mat", {"synsets": np.array(synsets, fields)[:, None]}, do_compression=True)

features = datasets.Features({"img": datasets.Image(), "label": datasets.ClassLabel(names=names)})
shards = {"test-00000-of-00002": slice(0, 3), "test-00001-of-00002": slice(3, 4), "train-00000-of-00001": slice(4, 8)}
for name, part in shards.items():
    shard = datasets.Dataset.from_dict({"img": pictures[part], "label": y[part]}, features)
    shard.to_parquet(path(f"hub/plain_text/{name}.parquet"), batch_size=2)
for name, labels in {"test": [-1] * 4, "validation": y[:4]}.items():
    shard = datasets.Dataset.from_dict({"img": pictures[:4], "label": labels}, features)
    shard.to_parquet(path(f"withheld/data/{name}-00000-of-00001.parquet"))
columns = {"image": [png(picture) for picture in pictures[:3]] + [None], "class": [names[label] for label in y[:4]]}
pq.write_table(pa.table(columns), "plain.parquet", compression="zstd")

for split, part in splits.items():
    with webdataset.ShardWriter(path(f"shards/digits-{split}-%d.tar"), maxcount=3, verbose=0, mtime=0, user="", group="") as sink:
        for index in range(8)[part]:
            sink.write({"__key__": f"{index:04}", "png": pictures[index], "cls": int(y[index])})
with webdataset.TarWriter("json.tar.gz", mtime=0, user="", group="") as sink:
    for index in range(4):
        sink.write({"__key__": f"a/{index}", "png": pictures[index], "json": {"label": int(y[index]), "width": 32}})
