"""What a view does to its figure, noted so that an explorer can tell whether the figure may be used again.

A figure may be used again if each thing done to it is of a kind listed here, and the settings are those of last time.
Anything else, even a look at `ax.spines`, raises a doubt, and the explorer takes a new figure. So a name missing from
these lists costs time, and never gives a wrong picture.

Matplotlib has no hook for this. While the view's own code runs, the figure and its axes are lent a subclass that
reports each use of an attribute. Inside a listed call they have their own class back, and run at full speed.
"""

import json
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

# Undone before each redraw: they add artists, or set limits.
_PLOTS = (
    "plot step stairs scatter errorbar bar barh hist fill fill_between fill_betweenx hlines vlines axhline axvline "
    "axhspan axvspan text annotate legend add_collection add_patch set_xlim set_ylim"
)
# These last, and leave the axes the same when made again with the same arguments.
_SETTINGS = (
    "set_title set_xlabel set_ylabel set_xscale set_yscale set_xticks set_yticks set_xticklabels set_yticklabels "
    "set_aspect set_axis_off"
)
# These last too, but are not made again: a second `grid()` would turn the grid off.
_ONCE = "grid tick_params set_facecolor"
# These only read, or work through the calls above, or are matplotlib's bookkeeping.
_HARMLESS = (
    "get_xlim get_ylim get_xaxis_transform get_yaxis_transform transAxes figure get_figure axes dpi "
    "set axis semilogx semilogy loglog stale _stale stale_callback eventson pchanged"
)
_KINDS = {name: kind for kind in (_PLOTS, _SETTINGS, _ONCE, _HARMLESS, "bbox") for name in kind.split()}


class Watch:
    """Watches `artists` inside a `with` block. `used` says that they bear the settings of an earlier view.

    `settings` lists the lasting calls as (place in `artists`, method, arguments), or is None after a doubt.
    `measured` says whether the view asked for the size of a panel.
    """

    def __init__(self, artists: list[Any], used: bool) -> None:
        self._classes: dict[Any, Any] = {artist: type(artist) for artist in artists}
        self.settings: list[tuple[int, str, str]] | None = []
        self._used, self.measured = used, False

    def __enter__(self) -> "Watch":
        for artist, own in self._classes.items():
            artist._watch, artist.__class__ = self, _reporting(own)
        return self

    def __exit__(self, *error: object) -> None:
        for artist, own in self._classes.items():
            object.__setattr__(artist, "__class__", own)

    def doubt(self) -> None:
        self.__exit__()
        self.settings, self._classes = None, {}

    def get(self, artist: Artist, name: str) -> Any:
        found, kind = object.__getattribute__(artist, name), _KINDS.get(name)
        self.measured |= name == "bbox"
        if kind in (_PLOTS, _SETTINGS, _ONCE) and isinstance(artist, Axes):
            return partial(self._call, artist, name, found)
        if kind not in (_HARMLESS, "bbox") and not name.startswith("_"):
            self.doubt()
        return found

    def _call(self, artist: Artist, name: str, method: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
        self.__exit__()
        try:
            if options.keys() & {"log", "tick_label"}:  # with these, `bar` and `hist` change the axes
                self.doubt()
            elif _KINDS[name] != _PLOTS and self.settings is not None:
                arguments = json.dumps([args, options], default=lambda x: np.asarray(x, float).tolist())
                self.settings.append((list(self._classes).index(artist), name, arguments))
        except (TypeError, ValueError):  # only numbers and text can be compared with those of last time
            self.doubt()
        settings, self.settings = self.settings, None  # the doubt stays if the call raises and the view catches it
        result = None if self._used and _KINDS[name] == _ONCE else method(*args, **options)
        self.settings = settings
        if _KINDS[name] == _SETTINGS and self.settings is not None:  # the view may go on to change a title or a tick
            self._classes |= {x: type(x) for x in np.ravel([result]) if isinstance(x, Artist)}
        self.__enter__()
        return result


@cache
def _reporting(own: type) -> type:
    def get(artist: Artist, name: str) -> Any:
        return object.__getattribute__(artist, "_watch").get(artist, name)

    def put(artist: Any, name: str, value: Any) -> None:
        if _KINDS.get(name) != _HARMLESS:
            artist._watch.doubt()
        object.__setattr__(artist, name, value)

    return type(own.__name__, (own,), {"__getattribute__": get, "__setattr__": put})
