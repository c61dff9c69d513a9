"""Brings the README and the files that the pages link to, outside docs/, into the site."""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
OUTSIDE = {
    "README.md": "index.md",
    "LICENSE": "LICENSE.txt",
    "instances/cases/README.md": "bundled-cases.md",
    **{
        f"notebooks/{path.name}": f"notebooks/{path.name}"
        for path in ROOT.glob("notebooks/*.ipynb")
    },
}


def on_files(files, config):
    for source, uri in OUTSIDE.items():
        files.append(File.generated(config, uri, abs_src_path=str(ROOT / source)))


def on_page_markdown(markdown, page, files, **_):
    """Links are written for the repository. One to a file that the site lacks stays, and fails."""
    uris = {Path(file.abs_src_path).resolve(): file.src_uri for file in files if file.abs_src_path}
    here = Path(page.file.abs_src_path).parent

    def moved(link):
        uri = uris.get((here / link[0]).resolve())
        return (
            Path(os.path.relpath(uri, Path(page.file.src_uri).parent)).as_posix()
            if uri
            else link[0]
        )

    return re.sub(r"(?<=\]\()[^)#:]+(?=[)#])", moved, markdown)
