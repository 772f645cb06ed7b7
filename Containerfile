# faultline in a container, for a Mac or Windows. It has not been run: see docs/install.md.
#   docker build -f Containerfile -t faultline .
#   docker run --rm -it -v "$PWD:/work" faultline

FROM docker.io/library/debian:12 AS base
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates g++ git less man-db patch pkg-config python3-venv sudo \
 && rm -rf /var/lib/apt/lists/* \
 && python3 -m venv /opt/faultline

FROM base AS build
COPY . /source
RUN /opt/faultline/bin/pip install /source

FROM base
COPY --from=build /opt/faultline /opt/faultline
RUN useradd --create-home --shell /bin/bash student \
 && echo 'student ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/student
ENV PATH=/opt/faultline/bin:$PATH
USER student
WORKDIR /work
CMD ["bash"]
