# Trains this example's model, which sees two neighbouring columns at a time:
#   certify train train.yaml --out model.safetensors --force
# The data is the 60,000 training images of Debian's dataset-fashion-mnist; any folder with Fashion-MNIST's IDX files will do.
data: /usr/share/datasets/fashion-mnist
architecture: { name: cnn, hidden: 48 }
recipe: { name: derandomized, shape: column, band: 2, encoding: complement }
epochs: 6
seed: 0
