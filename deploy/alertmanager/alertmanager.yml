route:
  receiver: operators
  group_by: [station]
  group_wait: 1m
  group_interval: 5m
  repeat_interval: 24h
  routes:
    - {receiver: nobody, matchers: ['severity="none"']}
    - {receiver: operators, matchers: ['severity="critical"'], repeat_interval: 4h}

receivers:
  - name: nobody
  - name: operators  # add email_configs or msteamsv2_configs here as you need
    webhook_configs:
      - url_file: /run/secrets/alert_webhook
        send_resolved: true

inhibit_rules:
  - source_matchers: ['alertname="StationInMaintenance"']
    target_matchers: ['severity=~"warning|critical"']
    equal: [station]
  # One CollectorDown speaks for all stations on the link. A leak or an overflow still gets through.
  - source_matchers: ['alertname="StationLinkDown"']
    target_matchers: ['kind=~"pump|data"']
    equal: [station]
  - source_matchers: ['alertname="CapacityLossCritical"']
    target_matchers: ['alertname="CapacityLossWarning"']
    equal: [station]
