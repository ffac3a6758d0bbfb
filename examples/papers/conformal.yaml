# Gendler, Weng, Daniel and Romano (2022), CIFAR-10: plain sets, smoothed sets and RSCP, with RSCP+ added, on all 10,000 test images.
# 10,000 × 256 shared draws + 10,000 plain passes = 2,570,000 forward passes. The models and data are yours to supply.
# The paper's figures are those under attack: certify attack DIR.
data: cifar-10-batches-bin/test_batch.bin
method: { name: conformal, alpha: 0.1, epsilon: 0.125, sigma: 0.25, n: 256, splits: 50, calibration: 0.5 }
points:
  - { method.variant: plain, model: models/resnet110.pt }
  - { method.variant: smoothed, model: models/resnet110-s025.pt }
  - { method.variant: rscp, model: models/resnet110-s025.pt }
  - { method.variant: rscp+, model: models/resnet110-s025.pt }
sweep:
  method.score: [hps, aps]
