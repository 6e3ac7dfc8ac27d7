# A change in a digest makes `up` replace the containers that read those files.
x-environment: &environment
  TOCSIN_PRIMARY: @primary
  TOCSIN_BACKUP: @backup
  PLAN_DIGEST: "@plan_digest"

# The first process of each service is a supervisor, which restarts it if it dies or hangs.
x-service: &service
  <<: [*container, *image]
  depends_on: *after-secrets
  environment: *environment
  networks: [primary, backup, metrics]
  healthcheck:
    test: [CMD, tocsin-probe, "@http_port"]
    interval: 30s
    timeout: 10s
    retries: 2
    start_period: 2m

# A bus's health check kills a server that has hung, so that the restart policy applies. It spares
# one that has never answered, since then the check itself may be what is broken.
x-bus: &bus
  <<: *container
  image: ${NATS_IMAGE:-@nats_image}
  depends_on: *after-secrets
  user: "@user:@user"
  init: true
  working_dir: @home
  environment: {CONFIG_DIGEST: "@bus_digest"}
  tmpfs: [/tmp]
  volumes: ["./bus:@bus_dir:ro", "secret-bus:@secrets_dir:ro"]
  healthcheck:
    test:
      - CMD-SHELL
      - >-
        for try in 1 2 3; do
        timeout 4 wget -q -O /tmp/health http://127.0.0.1:@monitor_port/healthz
        && touch /tmp/answered && exit 0; sleep 1; done;
        test -e /tmp/answered && kill -KILL $$(cat @pid_file); exit 1
    interval: 5s
    timeout: 30s
    retries: 1

# Only `outside` has a route off this host, or a port on it.
networks:
  primary: {internal: true}
  backup: {internal: true}
  metrics: {internal: true}
  outside: {}
