# Diffusion denoised smoothing: a classifier that never saw noise, behind one step of a tiny diffusion network.
# The folder's scheduler_config.json gives the schedule, and each point's sigma picks the timestep. diffusion/train.py made the network.
denoiser: diffusion
model: ../adversarial-conformal/fgsm-0.safetensors
data: { path: ../data/fashion-mnist, max: 50 }
method: { name: gaussian, n: 1000, stop: { radii: [0, 0.25, 0.5] } }
sweep:
  method.sigma: [0.25, 0.5]
