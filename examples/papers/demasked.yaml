# Yatsura et al. (2023), Table 1: BEiT-B and the ZITS inpainter on ADE20K's 2,000 validation images.
# Recovery has 5 + 5 + 7 + 9 masks and detection at most 20 + 20: 66 inpaintings and 68 segmentations an image. Where an image is one
# window, that is 268,000 forward passes; each further window adds 136,000. The models and data are yours to supply.
model: { path: models/beit-b-ade20k.onnx, mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] }
data: { path: ADEChallengeData2016, resize: 640 }
inference: { window: 640, stride: 426 }
method: { name: demasked, inpainter: { path: models/zits.onnx, multiple: 8 } }
points:
  - { method.mode: detection, method.patch: 1%, method.scheme: column }
  - { method.mode: detection, method.patch: 1%, method.scheme: row }
  - { method.mode: recovery, method.patch: 0.5%, method.scheme: column }
  - { method.mode: recovery, method.patch: 0.5%, method.scheme: row }
  - { method.mode: recovery, method.patch: 0.5%, method.scheme: 3-mask }
  - { method.mode: recovery, method.patch: 0.5%, method.scheme: 4-mask }
