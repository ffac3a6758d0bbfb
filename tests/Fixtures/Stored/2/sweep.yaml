model: linear.onnx
data: { path: inputs.npz }
method: { name: gaussian, sigma: 0.25, n0: 10 }
points:
  - { method.n: 20 }
  - { method.n: 1_500_000, data.max: 1 }
