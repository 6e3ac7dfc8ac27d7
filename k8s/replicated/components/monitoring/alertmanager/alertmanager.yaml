# Yours to edit: `tocsin render` leaves it alone. Until `on-call` is given
# email_configs, webhook_configs or the like, alerts are shown but sent to nobody.
route:
  receiver: on-call
  group_by: [town, alertname]
  group_wait: 10s
  group_interval: 1m
  repeat_interval: 1h
receivers:
  - name: on-call
inhibit_rules:
  - source_matchers: [alertname="BothBusesDown"]
    target_matchers: [alertname=~".*Down|SiteFailsoft", alertname!="BothBusesDown"]
    equal: [town]
  - source_matchers: [alertname="NoMajority"]
    target_matchers:
      - alertname=~"DiskFault|CopyBehind|RecordsWaiting"
      - alertname!="NoMajority"
    equal: [town]
  - source_matchers: [alertname="BothControllersDown"]
    target_matchers: [alertname=~"ControllerDown", alertname!="BothControllersDown"]
    equal: [town, place]
  - source_matchers: [alertname="BothSwitchboardsDown"]
    target_matchers: [alertname=~"SwitchboardDown", alertname!="BothSwitchboardsDown"]
    equal: [town, place]
  - source_matchers: [alertname="BothConsolesDown"]
    target_matchers: [alertname=~"ConsoleDown", alertname!="BothConsolesDown"]
    equal: [town, place]
