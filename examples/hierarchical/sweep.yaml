# Certifies 40 Fashion-MNIST test images against a few pixels that change by an ℓ2 length of 0.35 in all: 44,000 forward passes.
# graph.yaml does the same for the nodes of a graph, and draws Pareto fronts.
model: model.safetensors
data: { path: ../data/fashion-mnist, max: 40 }
method:
  name: hierarchical
  select: 0.9
  noise: { kind: gaussian, sigma: 0.5 }
  threat: { entities: 2, epsilon: 0.35 }
  n0: 100
  n: 1000
  alpha: 0.01
seed: 0
