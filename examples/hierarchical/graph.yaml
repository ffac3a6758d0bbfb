# Pareto fronts on a generated graph, against one node that loses 10 of its attributes. One pass votes for all test nodes.
# To stay quick, all points use one model; each does better with a model trained under its own noise.
model: graph-model.safetensors
data: ../data/topic-graph/graph.npz
method: { name: hierarchical, n0: 100, n: 1000, bound: multi-class, threat: { entities: 1, deletions: 10 } }
points:
  - { method.select: 0.85, method.noise: { kind: sparse, p_add: 0.02, p_delete: 0.8 } }
  - { method.select: 0.95, method.noise: { kind: sparse, p_add: 0.02, p_delete: 0.9 } }
  - { method.select: 1, method.noise: { kind: sparse, p_add: 0.02, p_delete: 0.8 } }
  - { method.select: 1, method.noise: { kind: sparse, p_add: 0.02, p_delete: 0.9 } }
  - { method.select: 0.7, method.noise: ablation }
  - { method.select: 0.9, method.noise: ablation }
seed: 0
