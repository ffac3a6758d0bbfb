# Today's PyTorch and the tools that check python/. .ci/install makes this environment.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pytorch-cpu=2.10
  - torchvision=0.25
  - timm=1
  - transformers=5
  - onnx=1
  - onnxscript=0.5
  - onnxruntime=1
  - numpy=2
  - pandas=3
  - pillow=12
  - pyyaml=6
  - tqdm=4
  - pip=26
  - setuptools=84
  - pytest=9
  - ruff=0.16
  - mypy=1
  - pandas-stubs=3
  - types-tqdm=4
  - nbclient=0.11
  - ipykernel=7
