# List it last, and before the town is first applied, since a claim cannot shrink.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target:
      labelSelector: tocsin/role
    patch: |
      - op: replace
        path: /spec/template/spec/containers/0/resources/requests
        value:
          cpu: 5m
          memory: 48Mi
  - target:
      labelSelector: tocsin/kind in (bus,etcd,console,line-group,sip,alerting,fire-line,machine)
    patch: |
      - op: replace
        path: /spec/template/spec/containers/0/resources/requests/cpu
        value: 20m
  - target:
      kind: StatefulSet
      labelSelector: tocsin/role=service,tocsin/kind!=recorder
    patch: |
      - op: replace
        path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage
        value: 256Mi
  - target:
      kind: StatefulSet
      labelSelector: tocsin/kind=system-manager
    patch: |
      - op: replace
        path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage
        value: 1Gi
  - target:
      kind: StatefulSet
      labelSelector: tocsin/role=watcher
    patch: |
      - op: replace
        path: /spec/replicas
        value: 1
      - op: replace
        path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage
        value: 256Mi
  - target:
      kind: StatefulSet
      name: prometheus
    patch: |
      - op: replace
        path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage
        value: 1Gi
      - op: replace
        path: /spec/template/spec/containers/0/args
        value:
          - --config.file=/etc/prometheus/prometheus.yaml
          - --storage.tsdb.path=/prometheus
          - --storage.tsdb.retention.time=2d
          - --storage.tsdb.retention.size=500MB
  - target:
      kind: PodDisruptionBudget
      name: prometheus|alertmanager
    patch: |
      - op: replace
        path: /spec/minAvailable
        value: 0
  - target:
      kind: Service
      name: alertmanager-1|alertmanager-2
    patch: |
      - op: replace
        path: /spec/selector
        value:
          statefulset.kubernetes.io/pod-name: alertmanager-0
