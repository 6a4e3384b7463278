"""Bytes as tensors. Each framework is imported only when it is asked for."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, TypeAlias

from ._header import DTYPES, SafetensorError

if TYPE_CHECKING:
    from typing_extensions import Buffer


class NumPy:
    """Makes NumPy arrays."""

    def __init__(self, device: Any) -> None:
        import numpy

        if str(device) != "cpu":
            raise SafetensorError(f"NumPy has no device {device!r}")
        self.numpy = numpy

    def view(self, data: Buffer, dtype: str, shape: tuple[int, ...]) -> Any:
        """Return a tensor over `data`."""
        bits, name = DTYPES[dtype]
        if bits < 8:
            raise SafetensorError(f"NumPy has no type for {dtype}")
        if dtype.startswith(("BF", "F8")):
            try:
                # This gives NumPy the names of its types.
                import ml_dtypes  # noqa: F401
            except ImportError as error:
                raise ImportError(f"NumPy needs the package ml_dtypes for {name}: pip install ml_dtypes") from error
        return self.numpy.frombuffer(data, name).reshape(shape)

    def finish(self, tensor: Any) -> Any:
        """Return a view as a contiguous tensor on the chosen device."""
        return self.numpy.asarray(tensor, order="C")


class PyTorch:
    """Makes PyTorch tensors, without the help of NumPy."""

    def __init__(self, device: Any) -> None:
        import torch

        self.torch = torch
        self.device = torch.device("cuda", device) if isinstance(device, int) else torch.device(device)

    def view(self, data: Buffer, dtype: str, shape: tuple[int, ...]) -> Any:
        """Return a tensor over `data`."""
        torch_dtype = getattr(self.torch, DTYPES[dtype].name, None)
        if torch_dtype is None:
            raise SafetensorError(f"this PyTorch has no type for {dtype}")
        if dtype == "F4":
            if shape[-1] % 2:
                raise SafetensorError("PyTorch holds F4 in pairs, so the last dimension must be even")
            shape = (*shape[:-1], shape[-1] // 2)
        if 0 in shape:
            return self.torch.empty(shape, dtype=torch_dtype, device="cpu")
        return self.torch.frombuffer(data, dtype=torch_dtype).reshape(shape)

    def finish(self, tensor: Any) -> Any:
        """Return a view as a contiguous tensor on the chosen device."""
        return tensor.contiguous().to(self.device)


Framework: TypeAlias = NumPy | PyTorch


def framework_named(name: str, device: Any) -> Framework:
    """Return the framework that has one of the safetensors package's names for it."""
    if sys.byteorder != "little":
        raise SafetensorError("tensors can be loaded only on a little-endian machine")
    device = "cpu" if device is None else device
    if name in ("np", "numpy"):
        return NumPy(device)
    if name in ("pt", "torch", "pytorch"):
        return PyTorch(device)
    raise SafetensorError(f"expected the framework 'np' or 'pt', found {name!r}")
