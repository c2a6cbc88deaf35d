FROM python:3.11.12-slim-bookworm
ENV PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_NO_CACHE_DIR=1 ORT_DISABLE_TELEMETRY=1
COPY . /src
RUN pip install "/src[aggregator]" \
    && useradd --system --create-home --home-dir /var/lib/noisewatch noisewatch
USER noisewatch
CMD ["noisewatch", "aggregator", "run", "--config", "/etc/noisewatch/aggregator.toml"]
