# Written by `tocsin render compose`. Settings go in .env, and other changes in
# compose.override.yaml.

x-container: &container
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  pids_limit: 512
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

x-after-secrets: &after-secrets
  secrets: {condition: service_completed_successfully}

x-image: &image
  image: ${TOCSIN_IMAGE:-tocsin:0.1.0}
  pull_policy: ${TOCSIN_PULL:-never}

# A change in a digest makes `up` replace the containers that read those files.
x-environment: &environment
  TOCSIN_PRIMARY: nats://bus-primary:4222
  TOCSIN_BACKUP: nats://bus-backup:4222
  PLAN_DIGEST: "8c4c76bb17590de9"

# The first process of each service is a supervisor, which restarts it if it dies or hangs.
x-service: &service
  <<: [*container, *image]
  depends_on: *after-secrets
  environment: *environment
  networks: [primary, backup, metrics]
  healthcheck:
    test: [CMD, tocsin-probe, "8520"]
    interval: 30s
    timeout: 10s
    retries: 2
    start_period: 2m

# A bus's health check kills a server that has hung, so that the restart policy applies. It spares
# one that has never answered, since then the check itself may be what is broken.
x-bus: &bus
  <<: *container
  image: ${NATS_IMAGE:-nats:2.15.1-alpine}
  depends_on: *after-secrets
  user: "10001:10001"
  init: true
  working_dir: /etc/tocsin
  environment: {CONFIG_DIGEST: "cff930cf57587240"}
  tmpfs: [/tmp]
  volumes: ["./bus:/etc/tocsin/bus:ro", "secret-bus:/etc/tocsin/secrets:ro"]
  healthcheck:
    test:
      - CMD-SHELL
      - >-
        for try in 1 2 3; do
        timeout 4 wget -q -O /tmp/health http://127.0.0.1:8222/healthz
        && touch /tmp/answered && exit 0; sleep 1; done;
        test -e /tmp/answered && kill -KILL $$(cat /tmp/nats.pid); exit 1
    interval: 5s
    timeout: 30s
    retries: 1

# Only `outside` has a route off this host, or a port on it.
networks:
  primary: {internal: true}
  backup: {internal: true}
  metrics: {internal: true}
  outside: {}

