# promtool test rules rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: orange and then red, with the cause and the next step
    interval: 1m
    external_labels: &links {grafana: 'https://g'}
    input_series:
      - {series: 'dutypoint_database_up{instance="a"}', values: 1x200}
      - {series: 'dutypoint_station_last_known_state{instance="a",station="s1",region="North",state="orange"}', values: 0x9 1x59 0x100}
      - {series: 'dutypoint_station_last_known_state{instance="a",station="s1",region="North",state="red"}', values: 0x69 1x29 0x70}
      - {series: 'dutypoint_station_last_known_state{instance="b",station="s1",region="North",state="red"}', values: 0x69 1x29 0x70}
      - {series: 'dutypoint_diagnosis_info{station="s1",region="North",rank="1",cause="gas",location="main",action="Vent."}', values: 1x200}
    alert_rule_test:
      - {eval_time: 35m, alertname: CapacityLossWarning}
      - eval_time: 45m
        alertname: CapacityLossWarning
        exp_alerts: &warning
          - exp_labels: {station: s1, region: North, severity: warning, kind: pump}
            exp_annotations:
              summary: s1 (North) is losing capacity or wasting energy
              description: 'Likely cause: gas (main). Next: Vent.'
              page_url: https://g/d/dutypoint-station?var-station=s1
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=1
      - {eval_time: 90m, alertname: CapacityLossWarning, exp_alerts: *warning}
      - {eval_time: 60m, alertname: CapacityLossCritical}
      - eval_time: 90m
        alertname: CapacityLossCritical
        exp_alerts: &critical
          - exp_labels: {station: s1, region: North, severity: critical, kind: pump}
            exp_annotations:
              summary: 's1 (North) has too little capacity: an overflow threatens'
              description: 'Likely cause: gas (main). Next: Vent.'
              page_url: https://g/d/dutypoint-station?var-station=s1
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=1
      - {eval_time: 105m, alertname: CapacityLossCritical}
      - {eval_time: 105m, alertname: CapacityLossWarning}

  - name: a fault in a shared main raises the alert of one station
    interval: 1m
    external_labels: *links
    input_series:
      - {series: 'dutypoint_database_up{instance="a"}', values: 1x90}
      - {series: 'dutypoint_station_last_known_state{station="s1",region="North",state="red"}', values: 1x90}
      - {series: 'dutypoint_station_last_known_state{station="s2",region="North",state="red"}', values: 1x90}
      - {series: 'dutypoint_station_shared_fault{station="s2",region="North",reported_by="s1"}', values: 1x90}
      - {series: 'dutypoint_diagnosis_info{station="s1",region="North",rank="1",cause="gas",location="main",action="Vent."}', values: 1x90}
    alert_rule_test:
      - {eval_time: 80m, alertname: CapacityLossCritical, exp_alerts: *critical}
      - {eval_time: 80m, alertname: CapacityLossWarning, exp_alerts: *warning}

  - name: a snooze silences, and messages that fail are reported
    interval: 1m
    external_labels: *links
    input_series:
      - {series: 'dutypoint_database_up{instance="a"}', values: 1x120}
      - {series: 'dutypoint_station_last_known_state{station="s1",region="North",state="red"}', values: 1x120}
      - {series: 'dutypoint_alarm_silenced{station="s1",region="North",kind="condition"}', values: 1x59 stale}
      - {series: 'dutypoint_diagnosis_info{station="s1",region="North",rank="1",cause="gas",location="main",action="Vent."}', values: 1x120}
      - {series: 'dutypoint_notifications_failing{instance="a"}', values: 1x120}
    alert_rule_test:
      - {eval_time: 50m, alertname: CapacityLossCritical}
      - {eval_time: 50m, alertname: CapacityLossWarning}
      - {eval_time: 80m, alertname: CapacityLossCritical, exp_alerts: *critical}
      - eval_time: 20m
        alertname: MessagesFailing
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Messages about alarms do not reach their receiver
              description: 'They wait, and are tried again. Next: read why on the page Messages.'
              page_url: https://g/d/dutypoint-service
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=7

  - name: a red station stays red when it goes silent, and when the service does
    interval: 1m
    external_labels: *links
    input_series:
      - {series: 'dutypoint_database_up{instance="a"}', values: 1x90 stale}
      - {series: 'dutypoint_station_last_known_state{station="s1",region="North",state="red"}', values: 1x90 stale}
      - {series: 'dutypoint_diagnosis_info{station="s1",region="North",rank="1",cause="gas",location="main",action="Vent."}', values: 1x90 stale}
      - {series: 'dutypoint_data_stale{station="s1",region="North"}', values: 0x29 1x60 stale}
      - {series: 'dutypoint_overflow_seconds{station="s1",region="North"}', values: 600x29 stale}
    alert_rule_test:
      - {eval_time: 80m, alertname: CapacityLossCritical, exp_alerts: *critical}
      - {eval_time: 10h, alertname: CapacityLossCritical, exp_alerts: *critical}
      - {eval_time: 30m, alertname: StationDataStale}
      - eval_time: 45m
        alertname: StationDataStale
        exp_alerts:
          - exp_labels: {station: s1, region: North, severity: warning, kind: data}
            exp_annotations:
              summary: s1 (North) has stopped sending data
              description: 'Likely cause: its telemetry, or the export that feeds dutypoint. Next: check both.'
              page_url: https://g/d/dutypoint-station?var-station=s1
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=5
      - eval_time: 80m
        alertname: Overflow
        exp_alerts:
          - exp_labels: {station: s1, region: North, severity: critical}
            exp_annotations:
              summary: s1 (North) has been at its overflow level
              description: "For 10m 0s.\nLost capacity (gas) may be behind it. Next: check that all pumps run."
              page_url: https://g/d/dutypoint-station?var-station=s1
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=3
      - {eval_time: 90m, alertname: ServiceAbsent}
      - eval_time: 100m
        alertname: ServiceAbsent
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No station is being watched
              description: 'Likely cause: dutypoint or its database is down. Next: check both, and the token of Prometheus.'
              page_url: https://g/d/dutypoint-service
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=8

  - name: a leak is its own alert, and so is a sensor
    interval: 1m
    external_labels: *links
    input_series:
      - {series: dutypoint_database_up, values: 1x100}
      - {series: 'dutypoint_station_last_known_state{station="s2",state="red"}', values: 1x100}
      - {series: 'dutypoint_diagnosis_info{station="s2",rank="1",cause="leak"}', values: 1x100}
      - {series: 'dutypoint_diagnosis_info{station="s2",rank="2",cause="sensor"}', values: 1x100}
      - {series: 'dutypoint_overflow_seconds{station="s2"}', values: 0x100}
    alert_rule_test:
      - {eval_time: 90m, alertname: CapacityLossCritical}
      - {eval_time: 90m, alertname: Overflow}
      - eval_time: 15m
        alertname: MainLeak
        exp_alerts:
          - exp_labels: {station: s2, severity: critical}
            exp_annotations:
              summary: The main of s2 may be leaking
              description: 'Likely cause: a leak or burst, as its resistance has fallen. Next: walk the main and check its valves.'
              page_url: https://g/d/dutypoint-station?var-station=s2
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=2
      - {eval_time: 50m, alertname: SensorFault}
      - eval_time: 70m
        alertname: SensorFault
        exp_alerts:
          - exp_labels: {station: s2, severity: warning, kind: data}
            exp_annotations:
              summary: An instrument of s2 is faulty
              description: 'It is frozen, silent or drifting. Next: see which with `dutypoint status s2`.'
              page_url: https://g/d/dutypoint-station?var-station=s2
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=4

  - name: the service's own troubles, and the alerts that hold others back
    interval: 1m
    input_series:
      - {series: 'dutypoint_database_up{instance="a"}', values: 1x1500}
      - {series: 'up{job="dutypoint",instance="b"}', values: 1x9 0x100}
      - {series: 'dutypoint_station_link_up{station="s1",endpoint="plant"}', values: 1x9 0x100}
      - {series: 'dutypoint_station_link_up{station="s2",endpoint="plant"}', values: 1x9 0x100}
      - {series: 'dutypoint_station_maintenance{station="s1"}', values: 0x9 1x100}
      - {series: 'dutypoint_pending_seconds{station="s1"}', values: 0+60x100}
      - {series: 'dutypoint_job_success{instance="a",task="watch"}', values: 1x9 0x100}
      - {series: 'dutypoint_opcua_dropped_samples_total{endpoint="plant"}', values: 7x19 9x100}
      - {series: dutypoint_watch_failed_files_total, values: 0x19 1x100}
      - {series: 'dutypoint_station_clock_offset_seconds{station="s2",source="push"}', values: _x20 -3600x100}
      - {series: 'dutypoint_station_state{station="s3",state="unknown"}', values: 1x1500}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 9m}
      - expr: 'count by (alertname) (ALERTS{alertstate="firing"})'
        eval_time: 50m
        exp_samples:
          - {labels: '{alertname="CollectorDown"}', value: 1}
          - {labels: '{alertname="StationLinkDown"}', value: 2}
          - {labels: '{alertname="StationInMaintenance"}', value: 1}
          - {labels: '{alertname="JobsBehind"}', value: 1}
          - {labels: '{alertname="JobFailing"}', value: 1}
          - {labels: '{alertname="InstanceDown"}', value: 1}
          - {labels: '{alertname="SamplesDropped"}', value: 1}
          - {labels: '{alertname="FilesFailed"}', value: 1}
          - {labels: '{alertname="ClockWrong"}', value: 1}
      - expr: 'count by (alertname) (ALERTS{alertstate="firing"})'
        eval_time: 1450m
        exp_samples:
          - {labels: '{alertname="StationUnknown"}', value: 1}

  - name: a booster has no overflow to fear, and links go to the pages where their address is known
    interval: 1m
    external_labels: {grafana: 'https://g', pages: 'https://p'}
    input_series:
      - {series: 'dutypoint_database_up{instance="a"}', values: 1x60}
      - {series: 'dutypoint_station_booster{station="b1",region=""}', values: 1x60}
      - {series: 'dutypoint_station_last_known_state{station="b1",region="",state="red"}', values: 1x60}
      - {series: 'dutypoint_diagnosis_info{station="b1",rank="1",cause="supply",location="station",action="Ask."}', values: 1x60}
    alert_rule_test:
      - eval_time: 20m
        alertname: CapacityLossCritical
        exp_alerts:
          - exp_labels: {station: b1, severity: critical, kind: pump}
            exp_annotations:
              summary: b1 is failing its users or its pumps
              description: 'Likely cause: supply (station). Next: Ask.'
              page_url: https://p/stations/b1
              runbook_url: https://g/d/dutypoint-runbook?viewPanel=1

  - name: a disk is almost full by its share, within bounds, and a full one is named
    interval: 1m
    input_series:
      - {series: 'dutypoint_database_up{instance="a"}', values: 1x30 0x30}
      - {series: 'dutypoint_database_disk_full{instance="a"}', values: 0x30 1x30}
      - {series: 'dutypoint_disk_size_bytes{disk="middling"}', values: 100000000000x60}
      - {series: 'dutypoint_disk_free_bytes{disk="middling"}', values: 9000000000x60}
      - {series: 'dutypoint_disk_size_bytes{disk="huge"}', values: 2000000000000x60}
      - {series: 'dutypoint_disk_free_bytes{disk="huge"}', values: 50000000000x60}
      - {series: 'dutypoint_disk_size_bytes{disk="tiny"}', values: 1000000000x60}
      - {series: 'dutypoint_disk_free_bytes{disk="tiny"}', values: 400000000x60}
    promql_expr_test:
      - expr: 'count by (alertname, disk) (ALERTS{alertstate="firing"})'
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="DiskAlmostFull",disk="middling"}', value: 1}
          - {labels: '{alertname="DiskAlmostFull",disk="tiny"}', value: 1}
      - expr: 'count(ALERTS{alertstate="firing",alertname="DiskFull"})'
        eval_time: 32m
        exp_samples:
          - {labels: '{}', value: 1}

  - name: a station that waits to be computed is not stale, and keeps its overflow
    interval: 1m
    input_series:
      - {series: dutypoint_database_up, values: 1x90}
      - {series: 'dutypoint_data_stale{station="s9"}', values: 0x90}
      - {series: 'dutypoint_pending_seconds{station="s9"}', values: 60+60x90}
      - {series: 'dutypoint_station_state{station="s9",state="unknown"}', values: 0x29 1x60}
      - {series: 'dutypoint_overflow_seconds{station="s9"}', values: 600x29 stale}
    alert_rule_test:
      - {eval_time: 80m, alertname: StationDataStale}
    promql_expr_test:
      - expr: station:dutypoint_overflow_seconds:held
        eval_time: 80m
        exp_samples:
          - {labels: 'station:dutypoint_overflow_seconds:held{station="s9"}', value: 600}
