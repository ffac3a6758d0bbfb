# Double masking on 80 Fashion-MNIST test images, against a 2×2 and a 5×5 patch: at most 106,560 forward passes.
model: fashion-cutout.safetensors
data: { path: ../data/fashion-mnist, max: 80 }
method: { name: patchcleanser, masks: 6 }
sweep:
  method.patch: [2, 5]
