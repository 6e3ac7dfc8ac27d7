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
        - port: 8521
        - port: 8522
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
        - port: 8521
        - port: 8522
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: files-out
spec:
  podSelector:
    matchLabels:
      tocsin/kind: machine
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/kind: machine
      ports:
        - port: 8528
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: files-in
spec:
  podSelector:
    matchLabels:
      tocsin/kind: machine
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/kind: machine
      ports:
        - port: 8528
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bus-primary-routes-out
spec:
  podSelector:
    matchLabels:
      tocsin/group: bus-primary
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/group: bus-primary
      ports:
        - port: 8523
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bus-primary-routes-in
spec:
  podSelector:
    matchLabels:
      tocsin/group: bus-primary
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/group: bus-primary
      ports:
        - port: 8523
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bus-backup-routes-out
spec:
  podSelector:
    matchLabels:
      tocsin/group: bus-backup
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/group: bus-backup
      ports:
        - port: 8524
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bus-backup-routes-in
spec:
  podSelector:
    matchLabels:
      tocsin/group: bus-backup
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/group: bus-backup
      ports:
        - port: 8524
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: store-out
spec:
  podSelector:
    matchLabels:
      tocsin/role: service
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/kind: etcd
      ports:
        - port: 8525
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: store-in
spec:
  podSelector:
    matchLabels:
      tocsin/kind: etcd
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/role: service
      ports:
        - port: 8525
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: members-out
spec:
  podSelector:
    matchLabels:
      tocsin/kind: etcd
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              tocsin/kind: etcd
      ports:
        - port: 8525
          endPort: 8527
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: members-in
spec:
  podSelector:
    matchLabels:
      tocsin/kind: etcd
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              tocsin/kind: etcd
      ports:
        - port: 8525
          endPort: 8527
