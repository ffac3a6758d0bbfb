# Certified rotations, in degrees, of 50 Fashion-MNIST test images: 55,000 forward passes.
model: model.safetensors
data: { path: ../data/fashion-mnist, max: 50 }
method: { name: deformation, kind: rotation, range: 45, n0: 100, n: 1000, alpha: 0.001, radii: [0, 10, 20, 30, 40] }
seed: 0
