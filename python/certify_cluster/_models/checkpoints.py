"""Builds the torchvision or timm network that a state dict belongs to. Nothing is downloaded."""

from __future__ import annotations

import importlib.util
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from certify_cluster._errors import InputError, warn

Weights = Mapping[str, Tensor]

# Where training scripts keep the weights in a checkpoint, and what wrappers put before each name.
CHECKPOINT_KEYS = ("state_dict", "model_state_dict", "model", "net")
PREFIXES = ("module.", "_orig_mod.", "model.")


@dataclass(frozen=True)
class Network:
    library: str
    module: nn.Module
    input_shape: tuple[int, ...]


def load(path: Path, architecture: str) -> Network:
    """`architecture` is a name, tried in torchvision and then in timm, or `torchvision:NAME` or `timm:NAME`."""
    weights = _read(path)
    builders: dict[str, Callable[[str, Weights], Network | None]] = {"torchvision": _from_torchvision, "timm": _from_timm}
    library, _, name = architecture.rpartition(":")
    if library and library not in builders:
        raise InputError(f"--arch {architecture} names neither torchvision nor timm.")

    reasons = []
    for candidate in [library] if library else builders:
        if importlib.util.find_spec(candidate) is None:
            reasons.append(f"{candidate} is not installed.")
        elif (network := builders[candidate](name, weights)) is None:
            reasons.append(f"{candidate} has no {name}.")
        elif misfit := _misfit(network.module.state_dict(), weights):
            reasons.append(f"{candidate}'s {name} does not fit: {misfit}.")
        else:
            network.module.load_state_dict(weights, strict=False)
            return network
    advice = "For a network of your own, load the weights in Python and call certify_cluster.export."
    raise InputError(f"{path} cannot be loaded as {architecture}. {' '.join(reasons)} {advice}")


def _read(path: Path) -> Weights:
    try:
        if path.suffix == ".safetensors":
            from safetensors.torch import load_file

            content: Any = load_file(path)
        else:
            content = torch.load(path, map_location="cpu", weights_only=True)
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as plain weights, and no code in it is run. Save them with torch.save(model.state_dict(), FILE). "
            f"({type(error).__name__})"
        ) from error

    if isinstance(content, Mapping):
        content = next((content[key] for key in CHECKPOINT_KEYS if isinstance(content.get(key), Mapping)), content)
    if not isinstance(content, Mapping) or not content or not all(isinstance(value, Tensor) for value in content.values()):
        raise InputError(f"{path} holds no state dict, by itself or under one of the keys {', '.join(CHECKPOINT_KEYS)}.")
    weights = dict(content)
    while prefix := next((prefix for prefix in PREFIXES if all(name.startswith(prefix) for name in weights)), None):
        weights = {name.removeprefix(prefix): value for name, value in weights.items()}
    return weights


def _from_torchvision(name: str, weights: Weights) -> Network | None:
    from torchvision import models

    if name not in models.list_models():
        return None
    builder = models.get_model_builder(name)
    parameters = inspect.signature(builder).parameters
    options: dict[str, Any] = {"weights": None}
    if "weights_backbone" in parameters:
        options["weights_backbone"] = None
    if "aux_loss" in parameters:
        options["aux_loss"] = any(key.startswith("aux_classifier.") for key in weights)
    if name in ("googlenet", "inception_v3"):
        options.update(aux_logits=any(key.lower().startswith("aux") for key in weights), init_weights=False, transform_input=True)
        warn(f"{name} is built with transform_input=True, as torchvision's own weights and those tuned from them need.")

    module = builder(**options)
    classes = _resized(module.state_dict(), weights, axis=0)
    side = 299 if name == "inception_v3" else 224
    return Network("torchvision", module if classes is None else builder(**options, num_classes=classes), (3, side, side))


def _from_timm(name: str, weights: Weights) -> Network | None:
    import timm

    models: Any = timm
    if not models.is_model(name):
        return None
    module = models.create_model(name, pretrained=False)
    classes = _resized(module.state_dict(), weights, axis=0)
    channels = _resized(module.state_dict(), weights, axis=1)
    if classes is not None or channels is not None:
        module = models.create_model(name, pretrained=False, num_classes=classes, in_chans=channels)
    usual_channels, height, width = module.pretrained_cfg["input_size"]
    return Network("timm", module, (channels or usual_channels, height, width))


def _resized(usual: Weights, weights: Weights, axis: int) -> int | None:
    """Along axis 0 the file's number of classes, and along axis 1 its input channels, if they are not the usual ones."""
    shared = (name for name in usual if name in weights and weights[name].ndim == usual[name].ndim > axis)
    return next((weights[name].shape[axis] for name in shared if weights[name].shape[axis] != usual[name].shape[axis]), None)


def _misfit(wanted: Weights, weights: Weights) -> str | None:
    for name, tensor in wanted.items():
        # Older checkpoints lack this counter, which evaluation does not use.
        if name not in weights and not name.endswith("num_batches_tracked"):
            return f"the file lacks {name}"
        if name in weights and weights[name].shape != tensor.shape:
            return f"{name} is {tuple(weights[name].shape)} in the file, not {tuple(tensor.shape)}"
    return next((f"it has no place for {name}" for name in weights if name not in wanted), None)
