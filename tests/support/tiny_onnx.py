"""A model that adds the mean of its input to fixed scores, written as onnx.proto lays it out."""

import numpy as np


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _field(number, value):
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    value = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | 2) + _varint(len(value)) + value


def _declared(name, shape):
    sizes = b"".join(_field(1, _field(1 if isinstance(n, int) else 2, n)) for n in shape)
    return _field(1, name) + _field(2, _field(1, _field(1, 1) + _field(2, sizes)))


def _node(operator, inputs, output):
    given = b"".join(_field(1, name) for name in inputs)
    return _field(1, given + _field(2, output) + _field(4, operator))


def tiny_model(input_name, shape, output_name, scores):
    fixed = _field(1, 1) + _field(1, len(scores)) + _field(2, 1) + _field(8, "fixed")
    graph = (
        _node("ReduceMean", [input_name], "mean")
        + _node("Flatten", ["mean"], "flat")
        + _node("Add", ["flat", "fixed"], output_name)
        + _field(2, "tiny")
        + _field(5, fixed + _field(9, np.asarray(scores, "<f4").tobytes()))
        + _field(11, _declared(input_name, shape))
        + _field(12, _declared(output_name, [1, len(scores)]))
    )
    return _field(1, 8) + _field(7, graph) + _field(8, _field(2, 13))
