x-machine: "@machine"

# On the host's network, every address and port is as it is under `tocsin up --machine`.
x-network: &network
  network_mode: ${TOCSIN_NETWORK:-host}

# A change in the digest makes `up` replace the containers that read the plan.
x-environment: &environment
  PLAN_DIGEST: "@plan_digest"

x-health: &health
  test: [CMD, tocsin-probe, @probe_socket, @well]
  interval: 30s
  timeout: 10s
  retries: 2
  start_period: 2m

# The first process of each part is a supervisor, which restarts it if it dies or hangs.
x-part: &part
  <<: [*container, *image, *network]
  depends_on: *after-secrets
  environment: *environment
  working_dir: @home
  tmpfs: ["@data_dir:uid=@user,mode=700,size=1m"]
  healthcheck: *health
