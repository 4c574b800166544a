# From the repository's root: docker build -f deploy/Dockerfile -t lshcluster:0.3.0 .
# A base image that already has .NET 10 is used as it is. Any other gets it from its distribution's packages.
ARG SDK_IMAGE=ubuntu:24.04
ARG RUNTIME_IMAGE=ubuntu:24.04

FROM ${SDK_IMAGE} AS build
COPY deploy/image/install-missing.sh /
RUN /install-missing.sh dotnet=dotnet-sdk-10.0
WORKDIR /source
COPY Directory.Build.props Directory.Packages.props LICENSE THIRD-PARTY-NOTICES.txt ./
COPY hocon hocon
COPY src src
# Naming the runtime leaves out the native libraries of other systems.
RUN dotnet publish src/LshCluster --output /opt/lsh --runtime "linux-$(uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/')" --no-self-contained \
    --disable-build-servers -p:UseAppHost=false -p:RunAnalyzers=false -p:NuGetAudit=false

FROM ${RUNTIME_IMAGE}
COPY deploy/image/install-missing.sh /
RUN /install-missing.sh dotnet=aspnetcore-runtime-10.0 curl=curl \
    && rm /install-missing.sh \
    && install -d -o 7480 -g 7480 /var/lib/lsh /var/cache/lsh
COPY --from=build /opt/lsh /opt/lsh
COPY deploy/image/lsh.sh /usr/local/bin/lsh
COPY deploy/image/lsh-ready.sh /usr/local/bin/lsh-ready

USER 7480:7480
# Without LSH_DB the node keeps its data under this folder.
WORKDIR /var/lib/lsh
# Beyond loopback, the node refuses to start without LSH_API_KEY.
ENV LSH_HOST=0.0.0.0
EXPOSE 7480 7481
HEALTHCHECK --interval=5s --timeout=5s --start-period=10m CMD ["lsh-ready"]
ENTRYPOINT ["lsh"]
CMD ["serve"]
