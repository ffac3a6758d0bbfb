# The figures of docs/methods/conformal.md: 2,000 test images of Debian's dataset-fashion-mnist, 514,000 forward passes.
model: ../models/fashion-cnn-s025.onnx
data: { path: /usr/share/datasets/fashion-mnist, split: test, max: 2000 }
method: { name: conformal, alpha: 0.1, epsilon: 0.125, sigma: 0.25, n: 256, splits: 50 }
sweep:
  method.variant: [plain, smoothed, rscp, rscp+]
  method.score: [hps, aps]
