# Certificates against a patch for each pixel of 8 generated scenes, in both modes and at two patch sizes.
model: scenes-masked.safetensors
data: { path: ../data/fashion-scenes/test.npz, max: 8 }
method: { name: demasked, scheme: column, inpainter: smooth }
sweep:
  method.mode: [recovery, detection]
  method.patch: [3, 6]
