#!/bin/sh
# Installs Gazebo Classic 11 into the folder $1. Debian 11 is the last release that has it, so the folder is a small Debian 11.
set -eu
folder=$1
[ ! -e "$folder/.installed" ] || exit 0

echo "Installing Gazebo into $folder. The first time, this takes about three minutes and 1.3 GB."
[ "$(id -u)" = 0 ] && root= || root=sudo
PATH=$PATH:/usr/sbin:/sbin
# Where apt knows no Debian archive, as on Ubuntu, the mirror is empty and debootstrap takes its own default.
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)

if [ ! -e "$folder/.bootstrapped" ]; then
    # debootstrap cannot resume, and an interrupted one may have left /proc and /sys mounted in the folder.
    $root rm -rf --one-file-system "$folder"
    # shellcheck disable=SC2086
    $root unshare --mount debootstrap --variant=minbase bullseye "$folder" $mirror >"$folder.log" 2>&1 || { tail "$folder.log"; exit 1; }
    $root touch "$folder/.bootstrapped"
fi
$root env DEBIAN_FRONTEND=noninteractive LC_ALL=C chroot "$folder" sh -ec '
    dpkg --configure -a
    apt-get update
    apt-get install -y --no-install-recommends gazebo gazebo-plugin-base libgl1-mesa-dri
    apt-get clean' >"$folder.log" 2>&1 || { tail "$folder.log"; exit 1; }
$root touch "$folder/.installed"
