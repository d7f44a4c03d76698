"""Assembling a graph, one node at a time."""

import numpy as np
from numpy.typing import ArrayLike

from c2lut.errors import Error
from c2lut.model.engines.graph import Graph, Node
from c2lut.model.engines.onnx_file import FLOAT32
from c2lut.wording import option

Ports = dict[str, tuple[int | str, ...]]


class Builder:
    """Tensors are handled by name. Any other operand becomes a float32 constant."""

    def __init__(self, float16: bool = False) -> None:
        self._float16 = float16
        self._constants: dict[str, np.ndarray] = {}
        self._nodes: list[Node] = []

    def __call__(
        self, operator: str, *operands: str | ArrayLike, **attributes: int | list[int]
    ) -> str:
        inputs = tuple(x if isinstance(x, str) else self.constant(x) for x in operands)
        output = f"{operator.lower()}_{len(self._nodes)}"
        self._nodes.append(Node(operator, inputs, output, attributes))
        return output

    def constant(self, values: ArrayLike, name: str = "", dtype: str = "float32") -> str:
        name = name or f"constant_{len(self._constants)}"
        self._constants[name] = np.ascontiguousarray(values, dtype)
        return name

    def weights(self, values: np.ndarray, name: str) -> str:
        """A large constant, which a float16 file stores at half the size and widens on loading."""
        if not self._float16:
            return self.constant(values, name)
        if np.abs(values).max() > np.finfo(np.float16).max:
            raise Error(
                f"this model's {name} overflow float16; export it without {option('float16')}"
            )
        return self("Cast", self.constant(values, name, "float16"), to=FLOAT32)

    def reshape(self, tensor: str, *shape: int) -> str:
        return self("Reshape", tensor, self.constant(shape, dtype="int64"))

    def finish(self, inputs: Ports, name: str, shape: tuple[int | str, ...]) -> Graph:
        """The graph whose output, under this name, is the last node's."""
        *nodes, last = self._nodes
        nodes.append(Node(last.operator, last.inputs, name, last.attributes))
        return Graph(inputs, {name: shape}, self._constants, nodes)
