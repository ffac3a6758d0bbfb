"""A user's model, made ready to export."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from certify_cluster._errors import InputError, warn
from certify_cluster._models.inputs import Use

# torch.export takes a size of 1 for a constant.
EXAMPLE_BATCH = 2


@dataclass(frozen=True)
class Subject:
    """A model in evaluation mode on the CPU, with inputs that it takes.

    Attributes:
        program: The torch.export program behind `module`, if it came as one. Its sizes are as free as they were exported.
        free_axes: The axes of the first input that vary from one call to the next, besides the batch.
    """

    name: str
    module: nn.Module
    example: tuple[Tensor, ...]
    program: Any = None
    free_batch: bool = True
    free_axes: tuple[int, ...] = ()

    def __call__(self, *inputs: Tensor) -> dict[str, Tensor]:
        with torch.no_grad():
            return named_tensors(self.module(*(tensor.clone() for tensor in inputs)))


class PlainOutputs(nn.Module):
    """Returns a model's tensors as a tuple, whatever it wraps them in."""

    def __init__(self, model: nn.Module) -> None:
        super().__init__()
        self.model = model
        self.training = False

    def forward(self, *inputs: Tensor) -> Any:
        tensors = tuple(named_tensors(self.model(*inputs)).values())
        return tensors[0] if len(tensors) == 1 else tensors


def named_tensors(output: Any) -> dict[str, Tensor]:
    """The tensors of a tensor, a tuple, a dict, or an object such as Hugging Face's models return."""
    if isinstance(output, Tensor):
        return {"logits": output}
    if hasattr(output, "_asdict"):
        output = output._asdict()
    elif isinstance(output, (tuple, list)):
        output = {f"output_{position}": value for position, value in enumerate(output)}
    elif not isinstance(output, Mapping):
        output = getattr(output, "__dict__", {})
    return {str(name): value for name, value in output.items() if isinstance(value, Tensor)}


def prepare(model: Any, uses: Sequence[Use], example: Any) -> Subject:
    """The user's own model is not changed."""
    if isinstance(model, nn.Module):
        return _of_module(_evaluation_copy(_unwrapped(model)), uses, example)
    return _of_program(_load(model) if isinstance(model, (str, os.PathLike)) else model)


def _unwrapped(model: nn.Module) -> nn.Module:
    if isinstance(model, (nn.DataParallel, nn.parallel.DistributedDataParallel)):
        return _unwrapped(model.module)
    compiled = getattr(model, "_orig_mod", None)
    return model if compiled is None else _unwrapped(compiled)


def _evaluation_copy(model: nn.Module) -> nn.Module:
    # weight_norm and spectral_norm keep computed weights as attributes, which deepcopy refuses until they are detached.
    attributes = (value for part in model.modules() for value in vars(part).values())
    detached = {id(value): value.detach().clone() for value in attributes if isinstance(value, Tensor) and not value.is_leaf}
    try:
        with torch.no_grad():
            module = copy.deepcopy(model, detached)
    except Exception as error:
        raise InputError(f"The model cannot be copied, and so not exported without changing it: {error}") from error

    other_types = {parameter.dtype for parameter in module.parameters() if parameter.is_floating_point()} - {torch.float32}
    if other_types:
        warn(f"The model's weights are {other_types.pop()}. It is exported, and so certified, in float32.")
    module.cpu().float()
    module.eval()
    return module


