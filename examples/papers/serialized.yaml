# Gao, Hou, Xu and Liu (2024), CIFAR-10 at sigma 0.5: an MDEQ's 30-step solve, two short cold solves, and three serialized ones.
# The last two points are from Appendix K: a warm-up of 10 steps every 10 batches, by another solver than the fast predictions'.
# (3 × 10,100 + 5 × 11,100) × 500 images = 42,900,000 forward passes. The model and data are yours to supply; for a model of the
# paper's larger size, train architecture: {name: mdeq, channels: [32, 64, 128, 256], downsample: 0} with recipe: {name: equilibrium, sigma: 0.5}.
model: { path: models/mdeq-large-s050.safetensors }
data: { path: cifar-10-batches-bin/test_batch.bin, skip: 20 }
method: { sigma: 0.5, n0: 100, n: 10_000, alpha: 0.001, radii: [0, 0.25, 0.5, 0.75, 1] }
points:
  - { method.name: gaussian, model.solver.steps: 1 }
  - { method.name: gaussian, model.solver.steps: 5 }
  - { method.name: gaussian, model.solver.steps: 30 }
  - { method.name: serialized, method.steps: 1, method.solver: naive }
  - { method.name: serialized, method.steps: 3, method.solver: naive }
  - { method.name: serialized, method.steps: 3, method.solver: anderson }
  - { method.name: serialized, method.solver: naive, method.warm_up_solver: anderson, method.warm_up: 10, method.restart: 10 }
  - { method.name: serialized, method.solver: anderson, method.warm_up_solver: naive, method.warm_up: 10, method.restart: 10 }
