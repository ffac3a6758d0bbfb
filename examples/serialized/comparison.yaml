# Plain smoothing with a 30-step solve, and serialized smoothing at its defaults, on the same noise. It takes some minutes.
model: fashion-mdeq.safetensors
data: { path: ../data/fashion-mnist, max: 100 }
method: { sigma: 0.25, n: 10_000, radii: [0, 0.0625, 0.125, 0.1875, 0.25, 0.375, 0.5] }
sweep:
  method.name: [gaussian, serialized]
