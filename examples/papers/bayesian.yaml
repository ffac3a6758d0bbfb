# Wicker, Patane, Laurenti and Kwiatkowska (2024), MNIST: one hidden layer, by three kinds of inference and both likelihoods.
# 36 points × 1,000 images × 18 boxes = 648,000 forward passes, each a propagation of bounds. The models and data are yours to supply.
# Train each with architecture: {name: mlp, hidden: [125]} and epochs: 40; a robust one has recipe: {name: vogn, epsilon: 0.05}.
data: { path: mnist, max: 1000 }
method: { name: bayesian }
points:
  - { model: models/vogn-robust.safetensors }
  - { model: models/vogn-standard.safetensors }
  - { model: models/noisy-adam-robust.safetensors }
  - { model: models/noisy-adam-standard.safetensors }
  - { model: models/bbb-robust.safetensors }
  - { model: models/bbb-standard.safetensors }
sweep:
  method.epsilon: [0.001, 0.005, 0.01, 0.03, 0.05, 0.1]
