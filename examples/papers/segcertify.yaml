# Fischer, Baader and Vechev (2021), Table 1: HRNetV2, trained under noise of sigma 0.25, on 100 images of Cityscapes' validation set.
# 3 scales × 3 sigmas × 100 images × (510 samples + 1 without noise) = 459,900 forward passes; the two points share theirs.
# The model and data are yours to supply.
model: { path: models/hrnet-cityscapes-s025.onnx, mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] }
data: { path: cityscapes, skip: 5 }
method: { name: segcertify, n0: 10, alpha: 0.001 }
sweep:
  inference.scales: [0.25, 0.5, 1]
  method.sigma: [0.25, 0.33, 0.5]
points:
  - { method.n: 100, method.tau: 0.75 }
  - { method.n: 500, method.tau: 0.95 }
