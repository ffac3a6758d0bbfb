# Trains the example's model. Softplus gives it the second derivatives that certify attack needs.
#   certify train train.yaml --out fashion-softplus.safetensors --workers 1
# The data is the 60,000 training images of Debian's dataset-fashion-mnist.
data: /usr/share/datasets/fashion-mnist
architecture: { name: cnn, width: 8, hidden: 32, activation: softplus, beta: 20 }
recipe: standard
epochs: 2
seed: 0
