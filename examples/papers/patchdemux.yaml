# Jacob, Xiang and Mittal (2025), MS-COCO 2014 validation: a 2% patch (64×64 pixels) and 6×6 masks.
# 40,504 images × 667 = 27,016,168 forward passes. The model, fine-tuned with greedy cutout, and the data are yours to supply.
# For the paper's other curves, add sweep: {method.masks: [2, 4, 6]} or sweep: {method.patch: [0.5%, 2%, 8%, 32%]}.
model: models/coco-greedy-cutout.onnx
data: { path: coco, split: val2014, resize: [448, 448] }
method: { name: patchdemux, patch: 2%, masks: 6 }
