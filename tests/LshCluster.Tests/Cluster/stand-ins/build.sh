#!/usr/bin/env bash
# Makes images that stand in for a registry's, from Debian's packages and this machine's .NET. Those that exist are kept.
set -euo pipefail
cd "$(dirname "$0")"

if ! podman image exists lsh-stand-in-debian; then
    mmdebstrap --variant=essential --include=libstdc++6,libssl3,zlib1g,curl,postgresql bookworm - | podman import - lsh-stand-in-debian
fi

if ! podman image exists lsh-stand-in-dotnet; then
    podman build --pull-never --network none -t lsh-stand-in-dotnet -f - "$(dirname "$(realpath "$(command -v dotnet)")")" <<'END'
FROM lsh-stand-in-debian
COPY . /usr/share/dotnet
ENV PATH=/usr/share/dotnet:/usr/local/bin:/usr/bin:/bin DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1 DOTNET_CLI_TELEMETRY_OPTOUT=1
# The build has no network, and mounts the packages here.
ENV RestoreSources=/root/.nuget/packages
END
fi

podman build --pull-never --network none -t lsh-stand-in-postgres -f - . <<'END'
FROM lsh-stand-in-debian
COPY postgres.sh /
RUN install -d -m 700 -o postgres /var/lib/postgresql/data
USER postgres
STOPSIGNAL SIGINT
ENTRYPOINT ["/postgres.sh"]
END
