# Trains an inpainter for the example's recovery masks:
#   certify train inpainter.yaml --out inpainter.safetensors
#   certify run sweep.yaml --set method.inpainter=inpainter.safetensors --out out
data: ../data/fashion-scenes/train.npz
architecture: { name: inpainter, width: 8 }
recipe: { name: inpainter, patch: 3 }
epochs: 2
seed: 0
