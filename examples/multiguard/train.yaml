# Trains this example's model:
#   certify train train.yaml --out model.safetensors --force
# ../data/fashion-collage/README.md says how to make train.npz.
data: ../data/fashion-collage/train.npz
architecture: { name: cnn, width: 12, hidden: 40 }
recipe: { name: gaussian, sigma: 0.25 }
epochs: 4
seed: 0
