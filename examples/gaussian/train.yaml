# Trains a small CNN under Gaussian noise, as the models in ../models were:
#   certify train train.yaml --out fashion-cnn.safetensors
# The data is the 60,000 training images of Debian's dataset-fashion-mnist; any folder with Fashion-MNIST's IDX files will do.
data: /usr/share/datasets/fashion-mnist
architecture: cnn
recipe: { name: gaussian, sigma: 0.25 }
epochs: 6
seed: 0
