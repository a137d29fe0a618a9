# A Debian host for Quire, for macOS and Windows. It holds the tools; the sources are mounted in.
# Build it from the top of the tree, as docs/hosts.md shows.
ARG BASE=docker.io/library/debian:12-slim
FROM $BASE

# The slim image leaves out /usr/share/doc, but each report quotes the licence of Chart.js.
RUN echo 'path-include /usr/share/doc/*/copyright' >/etc/dpkg/dpkg.cfg.d/licences

# An archive that came through Windows may have CRLF line ends.
COPY scripts/setup /tmp/setup
RUN sed -i 's/\r$//' /tmp/setup && bash /tmp/setup run debug linux test && rm /tmp/setup && \
    apt-get install --yes --no-install-recommends ca-certificates git less sudo && apt-get clean

# With sudo, make can install what its other targets need.
ARG USER_ID=1000
RUN useradd --create-home --shell /bin/bash --non-unique --uid "$USER_ID" student && \
    echo 'student ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/student
USER student
WORKDIR /quire
CMD ["bash"]
