# The table of certified accuracy at the paper's n, from a fraction of its 10,010,000 forward passes.
model: ../models/fashion-cnn-s025.onnx
data: { path: ../data/fashion-mnist, max: 100 }
method:
  name: gaussian
  sigma: 0.25
  n: 100_000
  stop: { radii: [0, 0.25, 0.5, 0.75] }
