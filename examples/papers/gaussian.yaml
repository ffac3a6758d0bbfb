# Cohen, Rosenfeld and Kolter (2019), CIFAR-10: a ResNet-110 for each sigma, on every 20th test image.
# 4 points × 500 images × 100,100 samples = 200,200,000 forward passes. The models and data are yours to supply.
# For the table alone, add stop: {radii: [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5]} to the method.
data: { path: cifar-10-batches-bin/test_batch.bin, skip: 20 }
method: { name: gaussian, n0: 100, n: 100_000, alpha: 0.001 }
points:
  - { method.sigma: 0.12, model: models/resnet110-s012.onnx }
  - { method.sigma: 0.25, model: models/resnet110-s025.onnx }
  - { method.sigma: 0.50, model: models/resnet110-s050.onnx }
  - { method.sigma: 1.00, model: models/resnet110-s100.onnx }
