apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - prometheus.yaml
  - alertmanager.yaml
  - grafana.yaml
  - network-policies.yaml
configMapGenerator:
  - name: prometheus
    files: [prometheus/prometheus.yaml, prometheus/rules.yaml]
    options:
      labels:
        tocsin/rendered: 'true'
  - name: alertmanager
    files: [alertmanager/alertmanager.yaml]
    options:
      labels:
        tocsin/rendered: 'true'
  - name: grafana-datasources
    files: [grafana/datasources/tocsin.yaml]
    options:
      labels:
        tocsin/rendered: 'true'
  - name: grafana-providers
    files: [grafana/providers/tocsin.yaml]
    options:
      labels:
        tocsin/rendered: 'true'
  - name: grafana-dashboards
    files:
      - grafana/dashboards/overview.json
      - grafana/dashboards/calls.json
      - grafana/dashboards/radio.json
      - grafana/dashboards/alerting.json
      - grafana/dashboards/incidents.json
      - grafana/dashboards/services.json
      - grafana/dashboards/machines.json
    options:
      labels:
        tocsin/rendered: 'true'
