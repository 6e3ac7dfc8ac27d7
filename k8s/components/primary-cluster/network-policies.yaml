apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bus-primary-routes-out
spec:
  podSelector:
    matchLabels:
      tocsin/instance: bus-primary
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/instance: bus-primary
      ports:
        - port: 6222
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bus-primary-routes-in
spec:
  podSelector:
    matchLabels:
      tocsin/instance: bus-primary
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/instance: bus-primary
      ports:
        - port: 6222
