# Qian and Xing (2026), CIFAR-10: a model for each strength of FGSM training, calibrated at 8/255 and 16/255.
# 5 models × 10,000 images × (1 gradient + 11 test strengths) = 600,000 forward passes. The models and data are yours to supply.
# The paper calibrates and tests on 12,000 images each, from a 60/20/20 split of all 60,000; this halves the official test set.
data: cifar-10-batches-bin/test_batch.bin
method:
  name: adversarial-conformal
  alpha: 0.1
  attack: fgsm
  norm: linf
  epsilon: [8/255, 16/255]
  test_epsilon: [2/255, 4/255, 6/255, 8/255, 10/255, 12/255, 14/255, 16/255, 18/255, 20/255, 22/255]
sweep:
  model: [models/resnet50-0.pt, models/resnet50-4.pt, models/resnet50-8.pt, models/resnet50-12.pt, models/resnet50-16.pt]
