# The figures of docs/methods/adversarial-conformal.md: 2,000 test images of Debian's dataset-fashion-mnist.
data: { path: /usr/share/datasets/fashion-mnist, split: test, max: 2000 }
method: { name: adversarial-conformal, alpha: 0.1, epsilon: [8/255, 16/255] }
points:
  - { model: ../models/fashion-cnn-s025.pt }
  - { model: ../models/fashion-cnn-s025.pt, method.test_attack: pgd, method.test_epsilon: [] }
  - { model: ../models/fashion-cnn-s025.pt, method.attack: pgd, method.test_epsilon: [] }
  - { model: fgsm-0.safetensors }
  - { model: fgsm-16.safetensors }
