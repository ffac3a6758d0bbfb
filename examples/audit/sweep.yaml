# One model against several threats, in one report. It was trained under Gaussian noise alone, and the audit shows how far that carries.
# A method with another name replaces the whole mapping, so each point lists all its own options.
model: ../models/fashion-cnn-s025.onnx
data: { path: ../data/fashion-mnist, max: 40 }
points:
  - { name: noise, method: { name: gaussian, sigma: 0.25, n: 500 } }
  - { name: linf, method: { name: crown, epsilon: 2/255, bound: crown } }
  - { name: l2, method: { name: crown, epsilon: 0.1, norm: l2, bound: crown } }
  - { name: patch, method: { name: patchcleanser, patch: 3, masks: 6 } }
  - { name: bands, method: { name: derandomized, band: 8, patch: 3 } }
  - { name: pixels, method: { name: ablation, keep: 250, k: 3, n: 500 } }
  - { name: rotation, method: { name: deformation, kind: rotation, range: 15, n: 500, radii: [0, 5, 10] } }
