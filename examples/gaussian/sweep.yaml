# ℓ2 certificates for a small CNN on 200 Fashion-MNIST test images: 220,000 forward passes.
# The paper's n is 100,000, which raises the largest possible radius from 0.62 to 0.95.
model: ../models/fashion-cnn-s025.onnx
data: { path: ../data/fashion-mnist, max: 200 }
method: { name: gaussian, sigma: 0.25, n0: 100, n: 1000, alpha: 0.001 }
seed: 0
