#!/bin/sh
# Installs ROS 2 Jazzy and colcon into the virtual environment $1, afresh whenever this folder's recipe has changed.
set -eu
venv=$1
here=$(dirname "$0")
recipe=$(cat "$here/requirements.txt" "$here/interfaces.py" | cksum)
[ "$(cat "$venv/.installed" 2>/dev/null)" != "$recipe" ] || ! "$venv/bin/python" -c '' || exit 0

echo "Installing ROS 2 into $venv. The first time, this takes about two minutes."
python=$("$here/python.sh" 3.11) || { echo "The ROS 2 wheels need Python 3.11, with its headers." >&2; exit 1; }
"$python" -m venv --clear "$venv"
{
    "$venv/bin/python" -m pip install --disable-pip-version-check --no-deps --requirement "$here/requirements.txt" &&
        "$venv/bin/python" "$here/interfaces.py"
} >"$venv.log" 2>&1 || { tail -n 30 "$venv.log"; exit 1; }
echo "$recipe" >"$venv/.installed"
