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
  image: ${TOCSIN_IMAGE:-@image}
  pull_policy: ${TOCSIN_PULL:-never}
