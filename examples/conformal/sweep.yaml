# Prediction sets for a small CNN on 500 Fashion-MNIST test images. The first three points share their 128,000 forward passes.
# Then: certify attack DIR for the coverage under attack, and certify predict DIR --data INPUTS for the sets of new inputs.
model: ../models/fashion-cnn-s025.pt
data: ../data/fashion-mnist
method: { name: conformal, alpha: 0.1, score: aps, epsilon: 0.125, n: 256, splits: 50 }
sweep:
  method.variant: [rscp+, rscp, smoothed, plain]
seed: 0
