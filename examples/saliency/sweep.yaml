# Certified saliency maps for 8 Fashion-MNIST test images. Both transforms share the same 8 × 2,048 gradients.
# The paper's n is 8,192. Then try: certify attack DIR
model: fashion-softplus.safetensors
data: { path: ../data/fashion-mnist, max: 8 }
method: { name: saliency, sigma: 0.2, n: 2048, tau: 0.1, k: 20%, epsilon: 0.03 }
sweep:
  method.transform: [sparsified, relaxed]
seed: 0
