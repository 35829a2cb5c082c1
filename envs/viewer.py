"""The three render modes, around an environment's own drawing and text."""

import os
import re
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..style import house_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIZE, DPI = (9.6, 5.6), 100  # Video codecs want both sides divisible by 16.


def _has_display() -> bool:
    if os.environ.get("MPLBACKEND", "").lower() == "agg":
        return False
    return sys.platform in ("win32", "darwin") or bool(
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    )


def can_open_window() -> bool:
    """Whether there is a display, and a toolkit with which Matplotlib can draw on it."""
    if not _has_display():
        return False
    from matplotlib import pyplot

    probe = pyplot.figure()
    toolkit = probe.canvas.required_interactive_framework  # Closing takes the canvas away.
    pyplot.close(probe)
    return toolkit is not None


def frame(title: str, draw: Callable[["Figure"], None]) -> NDArray[np.uint8]:
    """The picture as height × width × RGB. It needs no display."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    with house_style():
        figure = Figure(figsize=SIZE, dpi=DPI, layout="constrained")
        figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
        draw(figure)
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
    return np.array(canvas.buffer_rgba())[:, :, :3].copy()


class Viewer:
    """Owns the window of `human` mode. With no display, that mode prints the text."""

    def __init__(self) -> None:
        self._image: Any = None

    def __getstate__(self) -> dict[str, None]:
        return {"_image": None}

    def render(
        self,
        mode: str,
        title: str,
        draw: Callable[["Figure"], None],
        text: Callable[[], str],
        fps: float,
    ) -> NDArray[np.uint8] | str | None:
        """Return a picture or text, or show it."""
        if mode == "rgb_array":
            return frame(title, draw)
        if mode == "human" and (self._image is not None or can_open_window()):
            self.show(frame(title, draw), fps)
            return None
        # A name from a file must not be able to steer the terminal.
        shown = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", f"{title}\n{text()}\n")
        if mode == "ansi":
            return shown
        print(shown)
        return None

    def show(self, pixels: NDArray[np.uint8], fps: float) -> None:
        """Show a picture in the window, and pause."""
        from matplotlib import pyplot

        if self._image is None:
            figure = pyplot.figure(figsize=SIZE, dpi=DPI)
            axes = figure.add_axes((0, 0, 1, 1))
            axes.set_axis_off()
            self._image = axes.imshow(pixels)
        if pyplot.fignum_exists(self._image.figure.number):  # The user may have closed it.
            self._image.set_data(pixels)
            pyplot.pause(1 / fps)

    def close(self) -> None:
        """Close the window."""
        if self._image is not None:
            from matplotlib import pyplot

            pyplot.close(self._image.figure)
            self._image = None
