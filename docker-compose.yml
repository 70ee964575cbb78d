# Replicas behind nginx. docs/deployment.md lists the variables.

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  # Long enough to receive, run and return a batch. An idle container stops at once.
  stop_grace_period: 740s
  logging:
    driver: json-file
    options: {max-size: 20m, max-file: "5"}

services:
  twoname:
    <<: *confined
    build: .
    init: true
    # A large book's workbook is put together here.
    tmpfs:
      - /tmp:size=1g,mode=1777
    environment:
      TWONAME_API_KEYS: ${TWONAME_API_KEYS:-}
      TWONAME_BATCH_TIME_LIMIT_SECONDS: ${TWONAME_BATCH_TIME_LIMIT_SECONDS:-}
      TWONAME_LOG_LEVEL: ${TWONAME_LOG_LEVEL:-}
      TWONAME_MAX_BATCHES: ${TWONAME_MAX_BATCHES:-}
      TWONAME_MAX_QUEUE: ${TWONAME_MAX_QUEUE:-}
      TWONAME_SEND_TIME_LIMIT_SECONDS: ${TWONAME_SEND_TIME_LIMIT_SECONDS:-}
      TWONAME_STOP_NOTICE_SECONDS: ${TWONAME_STOP_NOTICE_SECONDS:-}
      TWONAME_TIME_LIMIT_SECONDS: ${TWONAME_TIME_LIMIT_SECONDS:-}
      TWONAME_WORKERS: ${TWONAME_WORKERS:-2}
    deploy:
      replicas: ${REPLICAS:-2}
      resources:
        limits:
          memory: ${REPLICA_MEMORY:-2g}

  gateway:
    <<: *confined
    image: nginx:1.30-alpine
    user: "101:101"
    entrypoint: [nginx, -p, /tmp, -e, stderr, -c, /etc/gateway/nginx.conf]
    stop_signal: SIGQUIT
    ports:
      - "${GATEWAY_PORT:-8000}:8080"
    volumes:
      - ./deploy/nginx:/etc/gateway:ro
    # Bodies wait here, so that they can be sent again to another replica.
    tmpfs:
      - /tmp:size=1g,mode=1777
    # Each request opens a connection to a replica; reuse keeps a busy gateway from running out of ports.
    sysctls:
      net.ipv4.tcp_tw_reuse: 1
    depends_on:
      twoname:
        condition: service_healthy
    healthcheck:
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:8080/health/ready"]
      interval: 30s
      timeout: 5s
