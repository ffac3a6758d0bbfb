# Jia, Wang, Cao, Liu and Gong (2022), CIFAR-10: certified top-k accuracy with 50 pixels kept, on every 20th test image.
# The points share their votes: 500 images × 100,000 samples = 50,000,000 forward passes. The model and data are yours to supply.
model: models/resnet-keep50.onnx
data: { path: cifar-10-batches-bin/test_batch.bin, skip: 20 }
method: { name: ablation, keep: 50, n: 100_000, alpha: 0.001, radii: [1, 2, 3, 4, 5] }
points:
  - { method.k: 1, method.bound: one-class }
  - { method.k: 1 }
  - { method.k: 2 }
  - { method.k: 3 }
