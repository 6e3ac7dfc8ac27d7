apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bus-primary
spec:
  minAvailable: 2
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: bus-primary
