# Certified ℓ1 radii of 50 Fashion-MNIST test images: 55,000 forward passes.
model: model.safetensors
data: { path: ../data/fashion-mnist, max: 50 }
method: { name: l1, noise: uniform, sigma: 0.5, n0: 100, n: 1000, alpha: 0.001, radii: [0, 0.25, 0.5, 0.75] }
seed: 0
