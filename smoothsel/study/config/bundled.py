"""The studies that ship with the package."""

from pathlib import Path


def bundled_studies() -> dict[str, Path]:
    package = Path(__file__).parents[2]
    in_wheel, in_checkout = package / "_configs", package.parent / "configs"
    folder = in_wheel if in_wheel.is_dir() else in_checkout
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
