"""What release e3b44f3 offered, and a user's folder as it wrote it."""

import json
import zipfile

from tests.harness import ROOT

FIXTURES = ROOT / "tests" / "fixtures" / "release-e3b44f3"
INTERFACE = json.loads((FIXTURES / "interface.json").read_text())


def unpack_folder(folder):
    """Gives the session files, by the end of their ids."""
    with zipfile.ZipFile(FIXTURES / "folder.zip") as archive:
        archive.extractall(folder)
    return {path.stem[-6:]: path for path in (folder / "tests").iterdir()}
