# Written by `tocsin render k8s`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - bus-primary.yaml
  - bus-backup.yaml
  - line-group-north.yaml
  - line-group-downtown.yaml
  - controller-north-a.yaml
  - controller-north-b.yaml
  - sender-north.yaml
  - receiver-fire.yaml
  - receiver-police.yaml
  - switchboard-fire-a.yaml
  - switchboard-fire-b.yaml
  - switchboard-police-a.yaml
  - switchboard-police-b.yaml
  - printer-fire.yaml
  - printer-police.yaml
  - test-frame-north.yaml
  - test-frame-downtown.yaml
  - site-controller-1.yaml
  - getc-1-1.yaml
  - getc-1-2.yaml
  - getc-1-3.yaml
  - getc-1-4.yaml
  - getc-1-5.yaml
  - getc-1-6.yaml
  - downlink-1-main.yaml
  - downlink-1-redundant.yaml
  - tu-1.yaml
  - pmu-1.yaml
  - acu-1.yaml
  - guardog-1.yaml
  - multisite.yaml
  - system-manager.yaml
  - alarm-panel.yaml
  - sip.yaml
  - recorder.yaml
  - alerting.yaml
  - fire-line.yaml
  - public-address.yaml
  - field.yaml
  - console-a.yaml
  - console-b.yaml
  - incidents.yaml
  - disruption-budgets.yaml
  - network-policies.yaml
configMapGenerator:
  - name: plan
    files:
      - plan/plan.toml
      - plan/north.csv
      - plan/downtown.csv
      - plan/units.csv
      - plan/groups.csv
      - plan/engine-1.csv
      - plan/engine-2.csv
    options:
      labels:
        tocsin/rendered: 'true'
  - name: map
    files: [plan/riverton.geojson]
    options:
      labels:
        tocsin/rendered: 'true'
  - name: bus
    files: [bus/nats.conf, bus/cluster-primary.conf, bus/cluster-backup.conf]
    options:
      labels:
        tocsin/rendered: 'true'
