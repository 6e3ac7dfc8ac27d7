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
    dns_sd_configs:
      - names: [machine-a, machine-b, machine-c]
        port: 8536
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8537
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8538
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8539
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8540
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8541
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8542
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8543
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8544
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8545
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8546
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8547
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8548
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8549
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8550
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8551
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8552
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8553
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8554
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8555
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8556
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8557
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8558
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8559
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8560
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8561
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8562
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8563
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8564
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8565
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8566
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8567
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8568
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8569
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8570
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8571
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8572
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8520
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8573
        type: A
        refresh_interval: 30s
      - names: [machine-a, machine-b, machine-c]
        port: 8529
        type: A
        refresh_interval: 30s
    relabel_configs:
      - target_label: town
        replacement: riverton
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8536|machine-b;.*:8536|machine-c;.*:8536|machine-a;.*:8537|machine-b;.*:8537|machine-c;.*:8537|machine-a;.*:8538|machine-b;.*:8538|machine-c;.*:8538|machine-a;.*:8539|machine-b;.*:8539|machine-c;.*:8539|machine-a;.*:8540|machine-b;.*:8540|machine-c;.*:8540|machine-a;.*:8541|machine-b;.*:8541|machine-c;.*:8541|machine-a;.*:8542|machine-b;.*:8542|machine-c;.*:8542|machine-a;.*:8543|machine-b;.*:8543|machine-c;.*:8543|machine-a;.*:8544|machine-b;.*:8544|machine-c;.*:8544|machine-a;.*:8545|machine-b;.*:8545|machine-c;.*:8545|machine-a;.*:8546|machine-b;.*:8546|machine-c;.*:8546|machine-a;.*:8547|machine-b;.*:8547|machine-c;.*:8547|machine-a;.*:8548|machine-b;.*:8548|machine-c;.*:8548|machine-a;.*:8549|machine-b;.*:8549|machine-c;.*:8549|machine-a;.*:8550|machine-b;.*:8550|machine-c;.*:8550|machine-a;.*:8551|machine-b;.*:8551|machine-c;.*:8551|machine-a;.*:8552|machine-b;.*:8552|machine-c;.*:8552|machine-a;.*:8553|machine-b;.*:8553|machine-c;.*:8553|machine-a;.*:8554|machine-b;.*:8554|machine-c;.*:8554|machine-a;.*:8555|machine-b;.*:8555|machine-c;.*:8555|machine-a;.*:8556|machine-b;.*:8556|machine-c;.*:8556|machine-a;.*:8557|machine-b;.*:8557|machine-c;.*:8557|machine-a;.*:8558|machine-b;.*:8558|machine-c;.*:8558|machine-a;.*:8559|machine-b;.*:8559|machine-c;.*:8559|machine-a;.*:8560|machine-b;.*:8560|machine-c;.*:8560|machine-a;.*:8561|machine-b;.*:8561|machine-c;.*:8561|machine-a;.*:8562|machine-b;.*:8562|machine-c;.*:8562|machine-a;.*:8563|machine-b;.*:8563|machine-c;.*:8563|machine-a;.*:8564|machine-b;.*:8564|machine-c;.*:8564|machine-a;.*:8565|machine-b;.*:8565|machine-c;.*:8565|machine-a;.*:8566|machine-b;.*:8566|machine-c;.*:8566|machine-a;.*:8567|machine-b;.*:8567|machine-c;.*:8567|machine-a;.*:8568|machine-b;.*:8568|machine-c;.*:8568|machine-a;.*:8569|machine-b;.*:8569|machine-c;.*:8569|machine-a;.*:8570|machine-b;.*:8570|machine-c;.*:8570|machine-a;.*:8571|machine-b;.*:8571|machine-c;.*:8571|machine-a;.*:8572|machine-b;.*:8572|machine-c;.*:8572|machine-a;.*:8520|machine-b;.*:8520|machine-c;.*:8520|machine-a;.*:8573|machine-b;.*:8573|machine-c;.*:8573|machine-a;.*:8529|machine-b;.*:8529|machine-c;.*:8529
      - target_label: instance
        replacement: line-group-north
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8536|machine-b;.*:8536|machine-c;.*:8536
      - target_label: kind
        replacement: line-group
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8536|machine-b;.*:8536|machine-c;.*:8536|machine-a;.*:8537|machine-b;.*:8537|machine-c;.*:8537
      - target_label: place
        replacement: north
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8536|machine-b;.*:8536|machine-c;.*:8536|machine-a;.*:8538|machine-b;.*:8538|machine-c;.*:8538|machine-a;.*:8539|machine-b;.*:8539|machine-c;.*:8539|machine-a;.*:8540|machine-b;.*:8540|machine-c;.*:8540|machine-a;.*:8549|machine-b;.*:8549|machine-c;.*:8549
      - target_label: host
        replacement: a
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8536|machine-a;.*:8537|machine-a;.*:8538|machine-a;.*:8539|machine-a;.*:8540|machine-a;.*:8541|machine-a;.*:8542|machine-a;.*:8543|machine-a;.*:8544|machine-a;.*:8545|machine-a;.*:8546|machine-a;.*:8547|machine-a;.*:8548|machine-a;.*:8549|machine-a;.*:8550|machine-a;.*:8551|machine-a;.*:8552|machine-a;.*:8553|machine-a;.*:8554|machine-a;.*:8555|machine-a;.*:8556|machine-a;.*:8557|machine-a;.*:8558|machine-a;.*:8559|machine-a;.*:8560|machine-a;.*:8561|machine-a;.*:8562|machine-a;.*:8563|machine-a;.*:8564|machine-a;.*:8565|machine-a;.*:8566|machine-a;.*:8567|machine-a;.*:8568|machine-a;.*:8569|machine-a;.*:8570|machine-a;.*:8571|machine-a;.*:8572|machine-a;.*:8520|machine-a;.*:8573|machine-a;.*:8529
      - target_label: host
        replacement: b
        source_labels: [__meta_dns_name, __address__]
        regex: machine-b;.*:8536|machine-b;.*:8537|machine-b;.*:8538|machine-b;.*:8539|machine-b;.*:8540|machine-b;.*:8541|machine-b;.*:8542|machine-b;.*:8543|machine-b;.*:8544|machine-b;.*:8545|machine-b;.*:8546|machine-b;.*:8547|machine-b;.*:8548|machine-b;.*:8549|machine-b;.*:8550|machine-b;.*:8551|machine-b;.*:8552|machine-b;.*:8553|machine-b;.*:8554|machine-b;.*:8555|machine-b;.*:8556|machine-b;.*:8557|machine-b;.*:8558|machine-b;.*:8559|machine-b;.*:8560|machine-b;.*:8561|machine-b;.*:8562|machine-b;.*:8563|machine-b;.*:8564|machine-b;.*:8565|machine-b;.*:8566|machine-b;.*:8567|machine-b;.*:8568|machine-b;.*:8569|machine-b;.*:8570|machine-b;.*:8571|machine-b;.*:8572|machine-b;.*:8520|machine-b;.*:8573|machine-b;.*:8529
      - target_label: host
        replacement: c
        source_labels: [__meta_dns_name, __address__]
        regex: machine-c;.*:8536|machine-c;.*:8537|machine-c;.*:8538|machine-c;.*:8539|machine-c;.*:8540|machine-c;.*:8541|machine-c;.*:8542|machine-c;.*:8543|machine-c;.*:8544|machine-c;.*:8545|machine-c;.*:8546|machine-c;.*:8547|machine-c;.*:8548|machine-c;.*:8549|machine-c;.*:8550|machine-c;.*:8551|machine-c;.*:8552|machine-c;.*:8553|machine-c;.*:8554|machine-c;.*:8555|machine-c;.*:8556|machine-c;.*:8557|machine-c;.*:8558|machine-c;.*:8559|machine-c;.*:8560|machine-c;.*:8561|machine-c;.*:8562|machine-c;.*:8563|machine-c;.*:8564|machine-c;.*:8565|machine-c;.*:8566|machine-c;.*:8567|machine-c;.*:8568|machine-c;.*:8569|machine-c;.*:8570|machine-c;.*:8571|machine-c;.*:8572|machine-c;.*:8520|machine-c;.*:8573|machine-c;.*:8529
      - target_label: instance
        replacement: line-group-downtown
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8537|machine-b;.*:8537|machine-c;.*:8537
      - target_label: place
        replacement: downtown
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8537|machine-b;.*:8537|machine-c;.*:8537|machine-a;.*:8550|machine-b;.*:8550|machine-c;.*:8550
      - target_label: instance
        replacement: controller-north-a
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8538|machine-b;.*:8538|machine-c;.*:8538
      - target_label: kind
        replacement: controller
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8538|machine-b;.*:8538|machine-c;.*:8538|machine-a;.*:8539|machine-b;.*:8539|machine-c;.*:8539
      - target_label: instance
        replacement: controller-north-b
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8539|machine-b;.*:8539|machine-c;.*:8539
      - target_label: instance
        replacement: sender-north
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8540|machine-b;.*:8540|machine-c;.*:8540
      - target_label: kind
        replacement: sender
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8540|machine-b;.*:8540|machine-c;.*:8540
      - target_label: instance
        replacement: receiver-fire
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8541|machine-b;.*:8541|machine-c;.*:8541
      - target_label: kind
        replacement: receiver
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8541|machine-b;.*:8541|machine-c;.*:8541|machine-a;.*:8542|machine-b;.*:8542|machine-c;.*:8542
      - target_label: place
        replacement: fire
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8541|machine-b;.*:8541|machine-c;.*:8541|machine-a;.*:8543|machine-b;.*:8543|machine-c;.*:8543|machine-a;.*:8544|machine-b;.*:8544|machine-c;.*:8544|machine-a;.*:8547|machine-b;.*:8547|machine-c;.*:8547
      - target_label: instance
        replacement: receiver-police
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8542|machine-b;.*:8542|machine-c;.*:8542
      - target_label: place
        replacement: police
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8542|machine-b;.*:8542|machine-c;.*:8542|machine-a;.*:8545|machine-b;.*:8545|machine-c;.*:8545|machine-a;.*:8546|machine-b;.*:8546|machine-c;.*:8546|machine-a;.*:8548|machine-b;.*:8548|machine-c;.*:8548
      - target_label: instance
        replacement: switchboard-fire-a
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8543|machine-b;.*:8543|machine-c;.*:8543
      - target_label: kind
        replacement: switchboard
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8543|machine-b;.*:8543|machine-c;.*:8543|machine-a;.*:8544|machine-b;.*:8544|machine-c;.*:8544|machine-a;.*:8545|machine-b;.*:8545|machine-c;.*:8545|machine-a;.*:8546|machine-b;.*:8546|machine-c;.*:8546
      - target_label: instance
        replacement: switchboard-fire-b
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8544|machine-b;.*:8544|machine-c;.*:8544
      - target_label: instance
        replacement: switchboard-police-a
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8545|machine-b;.*:8545|machine-c;.*:8545
      - target_label: instance
        replacement: switchboard-police-b
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8546|machine-b;.*:8546|machine-c;.*:8546
      - target_label: instance
        replacement: printer-fire
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8547|machine-b;.*:8547|machine-c;.*:8547
      - target_label: kind
        replacement: printer
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8547|machine-b;.*:8547|machine-c;.*:8547|machine-a;.*:8548|machine-b;.*:8548|machine-c;.*:8548
      - target_label: instance
        replacement: printer-police
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8548|machine-b;.*:8548|machine-c;.*:8548
      - target_label: instance
        replacement: test-frame-north
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8549|machine-b;.*:8549|machine-c;.*:8549
      - target_label: kind
        replacement: test-frame
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8549|machine-b;.*:8549|machine-c;.*:8549|machine-a;.*:8550|machine-b;.*:8550|machine-c;.*:8550
      - target_label: instance
        replacement: test-frame-downtown
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8550|machine-b;.*:8550|machine-c;.*:8550
      - target_label: instance
        replacement: site-controller-1
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8551|machine-b;.*:8551|machine-c;.*:8551
      - target_label: kind
        replacement: site-controller
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8551|machine-b;.*:8551|machine-c;.*:8551
      - target_label: place
        replacement: '1'
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8551|machine-b;.*:8551|machine-c;.*:8551|machine-a;.*:8560|machine-b;.*:8560|machine-c;.*:8560|machine-a;.*:8561|machine-b;.*:8561|machine-c;.*:8561|machine-a;.*:8562|machine-b;.*:8562|machine-c;.*:8562|machine-a;.*:8563|machine-b;.*:8563|machine-c;.*:8563
      - target_label: site
        replacement: '1'
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8551|machine-b;.*:8551|machine-c;.*:8551|machine-a;.*:8552|machine-b;.*:8552|machine-c;.*:8552|machine-a;.*:8553|machine-b;.*:8553|machine-c;.*:8553|machine-a;.*:8554|machine-b;.*:8554|machine-c;.*:8554|machine-a;.*:8555|machine-b;.*:8555|machine-c;.*:8555|machine-a;.*:8556|machine-b;.*:8556|machine-c;.*:8556|machine-a;.*:8557|machine-b;.*:8557|machine-c;.*:8557|machine-a;.*:8558|machine-b;.*:8558|machine-c;.*:8558|machine-a;.*:8559|machine-b;.*:8559|machine-c;.*:8559|machine-a;.*:8560|machine-b;.*:8560|machine-c;.*:8560|machine-a;.*:8561|machine-b;.*:8561|machine-c;.*:8561|machine-a;.*:8562|machine-b;.*:8562|machine-c;.*:8562|machine-a;.*:8563|machine-b;.*:8563|machine-c;.*:8563
      - target_label: instance
        replacement: getc-1-1
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8552|machine-b;.*:8552|machine-c;.*:8552
      - target_label: kind
        replacement: getc
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8552|machine-b;.*:8552|machine-c;.*:8552|machine-a;.*:8553|machine-b;.*:8553|machine-c;.*:8553|machine-a;.*:8554|machine-b;.*:8554|machine-c;.*:8554|machine-a;.*:8555|machine-b;.*:8555|machine-c;.*:8555|machine-a;.*:8556|machine-b;.*:8556|machine-c;.*:8556|machine-a;.*:8557|machine-b;.*:8557|machine-c;.*:8557
      - target_label: place
        replacement: 1-1
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8552|machine-b;.*:8552|machine-c;.*:8552
      - target_label: instance
        replacement: getc-1-2
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8553|machine-b;.*:8553|machine-c;.*:8553
      - target_label: place
        replacement: 1-2
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8553|machine-b;.*:8553|machine-c;.*:8553
      - target_label: instance
        replacement: getc-1-3
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8554|machine-b;.*:8554|machine-c;.*:8554
      - target_label: place
        replacement: 1-3
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8554|machine-b;.*:8554|machine-c;.*:8554
      - target_label: instance
        replacement: getc-1-4
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8555|machine-b;.*:8555|machine-c;.*:8555
      - target_label: place
        replacement: 1-4
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8555|machine-b;.*:8555|machine-c;.*:8555
      - target_label: instance
        replacement: getc-1-5
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8556|machine-b;.*:8556|machine-c;.*:8556
      - target_label: place
        replacement: 1-5
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8556|machine-b;.*:8556|machine-c;.*:8556
      - target_label: instance
        replacement: getc-1-6
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8557|machine-b;.*:8557|machine-c;.*:8557
      - target_label: place
        replacement: 1-6
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8557|machine-b;.*:8557|machine-c;.*:8557
      - target_label: instance
        replacement: downlink-1-main
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8558|machine-b;.*:8558|machine-c;.*:8558
      - target_label: kind
        replacement: downlink
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8558|machine-b;.*:8558|machine-c;.*:8558|machine-a;.*:8559|machine-b;.*:8559|machine-c;.*:8559
      - target_label: place
        replacement: 1-main
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8558|machine-b;.*:8558|machine-c;.*:8558
      - target_label: instance
        replacement: downlink-1-redundant
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8559|machine-b;.*:8559|machine-c;.*:8559
      - target_label: place
        replacement: 1-redundant
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8559|machine-b;.*:8559|machine-c;.*:8559
      - target_label: instance
        replacement: tu-1
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8560|machine-b;.*:8560|machine-c;.*:8560
      - target_label: kind
        replacement: tu
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8560|machine-b;.*:8560|machine-c;.*:8560
      - target_label: instance
        replacement: pmu-1
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8561|machine-b;.*:8561|machine-c;.*:8561
      - target_label: kind
        replacement: pmu
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8561|machine-b;.*:8561|machine-c;.*:8561
      - target_label: instance
        replacement: acu-1
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8562|machine-b;.*:8562|machine-c;.*:8562
      - target_label: kind
        replacement: acu
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8562|machine-b;.*:8562|machine-c;.*:8562
      - target_label: instance
        replacement: guardog-1
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8563|machine-b;.*:8563|machine-c;.*:8563
      - target_label: kind
        replacement: guardog
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8563|machine-b;.*:8563|machine-c;.*:8563
      - target_label: instance
        replacement: multisite
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8564|machine-b;.*:8564|machine-c;.*:8564
      - target_label: kind
        replacement: multisite
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8564|machine-b;.*:8564|machine-c;.*:8564
      - target_label: instance
        replacement: system-manager
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8565|machine-b;.*:8565|machine-c;.*:8565
      - target_label: kind
        replacement: system-manager
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8565|machine-b;.*:8565|machine-c;.*:8565
      - target_label: instance
        replacement: alarm-panel
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8566|machine-b;.*:8566|machine-c;.*:8566
      - target_label: kind
        replacement: alarm-panel
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8566|machine-b;.*:8566|machine-c;.*:8566
      - target_label: instance
        replacement: sip
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8567|machine-b;.*:8567|machine-c;.*:8567
      - target_label: kind
        replacement: sip
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8567|machine-b;.*:8567|machine-c;.*:8567
      - target_label: instance
        replacement: recorder
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8568|machine-b;.*:8568|machine-c;.*:8568
      - target_label: kind
        replacement: recorder
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8568|machine-b;.*:8568|machine-c;.*:8568
      - target_label: instance
        replacement: alerting
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8569|machine-b;.*:8569|machine-c;.*:8569
      - target_label: kind
        replacement: alerting
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8569|machine-b;.*:8569|machine-c;.*:8569
      - target_label: instance
        replacement: fire-line
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8570|machine-b;.*:8570|machine-c;.*:8570
      - target_label: kind
        replacement: fire-line
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8570|machine-b;.*:8570|machine-c;.*:8570
      - target_label: instance
        replacement: public-address
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8571|machine-b;.*:8571|machine-c;.*:8571
      - target_label: kind
        replacement: public-address
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8571|machine-b;.*:8571|machine-c;.*:8571
      - target_label: instance
        replacement: field
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8572|machine-b;.*:8572|machine-c;.*:8572
      - target_label: kind
        replacement: field
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8572|machine-b;.*:8572|machine-c;.*:8572
      - target_label: instance
        replacement: console-a
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8520
      - target_label: kind
        replacement: console
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8520|machine-b;.*:8520|machine-c;.*:8520
      - target_label: instance
        replacement: console-b
        source_labels: [__meta_dns_name, __address__]
        regex: machine-b;.*:8520
      - target_label: instance
        replacement: console-c
        source_labels: [__meta_dns_name, __address__]
        regex: machine-c;.*:8520
      - target_label: instance
        replacement: incidents
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8573|machine-b;.*:8573|machine-c;.*:8573
      - target_label: kind
        replacement: incidents
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8573|machine-b;.*:8573|machine-c;.*:8573
      - target_label: instance
        replacement: machine-a
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8529
      - target_label: kind
        replacement: machine
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8529|machine-b;.*:8529|machine-c;.*:8529
      - target_label: place
        replacement: a
        source_labels: [__meta_dns_name, __address__]
        regex: machine-a;.*:8529
      - target_label: instance
        replacement: machine-b
        source_labels: [__meta_dns_name, __address__]
        regex: machine-b;.*:8529
      - target_label: place
        replacement: b
        source_labels: [__meta_dns_name, __address__]
        regex: machine-b;.*:8529
      - target_label: instance
        replacement: machine-c
        source_labels: [__meta_dns_name, __address__]
        regex: machine-c;.*:8529
      - target_label: place
        replacement: c
        source_labels: [__meta_dns_name, __address__]
        regex: machine-c;.*:8529
