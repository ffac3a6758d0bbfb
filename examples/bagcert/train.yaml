# Trains a BagCert network whose cells read 5×5 pixels and know where they lie:
#   certify train train.yaml --out fashion-bagnet.safetensors
# The data is the 60,000 training images of Debian's dataset-fashion-mnist; any folder with Fashion-MNIST's IDX files will do.
data: /usr/share/datasets/fashion-mnist
architecture: { name: bagnet, receptive_field: 5, stride: 2, width: 32, positions: true }
recipe: { name: bagcert, margin: 0.3 }
optimizer: { lr: 0.01 }
batch: 32
epochs: 1
seed: 0
