# PyInstaller's recipe. build.py runs it.
import os
import sys

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

from subscalp import __version__

icon = os.environ["SUBSCALP_ICON"]
# Commands and detectors are loaded by name, and mne loads its modules from its .pyi files.
ours = ["subscalp", "subscalp_detectors", "subscalp_training", "subscalp_resources"]
modules = [module for package in ours for module in collect_submodules(package)]
modules += collect_submodules("mne", filter=lambda name: ".tests" not in name) + ["pymatreader"]
data = copy_metadata("subscalp") + collect_data_files("mne", includes=["**/*.pyi", "data/*.txt", "data/*.dat"])
# The wheel holds the manual, but an editable install does not.
data += [(os.path.join(SPECPATH, "..", "..", "docs"), "subscalp_resources/manual")]
for package in [*ours, "qtawesome", "tzdata"]:
    data += collect_data_files(package)

analysis = Analysis(
    ["launch.py"],
    datas=data,
    hiddenimports=modules,
    excludes=["tkinter", "pytest", "hypothesis", "mypy", "IPython", "mne_qt_browser", "OpenGL"],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
)
# torch's C++ headers and test programs are never used at run time.
unused = tuple(os.path.join("torch", folder, "") for folder in ("include", "test"))
analysis.datas = [entry for entry in analysis.datas if not entry[0].startswith(unused)]
analysis.binaries = [entry for entry in analysis.binaries if not entry[0].startswith(unused)]
archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(archive, analysis.scripts, name=name, console=console, icon=icon, exclude_binaries=True)


# On Windows and macOS one program cannot both print to a terminal and start without one.
programs = [program("subscalp", console=True)]
if sys.platform != "linux":
    programs.append(program("subscalp-window", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="subscalp")

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Subscalp.app",
        icon=icon,
        version=__version__,
        info_plist={
            "CFBundleExecutable": "subscalp-window",
            "NSHighResolutionCapable": True,
            "LSBackgroundOnly": False,
            # What Finder offers to open with Subscalp, and what the Dock accepts.
            "CFBundleDocumentTypes": [
                {"CFBundleTypeName": name, "CFBundleTypeRole": "Viewer", "LSHandlerRank": "Alternate", **types}
                for name, types in {
                    "EEG recording": {"CFBundleTypeExtensions": ["edf", "bdf", "vhdr", "eeg", "lay", "fif", "set", "cnt", "gdf"]},
                    "Study folder": {"LSItemContentTypes": ["public.folder"]},
                }.items()
            ],
        },
    )