services:
  secrets:
    <<: [*container, *image]
    build:
      context: ..
      args:
        BASE: ${TOCSIN_BASE:-python:3.11.13-slim-bookworm}
        PIP_NO_INDEX: ${PIP_NO_INDEX:-0}
    restart: 'no'
    command: [secrets, /secrets, /etc/tocsin/plan/plan.toml]
    network_mode: none
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-root:/secrets/root
      - secret-bus:/secrets/bus
      - secret-grafana:/secrets/grafana
      - secret-line-group:/secrets/line-group
      - secret-controller:/secrets/controller
      - secret-sender:/secrets/sender
      - secret-receiver:/secrets/receiver
      - secret-switchboard:/secrets/switchboard
      - secret-printer:/secrets/printer
      - secret-test-frame:/secrets/test-frame
      - secret-site-controller:/secrets/site-controller
      - secret-getc:/secrets/getc
      - secret-downlink:/secrets/downlink
      - secret-tu:/secrets/tu
      - secret-pmu:/secrets/pmu
      - secret-acu:/secrets/acu
      - secret-guardog:/secrets/guardog
      - secret-multisite:/secrets/multisite
      - secret-system-manager:/secrets/system-manager
      - secret-alarm-panel:/secrets/alarm-panel
      - secret-sip:/secrets/sip
      - secret-recorder:/secrets/recorder
      - secret-alerting:/secrets/alerting
      - secret-fire-line:/secrets/fire-line
      - secret-public-address:/secrets/public-address
      - secret-field:/secrets/field
      - secret-console:/secrets/console
      - secret-incidents:/secrets/incidents

  bus-primary:
    <<: *bus
    command:
      - nats-server
      - --config
      - bus/nats.conf
      - --name
      - bus-primary
      - --pid
      - /tmp/nats.pid
    labels:
      tocsin.instance: bus-primary
      tocsin.kind: bus
    networks: [primary]

  bus-backup:
    <<: *bus
    command:
      - nats-server
      - --config
      - bus/nats.conf
      - --name
      - bus-backup
      - --pid
      - /tmp/nats.pid
    labels:
      tocsin.instance: bus-backup
      tocsin.kind: bus
    networks: [backup]

  line-group-north:
    <<: *service
    command:
      - serve
      - line-group-north
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: line-group-north
      tocsin.kind: line-group
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-line-group:/etc/tocsin/secrets:ro
      - line-group-north:/data

  line-group-downtown:
    <<: *service
    command:
      - serve
      - line-group-downtown
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: line-group-downtown
      tocsin.kind: line-group
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-line-group:/etc/tocsin/secrets:ro
      - line-group-downtown:/data

  controller-north-a:
    <<: *service
    command:
      - serve
      - controller-north-a
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: controller-north-a
      tocsin.kind: controller
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-controller:/etc/tocsin/secrets:ro
      - controller-north-a:/data

  controller-north-b:
    <<: *service
    command:
      - serve
      - controller-north-b
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: controller-north-b
      tocsin.kind: controller
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-controller:/etc/tocsin/secrets:ro
      - controller-north-b:/data

  sender-north:
    <<: *service
    command:
      - serve
      - sender-north
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: sender-north
      tocsin.kind: sender
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-sender:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  receiver-fire:
    <<: *service
    command:
      - serve
      - receiver-fire
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: receiver-fire
      tocsin.kind: receiver
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-receiver:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  receiver-police:
    <<: *service
    command:
      - serve
      - receiver-police
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: receiver-police
      tocsin.kind: receiver
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-receiver:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  switchboard-fire-a:
    <<: *service
    command:
      - serve
      - switchboard-fire-a
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: switchboard-fire-a
      tocsin.kind: switchboard
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-switchboard:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  switchboard-fire-b:
    <<: *service
    command:
      - serve
      - switchboard-fire-b
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: switchboard-fire-b
      tocsin.kind: switchboard
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-switchboard:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  switchboard-police-a:
    <<: *service
    command:
      - serve
      - switchboard-police-a
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: switchboard-police-a
      tocsin.kind: switchboard
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-switchboard:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  switchboard-police-b:
    <<: *service
    command:
      - serve
      - switchboard-police-b
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: switchboard-police-b
      tocsin.kind: switchboard
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-switchboard:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  printer-fire:
    <<: *service
    command:
      - serve
      - printer-fire
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: printer-fire
      tocsin.kind: printer
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-printer:/etc/tocsin/secrets:ro
      - printer-fire:/data
    networks: [primary, backup, metrics, outside]

  printer-police:
    <<: *service
    command:
      - serve
      - printer-police
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: printer-police
      tocsin.kind: printer
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-printer:/etc/tocsin/secrets:ro
      - printer-police:/data
    networks: [primary, backup, metrics, outside]

  test-frame-north:
    <<: *service
    command:
      - serve
      - test-frame-north
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: test-frame-north
      tocsin.kind: test-frame
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-test-frame:/etc/tocsin/secrets:ro
      - test-frame-north:/data

  test-frame-downtown:
    <<: *service
    command:
      - serve
      - test-frame-downtown
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: test-frame-downtown
      tocsin.kind: test-frame
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-test-frame:/etc/tocsin/secrets:ro
      - test-frame-downtown:/data

  site-controller-1:
    <<: *service
    command:
      - serve
      - site-controller-1
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
      - --reset-port=8521
    labels:
      tocsin.instance: site-controller-1
      tocsin.kind: site-controller
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-site-controller:/etc/tocsin/secrets:ro
      - site-controller-1:/data

  getc-1-1:
    <<: *service
    command:
      - serve
      - getc-1-1
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: getc-1-1
      tocsin.kind: getc
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-getc:/etc/tocsin/secrets:ro
      - getc-1-1:/data

  getc-1-2:
    <<: *service
    command:
      - serve
      - getc-1-2
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: getc-1-2
      tocsin.kind: getc
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-getc:/etc/tocsin/secrets:ro
      - getc-1-2:/data

  getc-1-3:
    <<: *service
    command:
      - serve
      - getc-1-3
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: getc-1-3
      tocsin.kind: getc
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-getc:/etc/tocsin/secrets:ro
      - getc-1-3:/data

  getc-1-4:
    <<: *service
    command:
      - serve
      - getc-1-4
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: getc-1-4
      tocsin.kind: getc
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-getc:/etc/tocsin/secrets:ro
      - getc-1-4:/data

  getc-1-5:
    <<: *service
    command:
      - serve
      - getc-1-5
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: getc-1-5
      tocsin.kind: getc
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-getc:/etc/tocsin/secrets:ro
      - getc-1-5:/data

  getc-1-6:
    <<: *service
    command:
      - serve
      - getc-1-6
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: getc-1-6
      tocsin.kind: getc
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-getc:/etc/tocsin/secrets:ro
      - getc-1-6:/data

  downlink-1-main:
    <<: *service
    command:
      - serve
      - downlink-1-main
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: downlink-1-main
      tocsin.kind: downlink
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-downlink:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  downlink-1-redundant:
    <<: *service
    command:
      - serve
      - downlink-1-redundant
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: downlink-1-redundant
      tocsin.kind: downlink
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-downlink:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  tu-1:
    <<: *service
    command:
      - serve
      - tu-1
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: tu-1
      tocsin.kind: tu
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-tu:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  pmu-1:
    <<: *service
    command:
      - serve
      - pmu-1
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: pmu-1
      tocsin.kind: pmu
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-pmu:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  acu-1:
    <<: *service
    command:
      - serve
      - acu-1
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: acu-1
      tocsin.kind: acu
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-acu:/etc/tocsin/secrets:ro
      - acu-1:/data
    networks: [primary, backup, metrics, outside]

  guardog-1:
    <<: *service
    command:
      - serve
      - guardog-1
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
      - --reset=site-controller-1:8521
    labels:
      tocsin.instance: guardog-1
      tocsin.kind: guardog
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-guardog:/etc/tocsin/secrets:ro
      - guardog-1:/data
    networks: [primary, backup, metrics, outside]

  multisite:
    <<: *service
    command:
      - serve
      - multisite
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: multisite
      tocsin.kind: multisite
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-multisite:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']

  system-manager:
    <<: *service
    command:
      - serve
      - system-manager
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: system-manager
      tocsin.kind: system-manager
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-system-manager:/etc/tocsin/secrets:ro
      - system-manager:/data
    networks: [primary, backup, metrics, outside]

  alarm-panel:
    <<: *service
    command:
      - serve
      - alarm-panel
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: alarm-panel
      tocsin.kind: alarm-panel
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-alarm-panel:/etc/tocsin/secrets:ro
      - alarm-panel:/data
    networks: [primary, backup, metrics, outside]

  sip:
    <<: *service
    command:
      - serve
      - sip
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: sip
      tocsin.kind: sip
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-sip:/etc/tocsin/secrets:ro
      - sip:/data
    networks: [primary, backup, metrics, outside]
    ports:
      - ${SIP_HOST:-127.0.0.1}:5060:5060/udp
      - ${SIP_HOST:-127.0.0.1}:20000-20019:20000-20019/udp
    environment:
      <<: *environment
      TOCSIN_SIP_ADDRESS: ${SIP_ADDRESS:-127.0.0.1}

  recorder:
    <<: *service
    command:
      - serve
      - recorder
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: recorder
      tocsin.kind: recorder
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-recorder:/etc/tocsin/secrets:ro
      - recorder:/data

  alerting:
    <<: *service
    command:
      - serve
      - alerting
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: alerting
      tocsin.kind: alerting
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-alerting:/etc/tocsin/secrets:ro
      - alerting:/data
    networks: [primary, backup, metrics, outside]
    environment:
      <<: *environment
      TOCSIN_CONSOLE_URLS: ${TOCSIN_CONSOLE_URLS:-}

  fire-line:
    <<: *service
    command:
      - serve
      - fire-line
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: fire-line
      tocsin.kind: fire-line
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-fire-line:/etc/tocsin/secrets:ro
      - fire-line:/data
    networks: [primary, backup, metrics, outside]

  public-address:
    <<: *service
    command:
      - serve
      - public-address
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: public-address
      tocsin.kind: public-address
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-public-address:/etc/tocsin/secrets:ro
      - public-address:/data

  field:
    <<: *service
    command:
      - serve
      - field
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: field
      tocsin.kind: field
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-field:/etc/tocsin/secrets:ro
      - field:/data

  console-a:
    <<: *service
    command:
      - serve
      - console-a
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: console-a
      tocsin.kind: console
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-console:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']
    networks: [primary, backup, metrics, outside]
    ports: ['127.0.0.1:${CONSOLE_A_PORT:-8520}:8520']
    environment:
      <<: *environment
      TOCSIN_URL: http://127.0.0.1:${CONSOLE_A_PORT:-8520}
      TOCSIN_CONSOLE_URLS: http://:${CONSOLE_A_PORT:-8520} http://:${CONSOLE_B_PORT:-8521} ${TOCSIN_CONSOLE_URLS:-}
      TOCSIN_PROXIES: ${TOCSIN_PROXIES:-}

  console-b:
    <<: *service
    command:
      - serve
      - console-b
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: console-b
      tocsin.kind: console
    volumes: ['./plan:/etc/tocsin/plan:ro', 'secret-console:/etc/tocsin/secrets:ro']
    tmpfs: ['/data:uid=10001,mode=700,size=1m']
    networks: [primary, backup, metrics, outside]
    ports: ['127.0.0.1:${CONSOLE_B_PORT:-8521}:8520']
    environment:
      <<: *environment
      TOCSIN_URL: http://127.0.0.1:${CONSOLE_B_PORT:-8521}
      TOCSIN_CONSOLE_URLS: http://:${CONSOLE_A_PORT:-8520} http://:${CONSOLE_B_PORT:-8521} ${TOCSIN_CONSOLE_URLS:-}
      TOCSIN_PROXIES: ${TOCSIN_PROXIES:-}

  incidents:
    <<: *service
    command:
      - serve
      - incidents
      - /etc/tocsin/plan/plan.toml
      - --supervise
      - --host=0.0.0.0
      - --port=8520
    labels:
      tocsin.instance: incidents
      tocsin.kind: incidents
    volumes:
      - ./plan:/etc/tocsin/plan:ro
      - secret-incidents:/etc/tocsin/secrets:ro
      - incidents:/data

  prometheus:
    <<: *container
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}
    command:
      - --config.file=/etc/prometheus/prometheus.yaml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=15d
      - --storage.tsdb.retention.size=4GB
    environment:
      CONFIG_DIGEST: e7c66259ae0e771a
    ports: ['127.0.0.1:${PROMETHEUS_PORT:-9090}:9090']
    networks: [metrics, outside]
    volumes: ['./prometheus:/etc/prometheus:ro', 'prometheus:/prometheus']
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9090/-/ready']
      interval: 20s
      start_period: 2m

  alertmanager:
    <<: *container
    image: ${ALERTMANAGER_IMAGE:-prom/alertmanager:v0.28.1}
    command:
      - --config.file=/etc/alertmanager/alertmanager.yaml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    environment:
      CONFIG_DIGEST: 4f53cda18c2baa0c
    ports: ['127.0.0.1:${ALERTMANAGER_PORT:-9093}:9093']
    networks: [outside]
    volumes: ['./alertmanager:/etc/alertmanager:ro', 'alertmanager:/alertmanager']
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9093/-/ready']
      interval: 20s
      start_period: 2m

  grafana:
    <<: *container
    image: ${GRAFANA_IMAGE:-grafana/grafana:12.1.1}
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /etc/tocsin/secrets/password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/overview.json
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_ANALYTICS_CHECK_FOR_UPDATES: 'false'
      GF_PLUGINS_PREINSTALL_DISABLED: 'true'
      CONFIG_DIGEST: 9ac7ae9b47c56f17
    ports: ['127.0.0.1:${GRAFANA_PORT:-3000}:3000']
    networks: [outside]
    volumes:
      - ./grafana/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/providers:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
      - secret-grafana:/etc/tocsin/secrets:ro
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:3000/api/health']
      interval: 20s
      start_period: 2m
    depends_on:
      <<: *after-secrets
    user: '10001:0'
    tmpfs: [/tmp]

