"""ONNX files whose bytes depend on the model alone."""

from __future__ import annotations

import io
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from certify_cluster._errors import InputError
from certify_cluster._models.subject import PlainOutputs, Subject

# A Protocol Buffers message holds 2 GiB. The rest is left for the graph.
MAX_INLINE_BYTES = 1_900_000_000


def save(subject: Subject, path: Path) -> Callable[..., Sequence[Tensor]]:
    """Writes the file, and returns a function that runs it."""
    import onnx
    import onnxruntime
    from onnxscript import optimizer

    names = ["input", *(f"input_{position}" for position in range(1, len(subject.example)))]
    try:
        with _quiet():
            exported: Any = torch.onnx.export(
                subject.program or _program(subject),
                input_names=names,
                output_names=list(subject(*subject.example)),
                dynamo=True,
                optimize=False,
                verbose=False,
            )
            # The full optimiser of onnxscript 0.5 gives two convolutions of one input the same bias when it folds their batch norms,
            # as in a ResNet's shortcuts. The runtimes fold those themselves.
            optimizer.fold_constants(exported.model)
            optimizer.remove_unused_nodes(exported.model)
    except Exception as error:
        cause = str(error.__cause__ or error).strip().partition("\n")[0]
        raise InputError(
            f"{subject.name} cannot be exported to ONNX: {cause}\n"
            'If it branches on its input\'s values, give torch.jit.script(model). Otherwise try export_format="torchscript".'
        ) from error

    model = exported.model_proto
    _strip(model)
    large = sum(tensor.numel() * tensor.element_size() for tensor in subject.module.state_dict().values()) > MAX_INLINE_BYTES
    weights = path.with_name(f"{path.name}.data")
    weights.unlink(missing_ok=True)
    onnx.save_model(model, path, save_as_external_data=large, location=weights.name)

    def run(*inputs: Tensor) -> Sequence[Tensor]:
        options = onnxruntime.SessionOptions()
        options.log_severity_level = 4
        onnxruntime.disable_telemetry_events()
        session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
        outputs = session.run(None, {name: tensor.numpy() for name, tensor in zip(names, inputs, strict=True)})
        return [torch.from_numpy(output) for output in outputs]

    return run


def _program(subject: Subject) -> Any:
    sizes: Any = torch.export.Dim
    shapes = tuple({0: sizes.DYNAMIC} for _ in subject.example)
    shapes[0].update(dict.fromkeys(subject.free_axes, sizes.AUTO))
    module = PlainOutputs(subject.module)
    try:
        return torch.export.export(module, subject.example, dynamic_shapes=(shapes,), strict=False)
    except Exception:
        # The strict tracer is slower and takes less of Python, but it alone keeps the batch free through len(x).
        return torch.export.export(module, subject.example, dynamic_shapes=(shapes,), strict=True)


def _strip(message: Any) -> None:
    """Removes the exporter's notes at every depth. They hold stack traces with this machine's paths."""
    for field, value in message.ListFields():
        if field.name in ("metadata_props", "doc_string"):
            message.ClearField(field.name)
        elif field.message_type is not None:
            for inner in [value] if hasattr(value, "ListFields") else value:
                _strip(inner)


@contextmanager
def _quiet() -> Iterator[None]:
    """The exporter's remarks concern its own workings, and its result is checked."""
    disabled = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(disabled)
