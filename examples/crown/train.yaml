# Trains this example's model:
#   certify train train.yaml --out model.safetensors --force
# The data is the 60,000 training images of Debian's dataset-fashion-mnist; any folder with Fashion-MNIST's IDX files will do.
data: /usr/share/datasets/fashion-mnist
architecture: { name: cnn, width: 8, hidden: 48 }
recipe: { name: ibp, epsilon: 0.055 }
epochs: 6
seed: 0
