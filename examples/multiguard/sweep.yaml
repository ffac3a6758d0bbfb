# How many of the garments in 25 collages stay among the top 3 labels: 25,000 forward passes.
# The certificate and its two baselines share their votes.
model: model.safetensors
data: { path: ../data/fashion-collage/test.npz, max: 25 }
method: { name: multiguard, sigma: 0.25, k: 3, k_base: 2, n: 1000, alpha: 0.001, radii: [0, 0.1, 0.25, 0.5] }
sweep:
  method.bound: [joint, no-joint, per-label]
seed: 0
