#!/bin/sh
# Adds the bundle that this script lies in to the user's menu, and lets it open EDF and BDF files.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/mime/packages" "$data/icons/hicolor/scalable/apps"
{
    grep -v '^Exec=' "$here/subscalp.desktop"
    printf 'Exec="%s/subscalp" view %%f\n' "$here"
} > "$data/applications/subscalp.desktop"
cp "$here/subscalp-mime.xml" "$data/mime/packages/subscalp.xml"
cp "$here/subscalp.svg" "$data/icons/hicolor/scalable/apps/"
if command -v update-mime-database > /dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database > /dev/null; then update-desktop-database "$data/applications"; fi
echo "Subscalp is in the applications menu. Run this again if you move its folder."
