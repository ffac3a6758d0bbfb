# Empirical coverage of sets calibrated under FGSM, on 500 Fashion-MNIST test images, with and without adversarial training.
# Test strengths run from 0 to 22/255. Add test_attack: pgd to see what another attack does to the same sets.
data: ../data/fashion-mnist
method: { name: adversarial-conformal, alpha: 0.1, attack: fgsm, norm: linf, epsilon: [8/255, 16/255] }
sweep:
  model: [fgsm-16.safetensors, fgsm-0.safetensors]
seed: 0
