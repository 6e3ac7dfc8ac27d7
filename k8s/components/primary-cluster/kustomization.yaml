apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [network-policies.yaml]
patches:
  - patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata:
        name: bus-primary
      spec:
        replicas: 3
        template:
          spec:
            containers:
              - name: nats
                args:
                  - --config
                  - bus/cluster-primary.conf
                  - --name
                  - $(POD)
                  - --pid
                  - /tmp/nats.pid