volumes:
  line-group-north: {}
  line-group-downtown: {}
  controller-north-a: {}
  controller-north-b: {}
  printer-fire: {}
  printer-police: {}
  test-frame-north: {}
  test-frame-downtown: {}
  site-controller-1: {}
  getc-1-1: {}
  getc-1-2: {}
  getc-1-3: {}
  getc-1-4: {}
  getc-1-5: {}
  getc-1-6: {}
  acu-1: {}
  guardog-1: {}
  system-manager: {}
  alarm-panel: {}
  sip: {}
  recorder: {}
  alerting: {}
  fire-line: {}
  public-address: {}
  field: {}
  incidents: {}
  prometheus: {}
  alertmanager: {}
  grafana: {}
  secret-root: {}
  secret-bus: {}
  secret-grafana: {}
  secret-line-group: {}
  secret-controller: {}
  secret-sender: {}
  secret-receiver: {}
  secret-switchboard: {}
  secret-printer: {}
  secret-test-frame: {}
  secret-site-controller: {}
  secret-getc: {}
  secret-downlink: {}
  secret-tu: {}
  secret-pmu: {}
  secret-acu: {}
  secret-guardog: {}
  secret-multisite: {}
  secret-system-manager: {}
  secret-alarm-panel: {}
  secret-sip: {}
  secret-recorder: {}
  secret-alerting: {}
  secret-fire-line: {}
  secret-public-address: {}
  secret-field: {}
  secret-console: {}
  secret-incidents: {}
