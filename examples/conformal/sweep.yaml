# Prediction sets for a small CNN on 300 Fashion-MNIST test images. The first three points share their 76,800 forward passes.
#   certify attack DIR    gives the coverage under attack
#   certify predict DIR --data INPUTS                          gives the sets of new inputs
model: ../models/fashion-cnn-s025.onnx
data: { path: ../data/fashion-mnist, max: 300 }
method: { name: conformal, alpha: 0.1, score: hps, epsilon: 0.125, n: 256, splits: 50 }
sweep:
  method.variant: [rscp+, rscp, smoothed, plain]
seed: 0
