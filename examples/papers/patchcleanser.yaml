# Xiang, Mahloujifar and Mittal (2022), ImageNet: a 2% patch (32×32 pixels) and 6×6 masks on the whole validation set.
# At most 50,000 images × 666 = 33,300,000 forward passes. The model, fine-tuned with cutout, and the data are yours to supply.
model: { path: models/vit-b16-cutout.onnx, mean: 0.5, std: 0.5 }
data: { path: imagenet/val, resize: 256, crop: 224 }
method: { name: patchcleanser, patch: 2%, masks: 6 }
