# 300 Fashion-MNIST test images against a 5×5 patch. Their 8,400 forward passes also give the report every other size and shape.
model: model.safetensors
data: { path: ../data/fashion-mnist, max: 300 }
method: { name: derandomized, shape: column, band: 2, patch: 5 }
