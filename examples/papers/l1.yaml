# Yang, Duan, Hu, Salman, Razenshteyn and Li (2020), CIFAR-10: ℓ1 radii under uniform noise, here on every 20th test image.
# 500 images × 100,100 samples = 50,050,000 forward passes. The model and data are yours to supply.
model: models/wide-resnet-uniform-100.onnx
data: { path: cifar-10-batches-bin/test_batch.bin, skip: 20 }
method: { name: l1, noise: uniform, sigma: 1, n0: 100, n: 100_000, alpha: 0.001, radii: [0, 0.5, 1, 1.5] }
