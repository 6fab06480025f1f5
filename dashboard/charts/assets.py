"""Where the scripts and styles that draw the charts are."""

from importlib.resources import files
from pathlib import Path

ASSETS = Path(__file__).parent.parent / "assets"
PLOTLY_JS = Path(str(files("plotly") / "package_data" / "plotly.min.js"))
