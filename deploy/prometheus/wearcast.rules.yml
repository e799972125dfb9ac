# Alerts on the daemon itself, scraped as the job "wearcast". Alerts on units come from the daemon.
groups:
  - name: wearcast
    rules:
      - alert: WearcastDown
        expr: up{job="wearcast"} == 0 or absent(up{job="wearcast"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Prometheus cannot reach wearcast {{ $labels.instance }}
          description: Run `systemctl status wearcast`. Readings wait at the broker meanwhile.

      - alert: WearcastFleetNotServed
        expr: max by (fleet) (wearcast_fleet_ready * (1 - wearcast_fleet_standby)) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No daemon takes the readings of fleet {{ $labels.fleet }}
          description: /readyz and the log name the cause.

      - alert: WearcastFleetKeepsPausing
        expr: increase(wearcast_failures_total[30m]) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Fleet {{ $labels.fleet }} keeps pausing over its {{ $labels.part }} part
          description: Look for "fleet paused" in the log. Two sites may share a client_id.

      - alert: WearcastStandbyNotReady
        expr: wearcast_fleet_standby == 1 and wearcast_fleet_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not take over fleet {{ $labels.fleet }}"
          description: Its /readyz names the cause.

      - alert: WearcastRestarting
        expr: changes(wearcast_process_start_time_seconds[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: wearcast {{ $labels.instance }} keeps restarting
          description: Look in `journalctl -u wearcast` for the watchdog or a lack of memory.

      # Make the window longer than the fleet's longest pause between readings.
      - alert: WearcastNoReadings
        expr: sum by (fleet) (increase(wearcast_readings_total[1d])) == 0
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: Fleet {{ $labels.fleet }} accepts no readings
          description: Check the senders and the broker's ACL with `wearcast check --listen`.

      # The broker drops messages while the daemon is down, so the sample before may be days old.
      - alert: WearcastBrokerDroppedMessages
        expr: >-
          wearcast_broker_dropped_messages > 0 unless wearcast_broker_dropped_messages
            == last_over_time(wearcast_broker_dropped_messages[7d] offset 1h)
          or increase(wearcast_broker_dropped_messages[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: The broker {{ $labels.broker }} dropped messages, which may include readings
          description: Raise its max_queued_messages, and send the readings again if you can.

      # These three usually count before the first scrape of a new process, and may reach just the
      # count of the process before.
      - alert: WearcastSessionLost
        expr: >-
          wearcast_sessions_lost_total > 0 unless wearcast_sessions_lost_total
            == last_over_time(wearcast_sessions_lost_total[7d] offset 1h)
          or wearcast_sessions_lost_total > 0
            and on (job, instance) time() - wearcast_process_start_time_seconds < 3600
        labels: {severity: critical}
        annotations:
          summary: The broker forgot the session of fleet {{ $labels.fleet }}
          description: Readings sent meanwhile are lost. Turn on the broker's persistence.

      - alert: WearcastAlertsDropped
        expr: >-
          wearcast_alerts_dropped_total > 0 unless wearcast_alerts_dropped_total
            == last_over_time(wearcast_alerts_dropped_total[7d] offset 1h)
          or wearcast_alerts_dropped_total > 0
            and on (job, instance) time() - wearcast_process_start_time_seconds < 3600
        labels: {severity: critical}
        annotations:
          summary: Alerts of fleet {{ $labels.fleet }} never reached {{ $labels.sink }}
          description: The log has each one, as "alert dropped".

      - alert: WearcastPublishesRefused
        expr: >-
          wearcast_publishes_refused_total > 0 unless wearcast_publishes_refused_total
            == last_over_time(wearcast_publishes_refused_total[7d] offset 1h)
          or wearcast_publishes_refused_total > 0
            and on (job, instance) time() - wearcast_process_start_time_seconds < 3600
        labels: {severity: warning}
        annotations:
          summary: The broker refuses what fleet {{ $labels.fleet }} publishes
          description: Allow the topic that the log names in the broker's ACL.

      - alert: WearcastAlertsWaiting
        expr: wearcast_outbox_depth > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: Alerts of fleet {{ $labels.fleet }} are not reaching {{ $labels.sink }}
          description: They are kept and retried. Try `wearcast check --notify`.

      - alert: WearcastManyRejections
        expr: >-
          sum by (fleet) (rate(wearcast_rejected_total[1h]))
          > 0.05 * sum by (fleet) (rate(wearcast_readings_total[1h]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Fleet {{ $labels.fleet }} rejects more than 1 in 20 readings
          description: Its `rejected` topic and the log give the reasons.

      - alert: WearcastSlowCommits
        expr: >-
          rate(wearcast_commit_seconds_sum[15m]) / rate(wearcast_commit_seconds_count[15m]) > 2.5
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Commits of fleet {{ $labels.fleet }} take seconds
          description: Check the database's disk and load.

      - alert: WearcastModelUnhealthy
        expr: wearcast_model_health{status=~"fit_failed|miscalibrated"} == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The model of fleet {{ $labels.fleet }} reports {{ $labels.status }}
          description: The fleet's summary says why. Allow a wider margin meanwhile.

      - alert: WearcastConfigRefused
        expr: wearcast_config_refused == 1
        labels: {severity: warning}
        annotations:
          summary: wearcast {{ $labels.instance }} refused its new config
          description: It runs on the old one, and would not start again. Run `wearcast check`.
