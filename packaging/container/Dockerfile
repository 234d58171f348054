# Untested with Docker itself; tests/test_packaging.py runs its command. Build from the repository's root:
#   docker build -f packaging/container/Dockerfile -t subscalp .
FROM python:3.11-slim
RUN --mount=type=bind,target=/source pip install --no-cache-dir -c /source/constraints.txt /source
COPY --chmod=755 packaging/container/szcore.sh /usr/local/bin/szcore
VOLUME ["/data", "/output"]
CMD ["szcore"]
