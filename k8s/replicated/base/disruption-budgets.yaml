apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: machine
spec:
  minAvailable: 2
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: machine
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: etcd
spec:
  minAvailable: 2
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: etcd
---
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
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bus-backup
spec:
  minAvailable: 2
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: bus-backup
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: line-group-north
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: line-group-north
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: line-group-downtown
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: line-group-downtown
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: controller-north-a
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: controller-north-a
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: controller-north-b
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: controller-north-b
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sender-north
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: sender-north
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: receiver-fire
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: receiver-fire
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: receiver-police
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: receiver-police
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: switchboard-fire-a
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: switchboard-fire-a
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: switchboard-fire-b
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: switchboard-fire-b
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: switchboard-police-a
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: switchboard-police-a
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: switchboard-police-b
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: switchboard-police-b
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: printer-fire
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: printer-fire
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: printer-police
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: printer-police
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: test-frame-north
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: test-frame-north
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: test-frame-downtown
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: test-frame-downtown
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: site-controller-1
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: site-controller-1
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: getc-1-1
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: getc-1-1
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: getc-1-2
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: getc-1-2
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: getc-1-3
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: getc-1-3
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: getc-1-4
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: getc-1-4
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: getc-1-5
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: getc-1-5
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: getc-1-6
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: getc-1-6
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: downlink-1-main
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: downlink-1-main
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: downlink-1-redundant
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: downlink-1-redundant
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tu-1
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: tu-1
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: pmu-1
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: pmu-1
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: acu-1
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: acu-1
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: guardog-1
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: guardog-1
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: multisite
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: multisite
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: system-manager
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: system-manager
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: alarm-panel
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: alarm-panel
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: recorder
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: recorder
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: alerting
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: alerting
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: fire-line
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: fire-line
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: public-address
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: public-address
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: field
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: field
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: console
spec:
  minAvailable: 2
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/group: console
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: incidents
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: incidents
