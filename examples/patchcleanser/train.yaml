# Trains a small CNN with two random holes in each image:
#   certify train train.yaml --out fashion-cutout.safetensors
# The data is the 60,000 training images of Debian's dataset-fashion-mnist; any folder with Fashion-MNIST's IDX files will do.
data: /usr/share/datasets/fashion-mnist
architecture: { name: cnn, hidden: 48 }
recipe: { name: cutout, size: 11 }
optimizer: { lr: 0.004 }
epochs: 4
seed: 0
