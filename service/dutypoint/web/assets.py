"""The style and scripts that pages link to and reports hold."""

from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

TYPES = {
    "style.css": "text/css",
    **dict.fromkeys(("plotly.js", "charts.js", "upload.js", "add.js", "picker.js"), "text/javascript"),
}


@cache
def asset(name: str) -> str:
    if name == "plotly.js":  # found without importing plotly, which is slow to load
        return Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js"))).read_text("utf-8")
    return files(__package__).joinpath(f"static/{name}").read_text("utf-8")


@cache
def digest(name: str) -> str:
    return b64encode(sha256(asset(name).encode()).digest()).decode()
