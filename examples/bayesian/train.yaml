# A Gaussian posterior over a dense network, by VOGN with the robust likelihood:
#   certify train train.yaml --out fashion-vogn.safetensors
# The data is the 60,000 training images of Debian's dataset-fashion-mnist. For the standard likelihood, add
#   --set recipe.likelihood=standard
data: /usr/share/datasets/fashion-mnist
architecture: { name: mlp, hidden: [64] }
recipe: { name: vogn, likelihood: robust, epsilon: 0.03, lambda: 0.25, temperature: 1e-6 }
epochs: 6
seed: 0
