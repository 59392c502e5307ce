"""Nodes that read an image as a table: the twin of nca_engine/freezing/tables.py."""

from dataclasses import dataclass

from bpy.types import Image, NodeSocket

from ..nca_engine.arrays import Floats
from ..nca_engine.freezing.tables import RECORDS_PER_ROW
from .graph import Graph, Value


@dataclass(frozen=True)
class Table:
    image: Image
    rows: int
    stride: int

    @classmethod
    def of(cls, image: Image, pixels: Floats) -> "Table":
        return cls(image, len(pixels), pixels.shape[1] // RECORDS_PER_ROW)

    def address(self, graph: Graph, reference: NodeSocket) -> NodeSocket:
        """The lower left corner of the record that a pixel's colour refers to."""
        row = 255 / self.rows
        u = graph.dot(reference, (255 / RECORDS_PER_ROW, 0, 0))
        return graph.join(u, graph.dot(reference, (0, row, 256 * row)))

    def shift(self, index: int) -> tuple[float, float, float]:
        """From a record's address to the centre of one of its pixels."""
        return (index + 0.5) / (RECORDS_PER_ROW * self.stride), 0.5 / self.rows, 0

    def read(self, graph: Graph, address: Value, shift: Value) -> tuple[NodeSocket, NodeSocket]:
        return graph.pixel(self.image, graph.vector("ADD", address, shift))
