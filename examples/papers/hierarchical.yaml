# Scholten, Schuchardt, Bojchevski and Günnemann (2023), Cora-ML: Pareto fronts against one node that loses 40 of its attributes.
# The paper searches many more settings. Each point has a model trained under its own noise; the models and data are yours to supply.
# The last three points repeat the first with the paper's other networks, which architecture: gcn, gatv2 and appnp train.
# 9 points × 11,000 samples = 99,000 forward passes, each of which votes for all test nodes.
data: cora_ml.npz
method: { name: hierarchical, n0: 1000, n: 10_000, alpha: 0.01, bound: multi-class, threat: { entities: 1, deletions: 40 } }
points:
  - { model: models/gat-1.safetensors, method.select: 0.8, method.noise: { kind: sparse, p_add: 0.006, p_delete: 0.88 } }
  - { model: models/gat-2.safetensors, method.select: 0.9, method.noise: { kind: sparse, p_add: 0.002, p_delete: 0.92 } }
  - { model: models/gat-3.safetensors, method.select: 1, method.noise: { kind: sparse, p_add: 0.006, p_delete: 0.88 } }
  - { model: models/gat-4.safetensors, method.select: 1, method.noise: { kind: sparse, p_add: 0.002, p_delete: 0.92 } }
  - { model: models/gat-5.safetensors, method.select: 0.7, method.noise: ablation }
  - { model: models/gat-6.safetensors, method.select: 0.9, method.noise: ablation }
  - { model: models/gcn.safetensors, method.select: 0.8, method.noise: { kind: sparse, p_add: 0.006, p_delete: 0.88 } }
  - { model: models/gatv2.safetensors, method.select: 0.8, method.noise: { kind: sparse, p_add: 0.006, p_delete: 0.88 } }
  - { model: models/appnp.safetensors, method.select: 0.8, method.noise: { kind: sparse, p_add: 0.006, p_delete: 0.88 } }
