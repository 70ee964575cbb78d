# Any Debian-like image with Python 3.11 and its venv module will do.
ARG BASE_IMAGE=python:3.11-slim-bookworm

# Numba keeps compiled kernels by processor, so the image names one that stands for every host.
FROM ${BASE_IMAGE} AS base-amd64
ARG CPU_NAME=x86-64-v3
ENV NUMBA_CPU_NAME=${CPU_NAME} NUMBA_CPU_FEATURES=""

FROM ${BASE_IMAGE} AS base-arm64
ARG CPU_NAME=generic
ENV NUMBA_CPU_NAME=${CPU_NAME} NUMBA_CPU_FEATURES=""

# hadolint ignore=DL3006
FROM base-${TARGETARCH:-amd64} AS build
WORKDIR /source
# pip and setuptools live in an environment of their own, which stays behind in this stage.
RUN python3 -m venv /opt/tools \
    && /opt/tools/bin/pip install --no-cache-dir setuptools==84.2.1 \
    && python3 -m venv --without-pip /opt/twoname
COPY requirements.txt ./
RUN /opt/tools/bin/pip --python /opt/twoname/bin/python install --no-cache-dir --no-deps --only-binary :all: \
    --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY app app
# Without an index, this fails if the pins leave out a dependency.
RUN /opt/tools/bin/pip wheel --no-cache-dir --no-deps --no-build-isolation --wheel-dir /wheels . \
    && /opt/tools/bin/pip --python /opt/twoname/bin/python install --no-cache-dir --no-index /wheels/*.whl
# The kernels are compiled now, beside their source, and a container only reads them.
RUN /opt/twoname/bin/python -P -c "from app.api.tasks import warm_up; warm_up()"

# hadolint ignore=DL3006
FROM base-${TARGETARCH:-amd64}
COPY --from=build /opt/twoname /opt/twoname
ENV PATH=/opt/twoname/bin:/usr/local/bin:/usr/bin:/bin \
    PYTHONDONTWRITEBYTECODE=1 \
    TWONAME_HOST=0.0.0.0
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s --retries=3 CMD ["python", "-c", "\
import http.client, os, sys; \
service = http.client.HTTPConnection('127.0.0.1', int(os.environ.get('TWONAME_PORT') or 8000), timeout=4); \
service.request('GET', '/health/ready'); \
sys.exit(service.getresponse().status != 200)"]
ENTRYPOINT ["twoname"]
CMD ["serve"]
