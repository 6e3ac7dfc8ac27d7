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
      - targets: ['machine-a:8536']
        labels:
          town: riverton
          instance: line-group-north
          kind: line-group
          place: north
          host: a
      - targets: ['machine-b:8536']
        labels:
          town: riverton
          instance: line-group-north
          kind: line-group
          place: north
          host: b
      - targets: ['machine-c:8536']
        labels:
          town: riverton
          instance: line-group-north
          kind: line-group
          place: north
          host: c
      - targets: ['machine-a:8537']
        labels:
          town: riverton
          instance: line-group-downtown
          kind: line-group
          place: downtown
          host: a
      - targets: ['machine-b:8537']
        labels:
          town: riverton
          instance: line-group-downtown
          kind: line-group
          place: downtown
          host: b
      - targets: ['machine-c:8537']
        labels:
          town: riverton
          instance: line-group-downtown
          kind: line-group
          place: downtown
          host: c
      - targets: ['machine-a:8538']
        labels:
          town: riverton
          instance: controller-north-a
          kind: controller
          place: north
          host: a
      - targets: ['machine-b:8538']
        labels:
          town: riverton
          instance: controller-north-a
          kind: controller
          place: north
          host: b
      - targets: ['machine-c:8538']
        labels:
          town: riverton
          instance: controller-north-a
          kind: controller
          place: north
          host: c
      - targets: ['machine-a:8539']
        labels:
          town: riverton
          instance: controller-north-b
          kind: controller
          place: north
          host: a
      - targets: ['machine-b:8539']
        labels:
          town: riverton
          instance: controller-north-b
          kind: controller
          place: north
          host: b
      - targets: ['machine-c:8539']
        labels:
          town: riverton
          instance: controller-north-b
          kind: controller
          place: north
          host: c
      - targets: ['machine-a:8540']
        labels:
          town: riverton
          instance: sender-north
          kind: sender
          place: north
          host: a
      - targets: ['machine-b:8540']
        labels:
          town: riverton
          instance: sender-north
          kind: sender
          place: north
          host: b
      - targets: ['machine-c:8540']
        labels:
          town: riverton
          instance: sender-north
          kind: sender
          place: north
          host: c
      - targets: ['machine-a:8541']
        labels:
          town: riverton
          instance: receiver-fire
          kind: receiver
          place: fire
          host: a
      - targets: ['machine-b:8541']
        labels:
          town: riverton
          instance: receiver-fire
          kind: receiver
          place: fire
          host: b
      - targets: ['machine-c:8541']
        labels:
          town: riverton
          instance: receiver-fire
          kind: receiver
          place: fire
          host: c
      - targets: ['machine-a:8542']
        labels:
          town: riverton
          instance: receiver-police
          kind: receiver
          place: police
          host: a
      - targets: ['machine-b:8542']
        labels:
          town: riverton
          instance: receiver-police
          kind: receiver
          place: police
          host: b
      - targets: ['machine-c:8542']
        labels:
          town: riverton
          instance: receiver-police
          kind: receiver
          place: police
          host: c
      - targets: ['machine-a:8543']
        labels:
          town: riverton
          instance: switchboard-fire-a
          kind: switchboard
          place: fire
          host: a
      - targets: ['machine-b:8543']
        labels:
          town: riverton
          instance: switchboard-fire-a
          kind: switchboard
          place: fire
          host: b
      - targets: ['machine-c:8543']
        labels:
          town: riverton
          instance: switchboard-fire-a
          kind: switchboard
          place: fire
          host: c
      - targets: ['machine-a:8544']
        labels:
          town: riverton
          instance: switchboard-fire-b
          kind: switchboard
          place: fire
          host: a
      - targets: ['machine-b:8544']
        labels:
          town: riverton
          instance: switchboard-fire-b
          kind: switchboard
          place: fire
          host: b
      - targets: ['machine-c:8544']
        labels:
          town: riverton
          instance: switchboard-fire-b
          kind: switchboard
          place: fire
          host: c
      - targets: ['machine-a:8545']
        labels:
          town: riverton
          instance: switchboard-police-a
          kind: switchboard
          place: police
          host: a
      - targets: ['machine-b:8545']
        labels:
          town: riverton
          instance: switchboard-police-a
          kind: switchboard
          place: police
          host: b
      - targets: ['machine-c:8545']
        labels:
          town: riverton
          instance: switchboard-police-a
          kind: switchboard
          place: police
          host: c
      - targets: ['machine-a:8546']
        labels:
          town: riverton
          instance: switchboard-police-b
          kind: switchboard
          place: police
          host: a
      - targets: ['machine-b:8546']
        labels:
          town: riverton
          instance: switchboard-police-b
          kind: switchboard
          place: police
          host: b
      - targets: ['machine-c:8546']
        labels:
          town: riverton
          instance: switchboard-police-b
          kind: switchboard
          place: police
          host: c
      - targets: ['machine-a:8547']
        labels:
          town: riverton
          instance: printer-fire
          kind: printer
          place: fire
          host: a
      - targets: ['machine-b:8547']
        labels:
          town: riverton
          instance: printer-fire
          kind: printer
          place: fire
          host: b
      - targets: ['machine-c:8547']
        labels:
          town: riverton
          instance: printer-fire
          kind: printer
          place: fire
          host: c
      - targets: ['machine-a:8548']
        labels:
          town: riverton
          instance: printer-police
          kind: printer
          place: police
          host: a
      - targets: ['machine-b:8548']
        labels:
          town: riverton
          instance: printer-police
          kind: printer
          place: police
          host: b
      - targets: ['machine-c:8548']
        labels:
          town: riverton
          instance: printer-police
          kind: printer
          place: police
          host: c
      - targets: ['machine-a:8549']
        labels:
          town: riverton
          instance: test-frame-north
          kind: test-frame
          place: north
          host: a
      - targets: ['machine-b:8549']
        labels:
          town: riverton
          instance: test-frame-north
          kind: test-frame
          place: north
          host: b
      - targets: ['machine-c:8549']
        labels:
          town: riverton
          instance: test-frame-north
          kind: test-frame
          place: north
          host: c
      - targets: ['machine-a:8550']
        labels:
          town: riverton
          instance: test-frame-downtown
          kind: test-frame
          place: downtown
          host: a
      - targets: ['machine-b:8550']
        labels:
          town: riverton
          instance: test-frame-downtown
          kind: test-frame
          place: downtown
          host: b
      - targets: ['machine-c:8550']
        labels:
          town: riverton
          instance: test-frame-downtown
          kind: test-frame
          place: downtown
          host: c
      - targets: ['machine-a:8551']
        labels:
          town: riverton
          instance: site-controller-1
          kind: site-controller
          place: '1'
          site: '1'
          host: a
      - targets: ['machine-b:8551']
        labels:
          town: riverton
          instance: site-controller-1
          kind: site-controller
          place: '1'
          site: '1'
          host: b
      - targets: ['machine-c:8551']
        labels:
          town: riverton
          instance: site-controller-1
          kind: site-controller
          place: '1'
          site: '1'
          host: c
      - targets: ['machine-a:8552']
        labels:
          town: riverton
          instance: getc-1-1
          kind: getc
          place: 1-1
          site: '1'
          host: a
      - targets: ['machine-b:8552']
        labels:
          town: riverton
          instance: getc-1-1
          kind: getc
          place: 1-1
          site: '1'
          host: b
      - targets: ['machine-c:8552']
        labels:
          town: riverton
          instance: getc-1-1
          kind: getc
          place: 1-1
          site: '1'
          host: c
      - targets: ['machine-a:8553']
        labels:
          town: riverton
          instance: getc-1-2
          kind: getc
          place: 1-2
          site: '1'
          host: a
      - targets: ['machine-b:8553']
        labels:
          town: riverton
          instance: getc-1-2
          kind: getc
          place: 1-2
          site: '1'
          host: b
      - targets: ['machine-c:8553']
        labels:
          town: riverton
          instance: getc-1-2
          kind: getc
          place: 1-2
          site: '1'
          host: c
      - targets: ['machine-a:8554']
        labels:
          town: riverton
          instance: getc-1-3
          kind: getc
          place: 1-3
          site: '1'
          host: a
      - targets: ['machine-b:8554']
        labels:
          town: riverton
          instance: getc-1-3
          kind: getc
          place: 1-3
          site: '1'
          host: b
      - targets: ['machine-c:8554']
        labels:
          town: riverton
          instance: getc-1-3
          kind: getc
          place: 1-3
          site: '1'
          host: c
      - targets: ['machine-a:8555']
        labels:
          town: riverton
          instance: getc-1-4
          kind: getc
          place: 1-4
          site: '1'
          host: a
      - targets: ['machine-b:8555']
        labels:
          town: riverton
          instance: getc-1-4
          kind: getc
          place: 1-4
          site: '1'
          host: b
      - targets: ['machine-c:8555']
        labels:
          town: riverton
          instance: getc-1-4
          kind: getc
          place: 1-4
          site: '1'
          host: c
      - targets: ['machine-a:8556']
        labels:
          town: riverton
          instance: getc-1-5
          kind: getc
          place: 1-5
          site: '1'
          host: a
      - targets: ['machine-b:8556']
        labels:
          town: riverton
          instance: getc-1-5
          kind: getc
          place: 1-5
          site: '1'
          host: b
      - targets: ['machine-c:8556']
        labels:
          town: riverton
          instance: getc-1-5
          kind: getc
          place: 1-5
          site: '1'
          host: c
      - targets: ['machine-a:8557']
        labels:
          town: riverton
          instance: getc-1-6
          kind: getc
          place: 1-6
          site: '1'
          host: a
      - targets: ['machine-b:8557']
        labels:
          town: riverton
          instance: getc-1-6
          kind: getc
          place: 1-6
          site: '1'
          host: b
      - targets: ['machine-c:8557']
        labels:
          town: riverton
          instance: getc-1-6
          kind: getc
          place: 1-6
          site: '1'
          host: c
      - targets: ['machine-a:8558']
        labels:
          town: riverton
          instance: downlink-1-main
          kind: downlink
          place: 1-main
          site: '1'
          host: a
      - targets: ['machine-b:8558']
        labels:
          town: riverton
          instance: downlink-1-main
          kind: downlink
          place: 1-main
          site: '1'
          host: b
      - targets: ['machine-c:8558']
        labels:
          town: riverton
          instance: downlink-1-main
          kind: downlink
          place: 1-main
          site: '1'
          host: c
      - targets: ['machine-a:8559']
        labels:
          town: riverton
          instance: downlink-1-redundant
          kind: downlink
          place: 1-redundant
          site: '1'
          host: a
      - targets: ['machine-b:8559']
        labels:
          town: riverton
          instance: downlink-1-redundant
          kind: downlink
          place: 1-redundant
          site: '1'
          host: b
      - targets: ['machine-c:8559']
        labels:
          town: riverton
          instance: downlink-1-redundant
          kind: downlink
          place: 1-redundant
          site: '1'
          host: c
      - targets: ['machine-a:8560']
        labels:
          town: riverton
          instance: tu-1
          kind: tu
          place: '1'
          site: '1'
          host: a
      - targets: ['machine-b:8560']
        labels:
          town: riverton
          instance: tu-1
          kind: tu
          place: '1'
          site: '1'
          host: b
      - targets: ['machine-c:8560']
        labels:
          town: riverton
          instance: tu-1
          kind: tu
          place: '1'
          site: '1'
          host: c
      - targets: ['machine-a:8561']
        labels:
          town: riverton
          instance: pmu-1
          kind: pmu
          place: '1'
          site: '1'
          host: a
      - targets: ['machine-b:8561']
        labels:
          town: riverton
          instance: pmu-1
          kind: pmu
          place: '1'
          site: '1'
          host: b
      - targets: ['machine-c:8561']
        labels:
          town: riverton
          instance: pmu-1
          kind: pmu
          place: '1'
          site: '1'
          host: c
      - targets: ['machine-a:8562']
        labels:
          town: riverton
          instance: acu-1
          kind: acu
          place: '1'
          site: '1'
          host: a
      - targets: ['machine-b:8562']
        labels:
          town: riverton
          instance: acu-1
          kind: acu
          place: '1'
          site: '1'
          host: b
      - targets: ['machine-c:8562']
        labels:
          town: riverton
          instance: acu-1
          kind: acu
          place: '1'
          site: '1'
          host: c
      - targets: ['machine-a:8563']
        labels:
          town: riverton
          instance: guardog-1
          kind: guardog
          place: '1'
          site: '1'
          host: a
      - targets: ['machine-b:8563']
        labels:
          town: riverton
          instance: guardog-1
          kind: guardog
          place: '1'
          site: '1'
          host: b
      - targets: ['machine-c:8563']
        labels:
          town: riverton
          instance: guardog-1
          kind: guardog
          place: '1'
          site: '1'
          host: c
      - targets: ['machine-a:8564']
        labels:
          town: riverton
          instance: multisite
          kind: multisite
          host: a
      - targets: ['machine-b:8564']
        labels:
          town: riverton
          instance: multisite
          kind: multisite
          host: b
      - targets: ['machine-c:8564']
        labels:
          town: riverton
          instance: multisite
          kind: multisite
          host: c
      - targets: ['machine-a:8565']
        labels:
          town: riverton
          instance: system-manager
          kind: system-manager
          host: a
      - targets: ['machine-b:8565']
        labels:
          town: riverton
          instance: system-manager
          kind: system-manager
          host: b
      - targets: ['machine-c:8565']
        labels:
          town: riverton
          instance: system-manager
          kind: system-manager
          host: c
      - targets: ['machine-a:8566']
        labels:
          town: riverton
          instance: alarm-panel
          kind: alarm-panel
          host: a
      - targets: ['machine-b:8566']
        labels:
          town: riverton
          instance: alarm-panel
          kind: alarm-panel
          host: b
      - targets: ['machine-c:8566']
        labels:
          town: riverton
          instance: alarm-panel
          kind: alarm-panel
          host: c
      - targets: ['machine-a:8567']
        labels:
          town: riverton
          instance: sip
          kind: sip
          host: a
      - targets: ['machine-b:8567']
        labels:
          town: riverton
          instance: sip
          kind: sip
          host: b
      - targets: ['machine-c:8567']
        labels:
          town: riverton
          instance: sip
          kind: sip
          host: c
      - targets: ['machine-a:8568']
        labels:
          town: riverton
          instance: recorder
          kind: recorder
          host: a
      - targets: ['machine-b:8568']
        labels:
          town: riverton
          instance: recorder
          kind: recorder
          host: b
      - targets: ['machine-c:8568']
        labels:
          town: riverton
          instance: recorder
          kind: recorder
          host: c
      - targets: ['machine-a:8569']
        labels:
          town: riverton
          instance: alerting
          kind: alerting
          host: a
      - targets: ['machine-b:8569']
        labels:
          town: riverton
          instance: alerting
          kind: alerting
          host: b
      - targets: ['machine-c:8569']
        labels:
          town: riverton
          instance: alerting
          kind: alerting
          host: c
      - targets: ['machine-a:8570']
        labels:
          town: riverton
          instance: fire-line
          kind: fire-line
          host: a
      - targets: ['machine-b:8570']
        labels:
          town: riverton
          instance: fire-line
          kind: fire-line
          host: b
      - targets: ['machine-c:8570']
        labels:
          town: riverton
          instance: fire-line
          kind: fire-line
          host: c
      - targets: ['machine-a:8571']
        labels:
          town: riverton
          instance: public-address
          kind: public-address
          host: a
      - targets: ['machine-b:8571']
        labels:
          town: riverton
          instance: public-address
          kind: public-address
          host: b
      - targets: ['machine-c:8571']
        labels:
          town: riverton
          instance: public-address
          kind: public-address
          host: c
      - targets: ['machine-a:8572']
        labels:
          town: riverton
          instance: field
          kind: field
          host: a
      - targets: ['machine-b:8572']
        labels:
          town: riverton
          instance: field
          kind: field
          host: b
      - targets: ['machine-c:8572']
        labels:
          town: riverton
          instance: field
          kind: field
          host: c
      - targets: ['machine-a:8520']
        labels:
          town: riverton
          instance: console-a
          kind: console
          host: a
      - targets: ['machine-b:8520']
        labels:
          town: riverton
          instance: console-b
          kind: console
          host: b
      - targets: ['machine-c:8520']
        labels:
          town: riverton
          instance: console-c
          kind: console
          host: c
      - targets: ['machine-a:8529']
        labels:
          town: riverton
          instance: machine-a
          kind: machine
          place: a
          host: a
      - targets: ['machine-b:8529']
        labels:
          town: riverton
          instance: machine-b
          kind: machine
          place: b
          host: b
      - targets: ['machine-c:8529']
        labels:
          town: riverton
          instance: machine-c
          kind: machine
          place: c
          host: c
