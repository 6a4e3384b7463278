"""Scaled floats do not depend on the floating-point mode, which other libraries may have set."""

import numpy as np
import pytest
import torch

import huffkit


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_flushing_subnormals_to_zero_changes_no_byte(dtype):
    steps = np.random.default_rng(1).integers(-8, 8, 100_000)
    numbers = (np.cumsum(steps) / 100).astype(dtype)
    least = np.finfo(dtype).smallest_subnormal
    numbers[::97] = least * np.arange(-500, len(numbers[::97]) - 500, dtype=dtype)
    packed = huffkit.compress(numbers)
    assert len(packed) < len(numbers) * 6 / 8

    assert torch.set_flush_denormal(True)
    try:
        assert not (numbers[:1] * 1).view("u1")[0], "the mode is in force"
        assert huffkit.compress(numbers) == packed
        assert huffkit.decompress(packed) == numbers.tobytes()
    finally:
        torch.set_flush_denormal(False)
