# Levine, Singla and Feizi (2019), figures 1c and 2: torchvision's ResNet-50, on 64 ImageNet validation images.
# 64 images × 8,193 passes = 524,352 forward passes, all but 64 with a backward pass. Every point shares them.
# The model and data are yours to supply.
model: { path: models/resnet50.pt, mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] }
data: { path: imagenet/val, resize: 256, crop: 224, skip: 782 }
method: { name: saliency, sigma: 0.2, n: 8192, alpha: 0.05, k: 20%, epsilon: 0.03, gamma: 0.01 }
points:
  - { method.transform: scaled }
  - { method.transform: quadratic }
  - { method.transform: sparsified, method.tau: 0.05 }
  - { method.transform: sparsified, method.tau: 0.1 }
  - { method.transform: sparsified, method.tau: 0.2 }
  - { method.transform: relaxed, method.tau: 0.05 }
  - { method.transform: relaxed, method.tau: 0.1 }
  - { method.transform: relaxed, method.tau: 0.2 }
