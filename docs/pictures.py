"""Redraw the pictures of the manual from the package and from the manual's own specs."""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import nomogram
from nomogram.cli import commands
from nomogram.spec.files import catalogue

DOCS = Path(__file__).resolve().parent
CASES = DOCS.parent / "tests" / "cases"
IN_THE_EDITOR = DOCS.parent / "nomogram" / "editor" / "static" / "pictures"
GALLERY = re.findall(r"pictures/([\w-]+)\.png", (DOCS / "gallery.md").read_text("utf-8"))
MARKED_UP = dict(
    re.findall(
        r"as `([\w-]+)\.toml`:\s+```toml\n(.*?)```",
        (DOCS / "marking-up.md").read_text("utf-8"),
        re.DOTALL,
    )
)
COMMANDS = {name: f"draw {name}" for name in GALLERY} | {
    "log-mean": "draw log-mean --construction classical",
    "points": f"draw {shlex.quote(str(CASES / 'heart-risk.toml'))}",
    "pump-peak": f"draw {shlex.quote(str(CASES / 'reports/pump-peak.toml'))}",
    "together": "draw hazen-williams --each C=100,120,140,150 --together",
    "lang": "draw lang",
    "wheel-parts": "draw flamant --construction wheel",
    "weir": "draw weir.toml",
    "plain-grid": "draw plain-grid.toml --dpi 100",
    **{name: f"draw {name}.toml --dpi 100" for name in MARKED_UP},
    "office": "draw colebrook-white --set k=0.6mm --series 'ductile iron' --office office.toml",
    "sonier": "compare darcy:D=100..500 darcy:c=0.5:D=500..1000 levy masoni U=1 "
    "--range D=100..1000 --fit mean.toml",
}


def coincidence(path):
    """With D's scale fixed and U's axis in its place, only one power matches U's graduation."""
    figure = Figure((9, 3.6), 150, layout="constrained")
    for axes, (n, name) in zip(
        figure.subplots(1, 3), [(1, "1"), (3 / 7, "3/7"), (1 / 4, "1/4")], strict=True
    ):
        # J′^n·D^n = U^2n, so U has the modulus 2n/(1 + n), and J′ stands 2(1 + n)/5 from D.
        scales = [
            ("J′", 1 - 0.4 * (1 + n), n, [0.1, 1, 10], -1),
            ("U", 0.6, 2 * n / (1 + n), [0.2, 0.5, 1, 2, 5], -1),
            ("", 0.6, 3 / 5, [0.2, 0.5, 1, 2, 5], 1),
            ("D", 1, 1, [0.2, 0.5, 1, 2, 5], 1),
        ]
        for symbol, x, modulus, values, side in scales:
            colour = "black" if symbol else "0.45"
            heights = modulus * np.log10(values)
            axes.plot([x, x], heights[[0, -1]], color=colour, lw=1)
            axes.text(x, 1.12, symbol, ha="center", style="italic", size=11)
            for value, y in zip(values, heights, strict=True):
                axes.plot([x, x + 0.02 * side], [y, y], color=colour, lw=0.8)
                align = "left" if side > 0 else "right"
                axes.text(
                    x + 0.03 * side, y, f"{value:g}", ha=align, va="center", size=7, color=colour
                )
        axes.set(title=f"n = {name}", xlim=(0.05, 1.15), ylim=(-1.1, 1.3))
        axes.set_axis_off()
    figure.supxlabel(
        "Black: the chart of J′ to the power n. Grey: the U scale drawn for J″.", size=9
    )
    figure.savefig(path)


def small_pictures():
    """The catalogue as the editor shows it."""
    commands(["draw", *catalogue(), "-o", "small/", "--format", "png"], standalone_mode=False)
    for path in Path("small").iterdir():
        picture = Image.open(path).convert("L")
        picture.thumbnail((400, 400), Image.Resampling.LANCZOS)
        picture.quantize(8).save(IN_THE_EDITOR / path.name, optimize=True)


def wheel(name):
    """Put together, as its page shows it. It needs Chromium."""
    nomogram.load("flamant", construction="wheel").save("wheel.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 900, "height": 1100})
        page.goto(Path("wheel.html").absolute().as_uri())
        page.add_style_tag(content="body { background: #fff }")
        page.evaluate("document.fonts.ready")
        page.locator("#device").screenshot(path=name)


def editor(name):
    """On a laptop's screen. It needs Chromium."""
    command = [sys.executable, "-m", "nomogram", "edit", "colebrook-white", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as running:
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1280, "height": 760})
                page.goto(running.stdout.readline())
                page.wait_for_selector("#paper svg")
                page.evaluate("document.fonts.ready")
                page.screenshot(path=name)
        finally:
            running.terminate()


def main():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page, name in (("first-chart.md", "weir.toml"), ("printing.md", "office.toml")):
            text = re.search(r"```toml\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[1]
            Path(name).write_text(text, "utf-8")
        for name, text in MARKED_UP.items():
            Path(f"{name}.toml").write_text(text, "utf-8")
        plain = re.sub(
            r'(?m)^(order|marks|bands) = .*|, axis = "\w+"', "", MARKED_UP["marked-grid"]
        )
        Path("plain-grid.toml").write_text(plain, "utf-8")
        for name, line in COMMANDS.items():
            commands([*shlex.split(line), "-o", f"{name}.png"], standalone_mode=False)
        coincidence("coincidence.png")
        small_pictures()
        editor("editor.png")
        wheel("wheel.png")
        (DOCS / "pictures").mkdir(exist_ok=True)
        for path in Path().glob("*.png"):
            mode, shades = ("RGB", 64) if path.stem in (*MARKED_UP, "editor", "wheel") else ("L", 8)
            Image.open(path).convert(mode).quantize(shades).save(
                DOCS / "pictures" / path.name, optimize=True
            )


if __name__ == "__main__":
    main()
