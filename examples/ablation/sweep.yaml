# How many pixels of 40 Fashion-MNIST test images may change while the label stays in the top k: 80,000 forward passes.
# The three points share their votes.
model: model.safetensors
data: { path: ../data/fashion-mnist, max: 40 }
method: { name: ablation, keep: 45, n: 2000, alpha: 0.001 }
sweep:
  method.k: [1, 2, 3]
seed: 0
