"""Where the user's folder is. It imports nothing heavy, so that logging can start at once."""

import os
from pathlib import Path

import platformdirs


def user_folder() -> Path:
    return Path(os.environ.get("STRIDEBEAT_HOME") or platformdirs.user_data_dir("stridebeat", appauthor=False))


def private_folder(*parts: str) -> Path:
    """Made if need be, for this user alone: these are health data."""
    user_folder().mkdir(0o700, parents=True, exist_ok=True)
    folder = user_folder().joinpath(*parts)
    folder.mkdir(0o700, exist_ok=True)
    return folder


def log_path() -> Path:
    return private_folder("logs") / "stridebeat.log"
