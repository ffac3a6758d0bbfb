# Six confidence bounds at three sample sizes: 18 points that share 120,000 forward passes. report.html has the gain table.
model: ../models/fashion-cnn-s050.onnx
data: { path: ../data/fashion-mnist, max: 200 }
method: { name: gaussian, sigma: 0.5, temperature: 0.1 }
sweep:
  method.n: [100, 300, 500]
points:
  - { method.bound: clopper-pearson }
  - { method.bound: bonferroni }
  - { method.bound: multinomial }
  - { method.bound: t-certify, method.split: selection }
  - { method.bound: bernstein }
  - { method.bound: betting }
