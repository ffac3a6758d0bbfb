# Smoothed scores want a model trained under their noise, twice epsilon. This trains one like the sweep's:
#   certify train train.yaml --out fashion-cnn.safetensors
data: /usr/share/datasets/fashion-mnist
architecture: cnn
recipe: { name: gaussian, sigma: 0.25 }
epochs: 6
