"""Build and validate the extension zip with Blender's own builder, which the bpy wheel holds."""

import argparse
import importlib.util
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def blender_file(pattern: str) -> Path:
    """A file among the scripts of the installed bpy wheel, found without loading Blender."""
    if "bpy" in sys.modules:
        wheel = Path(sys.modules["bpy"].utils.resource_path("LOCAL")).parent
    elif (spec := importlib.util.find_spec("bpy")) and spec.origin:
        wheel = Path(spec.origin).parent
    else:
        sys.exit("Building the zip needs the bpy package. Run `make zip`, which installs it.")
    return next(wheel.glob(f"*/scripts/{pattern}"))


def run_builder(command: str, *arguments: str | Path) -> None:
    """Run `blender --command extension COMMAND`, with the tags that the platform accepts."""
    builder = blender_file("addons_core/bl_pkg/cli/blender_ext.py")
    tags = blender_file("modules/_bpy_internal/extensions/tags.py")
    subprocess.run([sys.executable, builder, command, "--valid-tags", tags, *arguments], check=True)


def build_zip(folder: Path, source: Path = ROOT) -> Path:
    """Write `klee-VERSION.zip` into the folder and return its path."""
    manifest = tomllib.loads((source / "blender_manifest.toml").read_text(encoding="utf-8"))
    archive = folder / f"{manifest['id']}-{manifest['version']}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    run_builder("build", "--source-dir", source, "--output-filepath", archive)
    run_builder("validate", archive)
    return archive


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist")
    try:
        print(f"Install this file in Blender: {build_zip(parser.parse_args().folder)}")
    except subprocess.CalledProcessError as failure:
        sys.exit(failure.returncode)
