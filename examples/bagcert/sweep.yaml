# 500 Fashion-MNIST test images against a 3×3 patch. Their 500 forward passes also give the report every other size and shape.
model: fashion-bagnet.safetensors
data: ../data/fashion-mnist
method: { name: bagcert, patch: 3 }
