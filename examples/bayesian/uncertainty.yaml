# Certified uncertainty: ordinary images, and close-ups of their centres, which are unlike anything in training.
model: fashion-vogn.safetensors
data: { path: ../data/fashion-mnist, max: 40 }
method: { name: bayesian, n: 0, around: prediction, threshold: 0.8 }
points:
  - { data.resize: 28 }
  - { data.resize: 112, data.crop: 28 }
sweep:
  method.epsilon: [0, 0.005, 0.02]
