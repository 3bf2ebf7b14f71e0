"""Small tree-level Feynman diagrams, with time running to the right."""

from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Each line is (start, end, place of its label), with points as complex numbers x + iy.
_TOPOLOGIES: dict[str, list[tuple[complex, complex, complex]]] = {
    "annihilation": [
        (-1.1 + 0.7j, -0.45, -1.35 + 0.75j),
        (-1.1 - 0.7j, -0.45, -1.35 - 0.75j),
        (-0.45, 0.45, 0.33j),
        (0.45, 1.1 + 0.7j, 1.35 + 0.75j),
        (0.45, 1.1 - 0.7j, 1.35 - 0.75j),
    ],
    "scattering": [
        (-1 + 0.75j, 0.45j, -1.27 + 0.75j),
        (-1 - 0.75j, -0.45j, -1.27 - 0.75j),
        (0.45j, -0.45j, 0.45),
        (0.45j, 1 + 0.75j, 1.27 + 0.75j),
        (-0.45j, 1 - 0.75j, 1.27 - 0.75j),
    ],
    "decay": [(-1.1, 0, -0.6 + 0.33j), (0, 0.8 + 0.7j, 1.1 + 0.75j), (0, 0.8 - 0.7j, 1.1 - 0.75j)],
    "inverse_decay": [
        (-0.8 + 0.7j, 0, -1.1 + 0.75j),
        (-0.8 - 0.7j, 0, -1.1 - 0.75j),
        (0, 1.1, 0.6 + 0.33j),
    ],
    "contact": [
        (-0.8 + 0.7j, 0, -1.1 + 0.75j),
        (-0.8 - 0.7j, 0, -1.1 - 0.75j),
        (0, 0.8 + 0.7j, 1.1 + 0.75j),
        (0, 0.8 - 0.7j, 1.1 - 0.75j),
    ],
}
_USUAL_LINES = {
    "annihilation": "favfa",
    "scattering": "ffvff",
    "decay": "vfa",
    "inverse_decay": "fav",
    "contact": "fafa",
}


@dataclass(frozen=True)
class Diagram:
    """One Feynman diagram, for :func:`draw_diagrams`.

    Parameters
    ----------
    kind
        "annihilation" (s channel), "scattering" (t channel), "decay", "inverse_decay" or "contact".
    labels
        One for each line: the incoming ones from the top, any mediator, then the outgoing ones.
    title
        Text above the diagram.
    lines
        A letter for each line, in the same order: f for a fermion, a for an antifermion, v for a
        vector and s for a scalar. By default fermions couple to a vector, as in "favfa".
    """

    kind: str
    labels: Sequence[str]
    title: str = ""
    lines: str = ""

    def __post_init__(self) -> None:
        if self.kind not in _TOPOLOGIES:
            raise ValueError(f"kind must be one of {list(_TOPOLOGIES)}, not {self.kind!r}")
        count = len(_TOPOLOGIES[self.kind])
        if len(self.labels) != count:
            raise ValueError(f"{self.kind!r} needs {count} labels, not {self.labels!r}")
        if self.lines and (len(self.lines) != count or set(self.lines) - set("favs")):
            raise ValueError(f"lines must be {count} of the letters f, a, v, s, not {self.lines!r}")


def draw_diagrams(*diagrams: Diagram) -> Figure:
    """Draw the diagrams side by side, and return the new figure."""
    size = (2.0 * len(diagrams), 1.6)
    figure, axes = plt.subplots(1, len(diagrams), figsize=size, squeeze=False, layout="constrained")
    for ax, diagram in zip(axes[0], diagrams, strict=True):
        lines = zip(_TOPOLOGIES[diagram.kind], diagram.labels, strict=True)
        for i, ((start, end, place), label) in enumerate(lines):
            _draw_line(ax, start, end, (diagram.lines or _USUAL_LINES[diagram.kind])[i])
            ax.text(place.real, place.imag, label, ha="center", va="center", fontsize=12)
        ax.set(xlim=(-1.65, 1.65), ylim=(-1, 1), aspect="equal", title=diagram.title)
        ax.set_axis_off()
        if diagram.kind == "contact":
            ax.plot(0, 0, "ko", markersize=9)
    return figure


def _draw_line(ax: Axes, start: complex, end: complex, letter: str) -> None:
    """Draw one line: wavy for a vector, dashed for a scalar, with an arrow for a fermion."""
    along = np.linspace(0, 1, 120)
    direction = (end - start) / abs(end - start)
    path = start + (end - start) * along
    if letter == "v":
        path = path + 0.08j * direction * np.sin(8 * np.pi * along)
    ax.plot(path.real, path.imag, "k--" if letter == "s" else "k-", linewidth=1.3)
    if letter in "fa":
        flow = direction if letter == "f" else -direction
        head = (start + end) / 2 + flow * np.array([0.11, -0.08 + 0.07j, -0.08 - 0.07j])
        ax.fill(head.real, head.imag, color="black", linewidth=0, linestyle="-")
