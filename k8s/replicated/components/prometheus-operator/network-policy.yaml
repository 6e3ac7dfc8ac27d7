# Yours to edit: `tocsin render` leaves it alone. Name the namespace that Prometheus runs in.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: operator-scrapes
spec:
  podSelector:
    matchLabels:
      tocsin/role: service
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: 8520
        - port: 8529
        - port: 8536
          endPort: 8719
