#!/bin/sh
# For each COMMAND=PACKAGE, installs the package if the image lacks the command.
set -eu

packages=
for pair; do
    command -v "${pair%=*}" >/dev/null || packages="$packages ${pair#*=}"
done

if [ -n "$packages" ]; then
    apt-get update
    # shellcheck disable=SC2086 # one word for each package
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates $packages
    rm -rf /var/lib/apt/lists/*
fi
