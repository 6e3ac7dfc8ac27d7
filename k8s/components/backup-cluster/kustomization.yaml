apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [network-policies.yaml, disruption-budget.yaml]
patches:
  - patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata:
        name: bus-backup
        labels:
          tocsin/group: bus-backup
      spec:
        replicas: 3
        template:
          metadata:
            labels:
              tocsin/group: bus-backup
          spec:
            containers:
              - name: nats
                args:
                  - --config
                  - bus/cluster-backup.conf
                  - --name
                  - $(POD)
                  - --pid
                  - /tmp/nats.pid
            topologySpreadConstraints:
              - maxSkew: 1
                whenUnsatisfiable: DoNotSchedule
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    tocsin/instance: bus-backup
  - patch: |
      apiVersion: policy/v1
      kind: PodDisruptionBudget
      metadata:
        name: bus
      spec:
        minAvailable: 0
