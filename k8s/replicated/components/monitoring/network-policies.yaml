apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: scrapes-out
spec:
  podSelector:
    matchLabels:
      tocsin/instance: prometheus
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/role: service
      ports:
        - port: 8520
        - port: 8529
        - port: 8536
          endPort: 8719
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: scrapes-in
spec:
  podSelector:
    matchLabels:
      tocsin/role: service
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/instance: prometheus
      ports:
        - port: 8520
        - port: 8529
        - port: 8536
          endPort: 8719
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: alerts-out
spec:
  podSelector:
    matchLabels:
      tocsin/instance: prometheus
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/instance: alertmanager
      ports:
        - port: 9093
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: alerts-in
spec:
  podSelector:
    matchLabels:
      tocsin/instance: alertmanager
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/instance: prometheus
      ports:
        - port: 9093
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gossip-out
spec:
  podSelector:
    matchLabels:
      tocsin/instance: alertmanager
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/instance: alertmanager
      ports:
        - port: 9094
          protocol: TCP
        - port: 9094
          protocol: UDP
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gossip-in
spec:
  podSelector:
    matchLabels:
      tocsin/instance: alertmanager
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/instance: alertmanager
      ports:
        - port: 9094
          protocol: TCP
        - port: 9094
          protocol: UDP
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: queries-out
spec:
  podSelector:
    matchLabels:
      tocsin/instance: grafana
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/instance: prometheus
      ports:
        - port: 9090
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: queries-in
spec:
  podSelector:
    matchLabels:
      tocsin/instance: prometheus
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/instance: grafana
      ports:
        - port: 9090
