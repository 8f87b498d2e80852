# From the repository's root: docker build -f deploy/Dockerfile -t cellverdict:0.3.1 .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY service/ service/
RUN python -m venv /opt/cellverdict && /opt/cellverdict/bin/pip install --no-cache-dir .

FROM python:3.11-slim
RUN groupadd --gid 10001 cellverdict \
    && useradd --no-log-init --uid 10001 --gid 10001 --no-create-home --shell /usr/sbin/nologin cellverdict \
    && install -d -o 10001 -g 10001 /var/cache/cellverdict /var/lib/cellverdict
# For `collect`, mount a volume at /var/lib/cellverdict, and set CELLVERDICT_OUTBOX_DIR to it.
COPY --from=build /opt/cellverdict /opt/cellverdict
ENV PATH=/opt/cellverdict/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    CELLVERDICT_STATE_DIR=/var/cache/cellverdict \
    CELLVERDICT_HTTP_HOST=0.0.0.0 \
    CELLVERDICT_HTTP_PORT=9464
# A number, so that Kubernetes can verify runAsNonRoot.
USER 10001:10001
EXPOSE 9464 9465
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ['CELLVERDICT_HTTP_PORT'])); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["cellverdict"]
CMD ["serve"]
