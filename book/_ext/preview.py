"""Run one chapter, print it as text and save its figures; or, with --html, build its page."""

import argparse
import base64
import subprocess
import sys
from pathlib import Path

from execution import run

ROOT = Path(__file__).resolve().parents[2]


def print_chapter(page: Path, out: Path) -> None:
    for number, cell in enumerate(run(page).cells):
        if cell.cell_type == "markdown":
            print(cell.source, end="\n\n")
        for output in cell.get("outputs", ()):
            data = output.get("data", {"text/plain": output.get("text", "")})
            if "image/png" in data:
                figure = cell.metadata["mystnb"]["figure"]
                file = out / f"{figure.get('name', number)}.png"
                file.write_bytes(base64.b64decode(data["image/png"]))
                print(f"[{file}] {figure['caption']}\n")
            else:
                print(data.get("text/markdown") or data.get("text/plain", ""), end="\n\n")


def build_page(page: Path, out: Path) -> int:
    toc = out / "_toc.yml"
    name = page.relative_to(ROOT).with_suffix("").as_posix()
    toc.write_text(f"format: jb-book\nroot: {name}\nchapters:\n- file: book/references\n")
    command = [Path(sys.executable).with_name("jupyter-book"), "build", "-q", "--all", ROOT]
    return subprocess.run([*command, "--toc", toc, "--path-output", out], check=False).returncode


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("--out", type=Path, default=ROOT / "_build" / "preview")
    parser.add_argument("--html", action="store_true")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    show = build_page if options.html else print_chapter
    sys.exit(show(options.page.resolve(), options.out.resolve()))
