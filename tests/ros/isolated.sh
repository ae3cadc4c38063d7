#!/bin/sh
# Installs ROS 2 and Gazebo if need be, and runs a command with them where there is no network but loopback.
# Fast DDS and gzserver bind every interface and join multicast groups, whatever their variables say.
set -eu
install=$(dirname "$0")/install
PATH=$PATH:/usr/sbin:/sbin
cache=${LINELESS_ROS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lineless}

if [ "${1:-}" != --inside ]; then
    command -v apt-get >/dev/null || { echo "This installs Gazebo with apt, so it needs Debian or Ubuntu." >&2; exit 2; }
    mkdir -p "$cache"
    (
        flock 9
        "$install/system.sh"
        "$install/gazebo.sh" "$cache/gazebo11"
        "$install/jazzy.sh" "$cache/jazzy"
        "$install/humble-python.sh" "$cache/python310"
    ) 9>"$cache/lock"
    [ "$(id -u)" = 0 ] && user= || user=--map-root-user
    # With processes of its own, nothing that the command started outlives it.
    exec unshare $user --net --mount --pid --mount-proc --kill-child "$0" --inside "$@"
fi
shift

ip link set lo up
# Fast DDS also finds its peers through shared memory.
mount -t tmpfs tmpfs /dev/shm
# These mounts are seen only in here. Through /tmp, Gazebo reaches the worlds and the display.
for folder in /dev /proc /tmp; do
    mount --rbind "$folder" "$cache/gazebo11$folder"
done
export LINELESS_ROS_ROOT="$cache" LINELESS_REQUIRE_ROS=1 TMPDIR=/tmp
# No exec: as the first process in here, the command would be deaf to most signals.
"$@" || exit
