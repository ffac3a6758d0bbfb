# CROWN (Zhang, Weng, Chen, Hsieh and Daniel, 2018) with optimised slopes (Xu et al., 2021), on VNN-COMP 2021's CIFAR-10 ResNet.
# 2 radii × 1,000 images × at most 64 for the attack = 128,000 forward passes, beside the bounds. The model and data are yours to supply.
model: { path: models/resnet_2b.onnx, mean: [0.4914, 0.4822, 0.4465], std: [0.2471, 0.2435, 0.2616] }
data: { path: cifar-10-batches-bin/test_batch.bin, max: 1000 }
method: { name: crown, epsilon: 2/255, vnnlib: true }
sweep: { method.epsilon: [1/255, 2/255] }
