# 100 posterior samples of a small regression network, by Hamiltonian Monte Carlo:
#   certify train regression-train.yaml --out friedman-hmc.safetensors
# friedman.csv is generated: 10 sin(π x1 x2) + 20 (x3 − ½)² + 10 x4 + 5 x5 plus noise of deviation ½, for uniform x in [0, 1].
data: friedman.csv
architecture: { name: mlp, hidden: [24] }
recipe: { name: hmc, epsilon: 0.01 }
seed: 0
