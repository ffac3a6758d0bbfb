# Trains the model of graph.yaml:
#   certify train graph-train.yaml --out graph-model.safetensors --force
data: ../data/topic-graph/graph.npz
architecture: { name: gcn, hidden: 16 }
recipe: { name: hierarchical, select: 0.85, noise: { kind: sparse, p_add: 0.02, p_delete: 0.8 } }
seed: 0
