# Carlini et al. (2023), CIFAR-10: one step of OpenAI's 50M-parameter diffusion model, and then a ViT that was fine-tuned at 224 pixels.
# 3 points × 10,000 images × 100,100 samples = 3,003,000,000 forward passes. The models and data are yours to supply.
# The ViT's folder, as Hugging Face's exporter writes it, gives its normalisation.
denoiser: { path: models/cifar10-unet.onnx, diffusion: { schedule: cosine, steps: 4000, rescale_timesteps: true } }
model: { path: models/vit-base-cifar10, resize: 224, interpolation: bicubic }
data: cifar-10-batches-bin/test_batch.bin
method: { name: gaussian, n0: 100, n: 100_000, alpha: 0.001 }
sweep:
  method.sigma: [0.25, 0.5, 1]
