# Trains the sweep's two models on the 60,000 images of Debian's dataset-fashion-mnist:
#   certify train train.yaml --out fgsm-16.safetensors
#   certify train train.yaml --out fgsm-0.safetensors --set recipe=standard
data: /usr/share/datasets/fashion-mnist
architecture: { name: cnn, width: 8, hidden: 32 }
recipe: { name: adversarial, attack: fgsm, norm: linf, epsilon: 16/255 }
epochs: 3
seed: 0
