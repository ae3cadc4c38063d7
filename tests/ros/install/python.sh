#!/bin/sh
# Prints the path of a Python of version $1, from PATH or pyenv. Fails if there is none.
for python in "python$1" "$(pyenv root 2>/dev/null)/versions/$1".*/bin/python; do
    "$python" -c 'import sys; print(sys.executable)' 2>/dev/null && exit 0
done
exit 1
