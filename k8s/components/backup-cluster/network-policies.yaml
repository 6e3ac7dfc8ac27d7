apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bus-backup-routes-out
spec:
  podSelector:
    matchLabels:
      tocsin/instance: bus-backup
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/instance: bus-backup
      ports:
        - port: 6222
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bus-backup-routes-in
spec:
  podSelector:
    matchLabels:
      tocsin/instance: bus-backup
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/instance: bus-backup
      ports:
        - port: 6222
