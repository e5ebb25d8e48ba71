"""The entry points that Blender looks for beside the manifest. The add-on is in `klee_addon`."""

# The imports are deferred because pytest loads this file too, and not always as a package.


def register() -> None:
    from . import klee_addon

    klee_addon.register()


def unregister() -> None:
    from . import klee_addon

    klee_addon.unregister()


def glTF2ExportUserExtension() -> object:
    from . import klee_addon

    return klee_addon.glTF2ExportUserExtension()
