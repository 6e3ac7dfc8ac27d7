apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nothing-but-dns
spec:
  podSelector:
    matchLabels: {}
  policyTypes: [Ingress, Egress]
  egress:
    - ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: calls-out
spec:
  podSelector:
    matchLabels:
      tocsin/calls-out: 'true'
  policyTypes: [Egress]
  egress:
    - {}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: buses-out
spec:
  podSelector:
    matchLabels:
      tocsin/role: service
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/role: bus
      ports:
        - port: 4222
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: buses-in
spec:
  podSelector:
    matchLabels:
      tocsin/role: bus
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/role: service
      ports:
        - port: 4222
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: guardog-1-resets-out
spec:
  podSelector:
    matchLabels:
      tocsin/instance: guardog-1
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/instance: site-controller-1
      ports:
        - port: 8521
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: guardog-1-resets-in
spec:
  podSelector:
    matchLabels:
      tocsin/instance: site-controller-1
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/instance: guardog-1
      ports:
        - port: 8521
