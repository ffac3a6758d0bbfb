# format-1.safetensors came from this file. Never train it again: it stands for the models that users already have.
# A later format gets a file of its own.
data: ../../../examples/data/fashion-mnist
architecture: { name: resnet, depth: 8, width: 4, activation: softplus }
recipe: { name: gaussian, sigma: 0.25 }
epochs: 4
optimizer: { lr: 0.02 }
