# Regression on a numeric table: a network is safe if it stays within 3 of the target throughout the box.
model: friedman-hmc.safetensors
data: friedman.csv
method: { name: bayesian, epsilon: 0.01, tolerance: 3 }
sweep:
  method.decision: [mean, median]
