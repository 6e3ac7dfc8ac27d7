apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bus
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: bus
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: controller-north
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: controller-north
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: switchboard-fire
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: switchboard-fire
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: switchboard-police
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: switchboard-police
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: getc-1
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: getc-1
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: downlink-1
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: downlink-1
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: console
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: console
