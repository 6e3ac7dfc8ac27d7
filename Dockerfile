# Any base with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.11.13-slim-bookworm

FROM ${BASE} AS build
# With PIP_NO_INDEX=1, Tocsin and all that it needs come from wheels/ in the build context.
ARG PIP_NO_INDEX=0
COPY . /source
RUN python3 -m venv /opt/tocsin \
    && cd /source && set -- '.[osm]' \
    && if [ "$PIP_NO_INDEX" = 1 ]; then set -- --find-links wheels "$(echo wheels/tocsin-*.whl)[osm]"; fi \
    && /opt/tocsin/bin/pip install --quiet --no-cache-dir --constraint constraints.txt "$@" \
    && /opt/tocsin/bin/pip uninstall --quiet --yes setuptools pip

FROM ${BASE}
# espeak-ng speaks the alerts, and osmium needs expat. A base that has all three needs no network.
RUN missing=$(command -v espeak-ng >/dev/null || echo espeak-ng; \
        ls /usr/lib/*/libexpat.so.1 >/dev/null 2>&1 || echo libexpat1; \
        command -v etcd >/dev/null || echo etcd-server) \
    && if [ -n "$missing" ]; then \
        apt-get update --quiet --error-on=any \
        && DEBIAN_FRONTEND=noninteractive \
            apt-get install --quiet --yes --no-install-recommends $missing \
        && apt-get clean && rm -rf /var/lib/apt/lists/* \
        || { echo "The base image lacks" $missing "and apt could not install it." \
            "Build with a network, or name in BASE an image that has it." >&2; exit 1; }; \
    fi
COPY --from=build /opt/tocsin /opt/tocsin
ENV PATH=/opt/tocsin/bin:$PATH TOCSIN_DATA=/data TOCSIN_SECRETS=/etc/tocsin/secrets
# A new volume takes its owner from the folder that it is mounted on. The import also compiles
# the standard library, which a slim base leaves undone and a read-only root could not do.
RUN folders=$(python3 -c \
    'from tocsin.ops.security.folders import HOLDERS; print(*(f"/secrets/{h}" for h in HOLDERS))') \
    && install -d -m 700 -o 10001 -g 10001 /data /machine /secrets $folders
USER 10001:10001
ENTRYPOINT ["tocsin"]
