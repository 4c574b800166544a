#!/bin/sh
# Other nodes reach a container by its own address, unless LSH_CLUSTER_HOST or --cluster-host gives another.
export LSH_CLUSTER_HOST="${LSH_CLUSTER_HOST:-$(getent ahostsv4 "$(uname -n)" | sed -n '1s/ .*//p')}"
exec dotnet /opt/lsh/lsh.dll "$@"
