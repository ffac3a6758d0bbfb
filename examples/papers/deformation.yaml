# Alfarra, Bibi, Khan, Torr and Ghanem (2022), CIFAR-10: rotations, with a ResNet-18 for each range, on every 20th test image.
# 10 points × 500 images × 100,100 samples = 500,500,000 forward passes. The models and data are yours to supply.
data: { path: cifar-10-batches-bin/test_batch.bin, skip: 20 }
method: { name: deformation, kind: rotation, n0: 100, n: 100_000, alpha: 0.001 }
points:
  - { method.range: 18, model: models/resnet18-rotation18.onnx }
  - { method.range: 36, model: models/resnet18-rotation36.onnx }
  - { method.range: 54, model: models/resnet18-rotation54.onnx }
  - { method.range: 72, model: models/resnet18-rotation72.onnx }
  - { method.range: 90, model: models/resnet18-rotation90.onnx }
  - { method.range: 108, model: models/resnet18-rotation108.onnx }
  - { method.range: 126, model: models/resnet18-rotation126.onnx }
  - { method.range: 144, model: models/resnet18-rotation144.onnx }
  - { method.range: 162, model: models/resnet18-rotation162.onnx }
  - { method.range: 180, model: models/resnet18-rotation180.onnx }
