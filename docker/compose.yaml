# The API, a worker and the four servers. docs/deployment.md explains it.
name: eyrie

x-eyrie: &eyrie
  image: eyrie:0.1.0
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    EYRIE_REDIS_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD to letters and digits}@redis:6379
    EYRIE_INFLUX_URL: http://influxdb:8086
    EYRIE_INFLUX_DB: eyrie
    EYRIE_INFLUX_TOKEN: eyrie:${INFLUX_PASSWORD:?set INFLUX_PASSWORD}
    EYRIE_MEILI_URL: http://meilisearch:7700
    EYRIE_MEILI_KEY: ${MEILI_KEY:?set MEILI_KEY to 16 characters or more}
    EYRIE_GRAPH_URL: http://oxigraph:7878
    EYRIE_ADMIN_KEYS: ${EYRIE_ADMIN_KEYS:?set EYRIE_ADMIN_KEYS}
    EYRIE_WRITE_KEYS: ${EYRIE_WRITE_KEYS:-}
    EYRIE_READ_KEYS: ${EYRIE_READ_KEYS:-}
  depends_on:
    redis: { condition: service_healthy }
    influxdb: { condition: service_healthy }
    meilisearch: { condition: service_healthy }
    oxigraph-probe: { condition: service_healthy }

services:
  api:
    <<: *eyrie
    command: [serve, --no-workers]
    ports: ["${EYRIE_PUBLISH:-127.0.0.1:4000}:4000"]

  worker:
    <<: *eyrie
    command: [worker, --health-port, "4000"]

  redis:
    image: redis:7.4.2
    restart: unless-stopped
    command:
      [
        redis-server,
        --requirepass,
        "${REDIS_PASSWORD:?}",
        --appendonly,
        "yes",
        --appendfsync,
        always,
        --maxmemory-policy,
        noeviction,
      ]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    volumes: [redis:/data]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      start_period: 60s

  influxdb:
    image: influxdb:1.12.4
    restart: unless-stopped
    environment:
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_ADMIN_USER: eyrie
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_PASSWORD:?}
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
      # Eyrie has one tag value for each series, and the defaults stop at 100,000.
      INFLUXDB_DATA_MAX_VALUES_PER_TAG: "0"
      INFLUXDB_DATA_MAX_SERIES_PER_DATABASE: "0"
    volumes: [influxdb:/var/lib/influxdb]
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8086/ping"]
      interval: 5s
      start_period: 120s

  meilisearch:
    image: getmeili/meilisearch:v1.53
    restart: unless-stopped
    environment:
      MEILI_ENV: production
      MEILI_MASTER_KEY: ${MEILI_KEY:?}
      MEILI_NO_ANALYTICS: "true"
    volumes: [meilisearch:/meili_data]
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:7700/health"]
      interval: 5s
      start_period: 60s

  # It has no authentication, so its port must stay inside this network.
  oxigraph:
    image: ghcr.io/oxigraph/oxigraph:0.5.9
    restart: unless-stopped
    command: [serve, --location, /data, --bind, "0.0.0.0:7878"]
    volumes: [oxigraph:/data]

  # Oxigraph's image has no shell and no HTTP client, so its health is checked from beside it.
  oxigraph-probe:
    image: busybox:1.37.0
    restart: unless-stopped
    init: true
    user: nobody
    command: [sleep, infinity]
    depends_on: [oxigraph]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://oxigraph:7878/query?query=ASK%7B%7D"]
      interval: 5s
      start_period: 60s

volumes:
  redis:
  influxdb:
  meilisearch:
  oxigraph:
