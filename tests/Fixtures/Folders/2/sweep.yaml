# Made the folder beside it, with --data-root examples=examples. The folder is what a user has stored: never make it again.
data: { path: root:examples/data/fashion-mnist, max: 2 }
model: root:examples/models/fashion-cnn-s025.onnx
points:
  - { name: gaussian, method: { name: gaussian, sigma: 0.25, n: 200 } }
  - { name: stopped, method: { name: gaussian, sigma: 0.25, n: 1000, stop: { radii: [0, 0.25] } } }
  - { name: betting, method: { name: gaussian, sigma: 0.25, n: 200, bound: betting } }
  - { name: l1, method: { name: l1, sigma: 0.25, n: 200 }, model: root:examples/l1/model.safetensors }
  - { name: patchcleanser, method: { name: patchcleanser, patch: 2, masks: 3 } }
  - { name: ablation, method: { name: ablation, keep: 45, n: 200 }, model: root:examples/ablation/model.safetensors }
  - { name: deformation, method: { name: deformation, kind: rotation, range: 10, n: 200 } }
  - { name: hierarchical, method: { name: hierarchical, n0: 20, n: 200 } }
  - { name: conformal, method: { name: conformal, alpha: 0.3, n: 64, splits: 2 }, data.max: 8 }
  - name: adversarial-conformal
    method: { name: adversarial-conformal, alpha: 0.3, epsilon: [0.03], test_epsilon: [0.06], splits: 2 }
    model: root:examples/adversarial-conformal/fgsm-16.safetensors
    data.max: 8
  - { name: bagcert, method: { name: bagcert, patch: 3 }, model: root:examples/bagcert/fashion-bagnet.safetensors }
  - { name: bayesian, method: { name: bayesian, epsilon: 0.02, n: 1 }, model: root:examples/bayesian/fashion-vogn.safetensors }
  - { name: saliency, method: { name: saliency, n: 256 }, model: root:examples/saliency/fashion-softplus.safetensors }
  - name: serialized
    method: { name: serialized, sigma: 0.25, n0: 8, n: 100, audit: 40 }
    model: root:examples/serialized/fashion-mdeq.safetensors
  - name: multiguard
    method: { name: multiguard, sigma: 0.25, k_base: 2, n: 200, radii: [0, 0.1] }
    model: root:examples/multiguard/model.safetensors
    data.path: root:examples/data/fashion-collage/test.npz
  - name: patchdemux
    method: { name: patchdemux, masks: 3, thresholds: [0.3, 0.6] }
    model: root:examples/patchdemux/collage-cutout.safetensors
    data.path: root:examples/data/fashion-collage/test.npz
  - name: segcertify
    method: { name: segcertify, n: 60 }
    model: root:examples/segcertify/scenes-s025.safetensors
    data.path: root:examples/data/fashion-scenes/test.npz
  - name: demasked
    method: { name: demasked, patch: 3 }
    model: root:examples/demasked/scenes-masked.safetensors
    data.path: root:examples/data/fashion-scenes/test.npz
