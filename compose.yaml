# docker compose up --build --scale worker=3
name: surgecast

x-surgecast: &surgecast
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    SURGECAST_REDIS_URL: redis://redis:6379/0
    SURGECAST_ALLOWED_HOSTS: ${SURGECAST_ALLOWED_HOSTS:-localhost}
    # These take their values from the shell or from .env, where they are set.
    SURGECAST_PASSWORD:
    SURGECAST_PATH_PREFIX:
    SURGECAST_MAX_JOBS:
    SURGECAST_MAX_QUEUE:
    SURGECAST_JOB_SECONDS:
    SURGECAST_CACHE_MB:
    SURGECAST_UPLOADS_MB:
  volumes:
    - data:/var/lib/surgecast
  depends_on:
    redis:
      condition: service_healthy

services:
  web:
    <<: *surgecast
    ports:
      - 127.0.0.1:8050:8050

  worker:
    <<: *surgecast
    command: [surgecast, worker]
    # The image's check is the web server's, whose /healthz also tells whether a worker is running.
    healthcheck:
      disable: true

  # No port is published: whoever can write to Redis can run code on the workers. It holds nothing worth saving.
  redis:
    image: redis:7-alpine
    command: [redis-server, --save, ""]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
