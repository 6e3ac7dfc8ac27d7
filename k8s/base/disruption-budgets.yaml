apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bus
spec:
  minAvailable: 1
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
  minAvailable: 1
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
  minAvailable: 1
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
  minAvailable: 1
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
  minAvailable: 5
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
  minAvailable: 1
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
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: console
