# Deterministic ℓ∞ certificates for 50 Fashion-MNIST test images, from bounds on the network's graph.
model: model.safetensors
data: { path: ../data/fashion-mnist, max: 50 }
method: { name: crown, epsilon: 0.05, norm: linf }
seed: 0
