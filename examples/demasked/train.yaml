# Trains the example's segmenter on masked and inpainted scenes. ../data/fashion-scenes/README.md says how to make train.npz.
#   certify train train.yaml --out scenes-masked.safetensors
data: ../data/fashion-scenes/train.npz
architecture: { name: unet, width: 12 }
recipe: { name: demasked, patch: 3, clean: 0.5 }
epochs: 2
seed: 0
