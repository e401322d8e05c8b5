# From the root of the checkout: docker build -f deploy/Dockerfile -t mogd .

# Debian 12, or an image made from it.
ARG BASE=debian:12-slim

# For another --platform it cross-builds, which is much quicker than emulation.
FROM --platform=${BUILDPLATFORM} ${BASE} AS build
WORKDIR /src
COPY .ci/packages*.txt .ci/
RUN apt-get update -qq \
    && grep -hsv '^#' .ci/packages.tools.txt .ci/packages.libraries.txt \
    ".ci/packages.$(dpkg --print-architecture).txt" \
    | DEBIAN_FRONTEND=noninteractive xargs apt-get install -y -qq --no-install-recommends
COPY . .
# To share another compiler cache, mount it and give these two as they are where it was filled.
ARG CCACHE_DIR=/var/cache/ccache
ARG LANG
ARG TARGETARCH
RUN --mount=type=cache,target=/var/cache/ccache ./dev package ${TARGETARCH} \
    && cd build/package && sha256sum mogd_*.deb >sha256

FROM ${BASE}
# podman does not notice a change in a bind mount, and would reuse the layer of an older package.
COPY --from=build /src/build/package/sha256 /usr/share/mogd/package.sha256
# A fixed number, so that Kubernetes can tell that it is not root and volumes keep their owner.
RUN --mount=type=bind,from=build,source=/src/build/package,target=/mnt \
    useradd --uid 10001 --user-group --home-dir /var/lib/mogd --shell /usr/sbin/nologin mogd \
    && apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends /mnt/mogd_*.deb \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*
COPY deploy/container.toml /etc/mogd/mogd.toml

USER 10001:10001
ENV MOG_STATE_DIR=/var/lib/mogd
VOLUME /var/lib/mogd
# gRPC; and metrics and probes.
EXPOSE 7700 7701
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["mogctl", "health"]
CMD ["mogd", "--config", "/etc/mogd/mogd.toml"]
