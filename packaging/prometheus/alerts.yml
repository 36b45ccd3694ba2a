# Prometheus alert rules for a TimeClave gateway. Scrape its /metrics in a job named timeclave.
groups:
  - name: timeclave
    rules:
      - alert: TimeclaveGatewayDown
        expr: up{job="timeclave"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The gateway does not answer.

      - alert: TimeclaveEnclaveDown
        expr: timeclave_enclave_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The enclave is away, locked or refused. The gateway's log says which.

      # A small write may pass between two that are refused, so this looks at the share of the time.
      - alert: TimeclaveWritesRefused
        expr: avg_over_time(timeclave_store_takes_writes[5m]) < 0.75
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The store refuses writes. /health says why.

      - alert: TimeclaveRoomRunningOut
        expr: timeclave_store_room_left_seconds < 14 * 86400
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: Memory or disk lasts {{ $value | humanizeDuration }} at the present rate.

      - alert: TimeclaveMemoryNearBudget
        expr: timeclave_store_memory_bytes / timeclave_store_memory_room_bytes > 0.8
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The store uses {{ $value | humanizePercentage }} of its memory budget.

      - alert: TimeclaveDiskLow
        expr: timeclave_store_disk_free_bytes < timeclave_store_disk_bytes
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The disk has less free space than the store takes.

      # Unlike the store's own forecast, this counts what other programs write.
      - alert: TimeclaveDiskFilling
        expr: predict_linear(timeclave_store_disk_free_bytes[1d], 3 * 86400) < 0
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: The store's disk will be full within three days.

      - alert: TimeclaveRetentionStalled
        expr: time() - timeclave_store_last_expiry_timestamp_seconds > 3 * 3600
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The gateway has not applied retention for three hours. Its log says why.