def _of_module(module: nn.Module, uses: Sequence[Use], example: Any) -> Subject:
    name = getattr(module, "original_name", type(module).__name__)
    if example is not None:
        candidates = [_given(example)]
    else:
        channels = next((layer.in_channels for layer in module.modules() if isinstance(layer, (nn.Conv1d, nn.Conv2d))), None)
        candidates = [inputs for shape in uses[0].shapes(channels) for inputs in _with_timestep(_batch(shape), uses[0])]
    if not candidates:
        raise InputError(f"The shape of {name}'s input is not known. Give example=, such as (3, 32, 32).")

    failures = []
    for inputs in candidates:
        varies = any(use.free_size or use.size() != uses[0].size() for use in uses)
        subject = Subject(name, module, inputs, free_axes=_size_axes(inputs[0], uses[0]) if varies else ())
        try:
            outputs = subject(*inputs)
        except Exception as error:
            failures.append(error)
            continue
        if not outputs:
            raise InputError(f"{name} returns no tensor. It must return scores, alone or in a tuple or dict.")
        return subject

    raise InputError(
        f"{name} does not run on inputs of shape {tuple(candidates[0][0].shape[1:])}: {failures[0]}\n"
        "If it takes another size, give model__resize=, which resizes after the noise. If it takes other inputs, give example=."
    ) from failures[0]


def _size_axes(example: Tensor, use: Use) -> tuple[int, ...]:
    if example.ndim == 4:
        return (1, 2) if use.options.get("layout") == "nhwc" else (2, 3)
    # The points of a cloud lie along its longer axis.
    return (1 if example.shape[1] > example.shape[2] else 2,) if example.ndim == 3 else ()


def _batch(shape: Sequence[int]) -> Tensor:
    return torch.rand(EXAMPLE_BATCH, *shape, generator=torch.Generator().manual_seed(0))


def _given(example: Any) -> tuple[Tensor, ...]:
    if isinstance(example, (tuple, list)) and all(isinstance(size, int) for size in example):
        return (_batch(example),)
    batches = (torch.as_tensor(part).detach().cpu() for part in (example if isinstance(example, (tuple, list)) else [example]))
    pairs = (torch.stack([batch[0]] * EXAMPLE_BATCH) for batch in batches)
    return tuple(pair.float() if pair.is_floating_point() else pair for pair in pairs)


def _with_timestep(images: Tensor, use: Use) -> list[tuple[Tensor, ...]]:
    """A diffusion model takes each image's timestep as well. That may be a fraction, unless the model looks it up in a table."""
    if "diffusion" not in use.options:
        return [(images,)]
    return [(images, torch.ones(EXAMPLE_BATCH, dtype=kind)) for kind in (torch.float32, torch.int64)]


def _load(path: str | os.PathLike[str]) -> Any:
    try:
        return torch.export.load(os.fspath(Path(path).expanduser()))
    except Exception as error:
        raise InputError(
            f"{path} is no program from torch.export.save that this PyTorch can load: {error}\n"
            "A package from AOTInductor holds compiled code only; save the program that it was made from."
        ) from error


def _of_program(program: Any) -> Subject:
    if any(_trains(node) for node in program.graph.nodes):
        raise InputError("The program was exported in training mode, with dropout or batch statistics. Export model.eval() instead.")

    wanted = program.graph_signature.user_inputs
    placeholders = [node.meta["val"] for node in program.graph.nodes if node.op == "placeholder" and node.name in wanted]
    _, keywords = program.call_spec.in_spec.unflatten(placeholders)
    if keywords or not all(isinstance(value, Tensor) and value.device.type == "cpu" for value in placeholders):
        raise InputError("The program must take tensors on the CPU, by position. Export it so, or give the nn.Module itself.")

    generator = torch.Generator().manual_seed(0)
    sizes = ([size if isinstance(size, int) else size.node.hint for size in value.shape] for value in placeholders)
    example = tuple(torch.rand(size, generator=generator).to(value.dtype) for size, value in zip(sizes, placeholders, strict=True))
    return Subject("program", program.module(), example, program, free_batch=not isinstance(placeholders[0].shape[0], int))


def _trains(node: Any) -> bool:
    """Whether an operator is a dropout or a batch norm with its training flag set."""
    schema = getattr(node.target, "_schema", None)
    if schema is None or not any(word in schema.name for word in ("dropout", "batch_norm")):
        return False
    arguments = {argument.name: value for argument, value in zip(schema.arguments, node.args, strict=False)} | dict(node.kwargs)
    return bool(arguments.get("train") or arguments.get("training")) and arguments.get("p") != 0
