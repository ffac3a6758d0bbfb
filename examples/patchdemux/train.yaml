# Trains a small multi-label CNN with cutout, the asymmetric loss and weight averaging:
#   certify train train.yaml --out collage-cutout.safetensors
# ../data/fashion-collage/README.md says how to make train.npz.
data: ../data/fashion-collage/train.npz
architecture: { name: cnn, width: 8, hidden: 64 }
recipe: { name: cutout, size: 18 }
optimizer: { lr: 0.006 }
schedule: one-cycle
average: 0.99
batch: 64
epochs: 4
seed: 0
