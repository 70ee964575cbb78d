# Any Debian-like image with Python 3.11 and its venv module will do.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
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

FROM ${BASE_IMAGE}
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
