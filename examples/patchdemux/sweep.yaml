# Bounds on missed and false classes for 40 collages of Fashion-MNIST garments, against a 2% patch: 26,680 forward passes.
model: collage-cutout.safetensors
data: { path: ../data/fashion-collage/test.npz, max: 40 }
method: { name: patchdemux, patch: 2%, masks: 6 }
