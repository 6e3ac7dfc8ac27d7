apiVersion: 1
providers:
  - name: tocsin
    folder: Tocsin
    options:
      path: /etc/grafana/dashboards
