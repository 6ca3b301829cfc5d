"""What people run: comparisons, gaps, sweeps, plots, the report and the command line."""

import os
from importlib.util import find_spec

# What a notebook starts inherits its backend. Where that is not installed, matplotlib cannot even
# be imported, though writing a picture needs no backend.
_JUPYTER_BACKENDS = ("inline", "module://matplotlib_inline.backend_inline")
if os.environ.get("MPLBACKEND") in _JUPYTER_BACKENDS and not find_spec("matplotlib_inline"):
    del os.environ["MPLBACKEND"]
