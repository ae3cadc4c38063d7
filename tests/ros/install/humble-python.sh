#!/bin/sh
# Makes the virtual environment $1, with Humble's Python 3.10 and pyzmq, if this machine has that Python.
set -eu
venv=$1
here=$(dirname "$0")
! "$venv/bin/python" -c 'import zmq' 2>/dev/null || exit 0
python=$("$here/python.sh" 3.10) || exit 0
"$python" -m venv --clear "$venv"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check pyzmq==25.1.2
