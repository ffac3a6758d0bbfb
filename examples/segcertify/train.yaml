# Trains the example's segmenter under Gaussian noise. ../data/fashion-scenes/README.md says how to make train.npz.
#   certify train train.yaml --out scenes-s025.safetensors
data: ../data/fashion-scenes/train.npz
architecture: { name: unet, width: 12 }
recipe: { name: gaussian, sigma: 0.25 }
epochs: 2
seed: 0
