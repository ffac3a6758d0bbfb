# Cohen, Rosenfeld and Kolter (2019), ImageNet: a ResNet-50 for each sigma, on every 100th validation image.
# 3 points × 500 images × 100,100 samples = 150,150,000 forward passes. The models and data are yours to supply.
data: { path: imagenet/val, resize: 256, crop: 224, skip: 100 }
method: { name: gaussian, n0: 100, n: 100_000, alpha: 0.001 }
points:
  - { method.sigma: 0.25, model: { path: models/resnet50-s025.onnx, mean: &mean [0.485, 0.456, 0.406], std: &std [0.229, 0.224, 0.225] } }
  - { method.sigma: 0.50, model: { path: models/resnet50-s050.onnx, mean: *mean, std: *std } }
  - { method.sigma: 1.00, model: { path: models/resnet50-s100.onnx, mean: *mean, std: *std } }
