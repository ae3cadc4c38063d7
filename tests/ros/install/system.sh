#!/bin/sh
# Installs the Debian packages that the ROS tests need and that are missing.
set -eu

missing=
for package in ca-certificates cmake debootstrap g++ ignition-tools iproute2 libsdformat-dev make util-linux xvfb; do
    dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing$missing"
[ "$(id -u)" = 0 ] && root= || root=sudo
$root apt-get -o DPkg::Lock::Timeout=600 -qq update
# shellcheck disable=SC2086
$root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 -qq install --no-install-recommends $missing >/dev/null
