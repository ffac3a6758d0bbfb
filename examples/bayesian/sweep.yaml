# Bounds on the robustness of a Bayesian network for 16 Fashion-MNIST test images, at three sizes of the ℓ∞ box.
model: fashion-vogn.safetensors
data: { path: ../data/fashion-mnist, max: 16 }
method: { name: bayesian, epsilon: 0.02, n: 2 }
sweep:
  method.epsilon: [0.02, 0.04, 0.08]
