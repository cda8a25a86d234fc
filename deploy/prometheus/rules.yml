# Links go to the addresses in the external labels `pages` and `grafana`. Labels hold only what stays the same for the
# life of an alert; the cause can change, so it is in the annotations.
groups:
  - name: dutypoint
    rules:
      # Every instance reports the whole fleet, so these drop `instance`. While no instance can be read they keep
      # their last value: a series that vanished would resolve its alert.
      - record: station:dutypoint_state:held
        expr: |
          max by (station, region, state) (dutypoint_station_last_known_state)
          or (station:dutypoint_state:held unless on () dutypoint_database_up == 1)
      - record: station:dutypoint_diagnosis:held
        expr: |
          max by (station, region, rank, cause, location, action) (dutypoint_diagnosis_info)
          or (station:dutypoint_diagnosis:held unless on () dutypoint_database_up == 1)
      # A flooded station often loses its telemetry, so this one is also kept while its data is stale.
      - record: station:dutypoint_overflow_seconds:held
        expr: |
          max by (station, region) (dutypoint_overflow_seconds)
          or (station:dutypoint_overflow_seconds:held unless on () dutypoint_database_up == 1)
          or (station:dutypoint_overflow_seconds:held and on (station) dutypoint_data_stale == 1)
          or (station:dutypoint_overflow_seconds:held and on (station) dutypoint_pending_seconds > 0
              and on (station) dutypoint_station_state{state="unknown"} == 1)
      - record: station:dutypoint_stale:held
        expr: |
          max by (station, region) (dutypoint_data_stale)
          or (station:dutypoint_stale:held unless on () dutypoint_database_up == 1)
      - record: station:dutypoint_maintenance:held
        expr: |
          max by (station, region) (dutypoint_station_maintenance)
          or (station:dutypoint_maintenance:held unless on () dutypoint_database_up == 1)
      - record: station:dutypoint_shared_fault:held
        expr: |
          max by (station, region) (dutypoint_station_shared_fault)
          or (station:dutypoint_shared_fault:held unless on () dutypoint_database_up == 1)
      - record: station:dutypoint_silenced:held
        expr: |
          max by (station, region, kind) (dutypoint_alarm_silenced)
          or (station:dutypoint_silenced:held unless on () dutypoint_database_up == 1)
      - record: station:dutypoint_unseen_overflow_seconds:held
        expr: |
          max by (station, region) (dutypoint_unseen_overflow_seconds)
          or (station:dutypoint_unseen_overflow_seconds:held unless on () dutypoint_database_up == 1)
      - record: station:dutypoint_link_up:held
        expr: |
          max by (station, region, endpoint) (dutypoint_station_link_up)
          or (station:dutypoint_link_up:held unless on () dutypoint_database_up == 1)

      # Also true when red, so that getting worse does not read as resolved. Alertmanager holds it back then.
      - alert: CapacityLossWarning
        expr: |
          max by (station, region) (station:dutypoint_state:held{state=~"orange|red"}) == 1
          unless on (station) station:dutypoint_diagnosis:held{cause="leak"}
          unless on (station) station:dutypoint_shared_fault:held
          unless on (station) station:dutypoint_silenced:held{kind="condition"}
        for: 30m
        labels: {severity: warning, kind: pump}
        annotations:
          summary: >-
            {{ $labels.station }}{{ with $labels.region }} ({{ . }}){{ end }}
            {{ if printf `dutypoint_station_booster{station="%s"}` $labels.station | query }}is off its design
            {{- else }}is losing capacity or wasting energy{{ end }}
          description: |-
            {{ with printf `station:dutypoint_diagnosis:held{station="%s",rank="1"}` $labels.station | query }}
            {{- "" }}Likely cause: {{ . | first | label "cause" }}{{ with . | first | label "location" }} ({{ . }}){{ end }}.
            {{- " " }}Next: {{ . | first | label "action" }}{{ else }}The cause is not known.{{ end }}
          page_url: &station_page >-
            {{ with $externalLabels.pages }}{{ . }}/stations/
            {{- else }}{{ $externalLabels.grafana }}/d/dutypoint-
            {{- if printf `dutypoint_station_booster{station="%s"}` $labels.station | query }}booster{{ else }}station{{ end }}?var-station={{ end }}
            {{- $labels.station | urlquery }}
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=1'

      - alert: CapacityLossCritical
        expr: |
          max by (station, region) (station:dutypoint_state:held{state="red"}) == 1
          unless on (station) station:dutypoint_diagnosis:held{cause="leak"}
          unless on (station) station:dutypoint_shared_fault:held
          unless on (station) station:dutypoint_silenced:held{kind="condition"}
        for: 15m
        labels: {severity: critical, kind: pump}
        annotations:
          summary: >-
            {{ $labels.station }}{{ with $labels.region }} ({{ . }}){{ end }}
            {{ if printf `dutypoint_station_booster{station="%s"}` $labels.station | query }}is failing its users or its pumps
            {{- else }}has too little capacity: an overflow threatens{{ end }}
          description: |-
            {{ with printf `station:dutypoint_diagnosis:held{station="%s",rank="1"}` $labels.station | query }}
            {{- "" }}Likely cause: {{ . | first | label "cause" }}{{ with . | first | label "location" }} ({{ . }}){{ end }}.
            {{- " " }}Next: {{ . | first | label "action" }}{{ else }}The cause is not known.{{ end }}
          page_url: *station_page
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=1'

      - alert: MainLeak
        expr: |
          max by (station, region) (station:dutypoint_diagnosis:held{cause="leak"})
          unless on (station) station:dutypoint_silenced:held{kind="condition"}
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: 'The main of {{ $labels.station }}{{ with $labels.region }} ({{ . }}){{ end }} may be leaking'
          description: 'Likely cause: a leak or burst, as its resistance has fallen. Next: walk the main and check its valves.'
          page_url: *station_page
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=2'

      # A spill that came in late fires too, until someone acknowledges its alarm.
      - alert: Overflow
        expr: |
          (station:dutypoint_overflow_seconds:held > 120 unless on (station) station:dutypoint_silenced:held{kind="overflow"})
          or station:dutypoint_unseen_overflow_seconds:held
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.station }}{{ with $labels.region }} ({{ . }}){{ end }} has been at its overflow level'
          description: |-
            For {{ $value | humanizeDuration }}.
            {{ with printf `station:dutypoint_diagnosis:held{station="%s",rank="1",cause!="sensor"}` $labels.station | query }}
            {{- "" }}Lost capacity ({{ . | first | label "cause" }}) may be behind it.
            {{- else }}The likely cause is heavy inflow.{{ end }} Next: check that all pumps run.
          page_url: *station_page
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=3'

      - alert: SensorFault
        expr: |
          max by (station, region) (station:dutypoint_diagnosis:held{cause="sensor"})
          unless on (station) station:dutypoint_silenced:held{kind="sensor"}
        for: 1h
        labels: {severity: warning, kind: data}
        annotations:
          summary: 'An instrument of {{ $labels.station }}{{ with $labels.region }} ({{ . }}){{ end }} is faulty'
          description: 'It is frozen, silent or drifting. Next: see which with `dutypoint status {{ $labels.station }}`.'
          page_url: *station_page
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=4'

      - alert: StationDataStale
        expr: |
          station:dutypoint_stale:held == 1
          unless on (station) station:dutypoint_silenced:held{kind="no_data"}
        for: 10m
        labels: {severity: warning, kind: data}
        annotations:
          summary: '{{ $labels.station }}{{ with $labels.region }} ({{ . }}){{ end }} has stopped sending data'
          description: 'Likely cause: its telemetry, or the export that feeds dutypoint. Next: check both.'
          page_url: *station_page
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=5'

      - alert: StationUnknown
        expr: |
          max by (station, region) (dutypoint_station_state{state="unknown"}) == 1
          unless on (station) (station:dutypoint_stale:held == 1 or station:dutypoint_diagnosis:held{cause="sensor"})
        for: 24h
        labels: {severity: warning, kind: data}
        annotations:
          summary: '{{ $labels.station }}{{ with $labels.region }} ({{ . }}){{ end }} has had no verdict for a day'
          description: 'Its data is too little to judge by. Next: read why with `dutypoint status {{ $labels.station }}`.'
          page_url: *station_page
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=5'

      - alert: CollectorDown
        expr: max by (endpoint) (station:dutypoint_link_up:held) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: 'The OPC UA link {{ $labels.endpoint }} is down'
          description: 'Likely cause: the network, the server or its certificate. Next: read the error with `dutypoint status`.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=6'

      - alert: SamplesDropped
        expr: max by (endpoint) (increase(dutypoint_opcua_dropped_samples_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: 'Samples from {{ $labels.endpoint }} were dropped'
          description: 'Likely cause: a full queue or spool, or a wrong clock. Next: read the log, then backfill.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=6'

      - alert: ClockWrong
        expr: max by (station, region) (abs(dutypoint_station_clock_offset_seconds))
        labels: {severity: warning}
        annotations:
          summary: 'Samples of {{ $labels.station }} are stamped by a wrong clock'
          description: 'Likely cause: the clock or time zone of a logger or server. Next: read `dutypoint status` for the station.'
          page_url: *station_page
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=6'

      - alert: FilesFailed
        expr: sum(increase(dutypoint_watch_failed_files_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: 'A dropped file could not be imported'
          description: 'Next: read the note beside it in the folder `failed`.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=6'

      - alert: MessagesFailing
        expr: max(dutypoint_notifications_failing) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'Messages about alarms do not reach their receiver'
          description: 'They wait, and are tried again. Next: read why on the page Messages.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=7'

      - alert: JobsBehind
        expr: max(dutypoint_pending_seconds) > 1800
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'Samples are waiting for evaluation'
          description: 'Likely cause: no worker runs, or it cannot keep up. Next: read the log of the service.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=7'

      - alert: JobFailing
        expr: dutypoint_job_success == 0 and on (instance) dutypoint_database_up == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: 'The job {{ $labels.task }} fails on {{ $labels.instance }}'
          description: 'Next: read the log of the service, which names the cause.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=7'

      - alert: ServiceAbsent
        expr: absent(dutypoint_database_up == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: 'No station is being watched'
          description: 'Likely cause: dutypoint or its database is down. Next: check both, and the token of Prometheus.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=8'

      # Under 10 % is free, but at least 0.5 GB and at most 20 GB, which is years of samples.
      - alert: DiskAlmostFull
        expr: dutypoint_disk_free_bytes < clamp(0.1 * dutypoint_disk_size_bytes, 0.5e9, 20e9)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'The disk of {{ $labels.disk }} on {{ $labels.instance }} is almost full'
          description: 'It has {{ $value | humanize }}B left. Next: make room, or keep fewer samples.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=9'

      - alert: DiskFull
        expr: max(dutypoint_database_disk_full) == 1
        labels: {severity: critical}
        annotations:
          summary: 'The disk of the database is full, so nothing is stored'
          description: 'Next: make room on it, or enlarge it. dutypoint then goes on by itself.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=9'

      - alert: InstanceDown
        expr: up{job="dutypoint"} == 0 and on () dutypoint_database_up == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'The instance {{ $labels.instance }} is down'
          description: 'The others have taken over its work. Next: read its log and start it.'
          page_url: '{{ $externalLabels.grafana }}/d/dutypoint-service'
          runbook_url: '{{ $externalLabels.grafana }}/d/dutypoint-runbook?viewPanel=8'

      # These two reach nobody. Alertmanager uses them to hold back other alerts without resolving them.
      - alert: StationInMaintenance
        expr: station:dutypoint_maintenance:held == 1
        labels: {severity: none}

      - alert: StationLinkDown
        expr: max by (station, region) (station:dutypoint_link_up:held) == 0
        labels: {severity: none}
