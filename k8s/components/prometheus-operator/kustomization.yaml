apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [pod-monitor.yaml, rules.yaml, network-policy.yaml]
configMapGenerator:
  - name: tocsin-dashboards
    files:
      - dashboards/overview.json
      - dashboards/calls.json
      - dashboards/radio.json
      - dashboards/alerting.json
      - dashboards/incidents.json
      - dashboards/services.json
      - dashboards/machines.json
    options:
      labels:
        tocsin/rendered: 'true'
        grafana_dashboard: '1'
      disableNameSuffixHash: true
