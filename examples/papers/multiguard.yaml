# Jia, Qu and Gong (2022), VOC 2007: the certificate and its two baselines, on 500 test images.
# The points share their votes: 500 images × 1,000 samples = 500,000 forward passes. The model and data are yours to supply.
model: models/tresnet-voc-s050.onnx
data: { path: VOCdevkit/VOC2007, split: test, skip: 9, max: 4500, resize: [448, 448] }
method: { name: multiguard, sigma: 0.5, k_base: 1, k: 3, n: 1000, alpha: 0.001 }
sweep:
  method.bound: [joint, no-joint, per-label]
