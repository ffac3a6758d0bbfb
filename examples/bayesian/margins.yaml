# The paper's algorithm alone, with no boxes about the mean: the bounds against the margin and the number of samples.
model: fashion-vogn.safetensors
data: { path: ../data/fashion-mnist, max: 20 }
method: { name: bayesian, epsilon: 0.02, centred: [] }
sweep:
  method.margin: [5.5, 6, 6.5, 7.5]
  method.n: [1, 2, 4, 8]
