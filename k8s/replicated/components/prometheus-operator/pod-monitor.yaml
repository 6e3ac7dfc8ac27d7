apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: tocsin
spec:
  selector:
    matchLabels:
      tocsin/role: service
  podMetricsEndpoints:
    - interval: 2s
      scrapeTimeout: 2s
      relabelings:
        - targetLabel: job
          replacement: tocsin
        - action: keep
          sourceLabels: [__meta_kubernetes_pod_container_port_name]
          regex: http-.*
        - sourceLabels: [__meta_kubernetes_pod_annotation_tocsin_town]
          targetLabel: town
        - sourceLabels: [__meta_kubernetes_pod_annotation_tocsin_instance]
          targetLabel: instance
        - sourceLabels: [__meta_kubernetes_pod_annotation_tocsin_kind]
          targetLabel: kind
        - sourceLabels: [__meta_kubernetes_pod_annotation_tocsin_place]
          targetLabel: place
        - sourceLabels: [__meta_kubernetes_pod_annotation_tocsin_site]
          targetLabel: site
        - sourceLabels: [__meta_kubernetes_pod_annotation_tocsin_host]
          targetLabel: host
