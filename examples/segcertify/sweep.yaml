# ℓ2 certificates for each pixel of 8 generated scenes. The three thresholds share 888 forward passes.
model: scenes-s025.safetensors
data: { path: ../data/fashion-scenes/test.npz, max: 8 }
method: { name: segcertify, sigma: 0.25, n0: 10, n: 100, alpha: 0.001 }
seed: 0
sweep:
  method.tau: [0.6, 0.75, 0.8]
