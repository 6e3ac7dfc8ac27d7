# Written by Tocsin from the plan.
global:
  scrape_interval: 2s
  evaluation_interval: 2s
rule_files: [rules.yaml]
alerting:
  alertmanagers:
    - static_configs:
        - targets: ['alertmanager-0:9093', 'alertmanager-1:9093', 'alertmanager-2:9093']
      timeout: 5s
scrape_configs:
  - job_name: tocsin
    static_configs:
      - targets: ['line-group-north:8520']
        labels:
          town: riverton
          instance: line-group-north
          kind: line-group
          place: north
      - targets: ['line-group-downtown:8520']
        labels:
          town: riverton
          instance: line-group-downtown
          kind: line-group
          place: downtown
      - targets: ['controller-north-a:8520']
        labels:
          town: riverton
          instance: controller-north-a
          kind: controller
          place: north
      - targets: ['controller-north-b:8520']
        labels:
          town: riverton
          instance: controller-north-b
          kind: controller
          place: north
      - targets: ['sender-north:8520']
        labels:
          town: riverton
          instance: sender-north
          kind: sender
          place: north
      - targets: ['receiver-fire:8520']
        labels:
          town: riverton
          instance: receiver-fire
          kind: receiver
          place: fire
      - targets: ['receiver-police:8520']
        labels:
          town: riverton
          instance: receiver-police
          kind: receiver
          place: police
      - targets: ['switchboard-fire-a:8520']
        labels:
          town: riverton
          instance: switchboard-fire-a
          kind: switchboard
          place: fire
      - targets: ['switchboard-fire-b:8520']
        labels:
          town: riverton
          instance: switchboard-fire-b
          kind: switchboard
          place: fire
      - targets: ['switchboard-police-a:8520']
        labels:
          town: riverton
          instance: switchboard-police-a
          kind: switchboard
          place: police
      - targets: ['switchboard-police-b:8520']
        labels:
          town: riverton
          instance: switchboard-police-b
          kind: switchboard
          place: police
      - targets: ['printer-fire:8520']
        labels:
          town: riverton
          instance: printer-fire
          kind: printer
          place: fire
      - targets: ['printer-police:8520']
        labels:
          town: riverton
          instance: printer-police
          kind: printer
          place: police
      - targets: ['test-frame-north:8520']
        labels:
          town: riverton
          instance: test-frame-north
          kind: test-frame
          place: north
      - targets: ['test-frame-downtown:8520']
        labels:
          town: riverton
          instance: test-frame-downtown
          kind: test-frame
          place: downtown
      - targets: ['site-controller-1:8520']
        labels:
          town: riverton
          instance: site-controller-1
          kind: site-controller
          place: '1'
          site: '1'
      - targets: ['getc-1-1:8520']
        labels:
          town: riverton
          instance: getc-1-1
          kind: getc
          place: 1-1
          site: '1'
      - targets: ['getc-1-2:8520']
        labels:
          town: riverton
          instance: getc-1-2
          kind: getc
          place: 1-2
          site: '1'
      - targets: ['getc-1-3:8520']
        labels:
          town: riverton
          instance: getc-1-3
          kind: getc
          place: 1-3
          site: '1'
      - targets: ['getc-1-4:8520']
        labels:
          town: riverton
          instance: getc-1-4
          kind: getc
          place: 1-4
          site: '1'
      - targets: ['getc-1-5:8520']
        labels:
          town: riverton
          instance: getc-1-5
          kind: getc
          place: 1-5
          site: '1'
      - targets: ['getc-1-6:8520']
        labels:
          town: riverton
          instance: getc-1-6
          kind: getc
          place: 1-6
          site: '1'
      - targets: ['downlink-1-main:8520']
        labels:
          town: riverton
          instance: downlink-1-main
          kind: downlink
          place: 1-main
          site: '1'
      - targets: ['downlink-1-redundant:8520']
        labels:
          town: riverton
          instance: downlink-1-redundant
          kind: downlink
          place: 1-redundant
          site: '1'
      - targets: ['tu-1:8520']
        labels:
          town: riverton
          instance: tu-1
          kind: tu
          place: '1'
          site: '1'
      - targets: ['pmu-1:8520']
        labels:
          town: riverton
          instance: pmu-1
          kind: pmu
          place: '1'
          site: '1'
      - targets: ['acu-1:8520']
        labels:
          town: riverton
          instance: acu-1
          kind: acu
          place: '1'
          site: '1'
      - targets: ['guardog-1:8520']
        labels:
          town: riverton
          instance: guardog-1
          kind: guardog
          place: '1'
          site: '1'
      - targets: ['multisite:8520']
        labels:
          town: riverton
          instance: multisite
          kind: multisite
      - targets: ['system-manager:8520']
        labels:
          town: riverton
          instance: system-manager
          kind: system-manager
      - targets: ['alarm-panel:8520']
        labels:
          town: riverton
          instance: alarm-panel
          kind: alarm-panel
      - targets: ['sip:8520']
        labels:
          town: riverton
          instance: sip
          kind: sip
      - targets: ['recorder:8520']
        labels:
          town: riverton
          instance: recorder
          kind: recorder
      - targets: ['alerting:8520']
        labels:
          town: riverton
          instance: alerting
          kind: alerting
      - targets: ['fire-line:8520']
        labels:
          town: riverton
          instance: fire-line
          kind: fire-line
      - targets: ['public-address:8520']
        labels:
          town: riverton
          instance: public-address
          kind: public-address
      - targets: ['field:8520']
        labels:
          town: riverton
          instance: field
          kind: field
      - targets: ['console-a:8520']
        labels:
          town: riverton
          instance: console-a
          kind: console
      - targets: ['console-b:8520']
        labels:
          town: riverton
          instance: console-b
          kind: console
      - targets: ['incidents:8520']
        labels:
          town: riverton
          instance: incidents
          kind: incidents
