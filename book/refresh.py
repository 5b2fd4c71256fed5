"""Run notebooks and store their outputs, which strict nbval then holds them to.

Usage: python book/refresh.py [NOTEBOOK ...] [--figures DIR]

Images are left out, because the book's build draws them again. `--figures` saves them to look at.
"""

import argparse
import base64
from pathlib import Path

import nbformat
from nbclient import NotebookClient

BOOK = Path(__file__).parent
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def refresh(path, figures):
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": path.parent}}
    options = {"kernel_name": "python3", "record_timing": False, "coalesce_streams": True}
    NotebookClient(notebook, resources=resources, **options).execute()
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    images = [output.data.pop("image/png") for output in outputs if "image/png" in output.get("data", {})]
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    nbformat.write(notebook, path)
    if figures:
        figures.mkdir(parents=True, exist_ok=True)
        for number, image in enumerate(images):
            (figures / f"{path.stem}-{number}.png").write_bytes(base64.b64decode(image))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path)
    parser.add_argument("--figures", type=Path)
    arguments = parser.parse_args()
    everything = [path for path in sorted(BOOK.rglob("*.ipynb")) if "_build" not in path.parts]
    for notebook_path in arguments.notebooks or everything:
        refresh(notebook_path, arguments.figures)
        print(f"refreshed {notebook_path}")
