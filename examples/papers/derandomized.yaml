# Levine and Feizi (2020), CIFAR-10: columns of width 4 against a 5×5 patch, for three vote thresholds.
# 3 thresholds × 10,000 images × 32 columns = 960,000 forward passes. The model and data are yours to supply. To train one:
#   architecture: resnet18
#   recipe: {name: derandomized, band: 4, encoding: complement}
# Salman et al. (2022) certify ImageNet with {band: 19, stride: 10, patch: 32} and no threshold.
model: models/resnet18-columns-4.safetensors
data: cifar-10-batches-bin/test_batch.bin
method: { name: derandomized, shape: column, band: 4, patch: 5, encoding: complement }
sweep:
  method.threshold: [0.2, 0.3, 0.4]
