# Metzen and Yatsura (2021), CIFAR-10: a 5×5 patch, and a network for each receptive field.
# 5 models × 10,000 images = 50,000 forward passes; the two conditions share them. The models and data are yours to supply.
# The paper's training, for 350 epochs with batch: 96, optimizer: {lr: 0.001} and augment: {crop: 4, flip: true}:
#   architecture: {name: bagnet, receptive_field: 7, blocks: 8, width: 768, shake: true}
#   recipe: {name: bagcert, margin: 0.5}
data: cifar-10-batches-bin/test_batch.bin
method: { name: bagcert, patch: 5 }
sweep:
  model:
    - models/bagnet-5.safetensors
    - models/bagnet-7.safetensors
    - models/bagnet-9.safetensors
    - models/bagnet-11.safetensors
    - models/bagnet-13.safetensors
  method.condition: ["3.2", "3.3"]
