# Trains the small equilibrium network of this example:
#   certify train train.yaml --out fashion-mdeq.safetensors
# The data is the 60,000 training images of Debian's dataset-fashion-mnist; any folder with Fashion-MNIST's IDX files will do.
data: /usr/share/datasets/fashion-mnist
architecture: { name: mdeq, channels: [8, 16], downsample: 3 }
recipe: { name: equilibrium, sigma: 0.25, gradient: phantom, jacobian: 0.5 }
optimizer: { lr: 0.006 }
epochs: 3
seed: 0
