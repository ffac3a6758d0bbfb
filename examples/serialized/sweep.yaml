# ℓ2 certificates for a small equilibrium network on 6 Fashion-MNIST test images, with 3 solver steps a sample in place of 30.
# The paper's n is 10,000 and its audit 1,000, as in comparison.yaml. Add compare: true to run plain smoothing on the same samples.
model: fashion-mdeq.safetensors
data: { path: ../data/fashion-mnist, max: 6 }
method: { name: serialized, sigma: 0.25, n0: 32, n: 1500, audit: 128, steps: 3, alpha: 0.001 }
seed: 0
