FROM python:3.11-slim-bookworm

# The fonts are for PDF briefings on regions whose names are not in Latin script. Their versions are left open,
# because Debian drops an old version from its archive when it ships a new one.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-core fonts-wqy-microhei \
    && rm -rf /var/lib/apt/lists/* \
    && find /usr/share/fonts/truetype/noto -type f ! -name 'NotoSans*-Regular.ttf' -delete \
    && useradd --uid 10001 --home-dir /var/cache/surgecast --no-create-home surgecast \
    && install -d -o surgecast -g surgecast -m 700 /var/cache/surgecast /var/lib/surgecast

ENV PATH=/opt/surgecast/venv/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/surgecast/numba \
    MPLCONFIGDIR=/var/cache/surgecast/matplotlib \
    SURGECAST_CACHE_DIR=/var/cache/surgecast \
    SURGECAST_DATA_DIR=/var/lib/surgecast \
    SURGECAST_IN_CONTAINER=1

WORKDIR /opt/surgecast/app
COPY requirements.txt ./
# Out go the libraries' own tests, headers, debugging aids and notebook extensions, and Arrow's network client.
# hadolint ignore=DL3008
RUN python3 -m venv /opt/surgecast/venv \
    && pip install --no-cache-dir --no-compile --requirement requirements.txt \
    && find /opt/surgecast/venv/lib \( -name tests -o -name include -o -name '*.js.map' -o -name '*.dev.js' \
        -o -name labextension -o -name widgetbundle.js -o -name 'libarrow_flight*' \) -prune -exec rm -rf {} + \
    && apt-get update && apt-get install --yes --no-install-recommends binutils \
    && find /opt/surgecast/venv/lib -type f -name '*.so*' \( -path '*/llvmlite/*' -o -path '*/fontTools/*' \) \
        -exec strip --strip-unneeded {} + \
    && apt-get purge --yes --auto-remove binutils && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE app.py gunicorn.conf.py ./
COPY assets assets
COPY core core
COPY dashboard dashboard
COPY surgecast surgecast
# Byte code is written for the modules that are used, by importing them, and not for all of every library.
RUN pip install --no-cache-dir --no-deps --editable . \
    && python -m compileall -q core dashboard surgecast \
    && python -c "import dashboard.web.server, dashboard.briefing.pdf, dashboard.jobs.remote, holidays, pyarrow.parquet" \
    && python -m dashboard.warmup \
    && chown -R surgecast:surgecast /var/cache/surgecast

USER 10001

VOLUME /var/lib/surgecast
EXPOSE 8050
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8050/healthz', timeout=10)"]
CMD ["gunicorn", "--bind", "0.0.0.0:8050", "app:server"]
