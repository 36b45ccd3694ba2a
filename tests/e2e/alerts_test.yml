# For `promtool test rules`: each alert stays quiet for a while, and then fires.
rule_files: [../../packaging/prometheus/alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="timeclave"}', values: 1 0 0 1x7 0x10}
      - {series: 'up{job="other"}', values: 0x20}
      - {series: timeclave_enclave_up, values: 1 0 0 1x7 0x10}
      - {series: timeclave_store_takes_writes, values: 1 1 1 1 0 1x5 0 0 1 0 0 1 0 0 1 0}
    alert_rule_test:
      - {eval_time: 8m, alertname: TimeclaveGatewayDown}
      - {eval_time: 8m, alertname: TimeclaveEnclaveDown}
      - {eval_time: 8m, alertname: TimeclaveWritesRefused}
      - eval_time: 19m
        alertname: TimeclaveGatewayDown
        exp_alerts:
          - exp_labels: {severity: critical, job: timeclave}
            exp_annotations: {summary: The gateway does not answer.}
      - eval_time: 19m
        alertname: TimeclaveEnclaveDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The enclave is away, locked or refused. The gateway's log says which.
      - eval_time: 19m
        alertname: TimeclaveWritesRefused
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: The store refuses writes. /health says why.}

  # An import makes the forecast short for an hour, which is no cause for alarm.
  - interval: 1m
    input_series:
      - {series: timeclave_store_room_left_seconds, values: 600x59 stale _x119 864000x180}
      - {series: timeclave_store_memory_bytes, values: 790x199 850x160}
      - {series: timeclave_store_memory_room_bytes, values: 1000x360}
      - {series: timeclave_store_disk_bytes, values: 500x360}
      - {series: timeclave_store_disk_free_bytes, values: 501x199 499x160}
      - {series: timeclave_store_last_expiry_timestamp_seconds, values: 0x59 3600x300}
    alert_rule_test:
      - {eval_time: 59m, alertname: TimeclaveRoomRunningOut}
      - {eval_time: 3h, alertname: TimeclaveMemoryNearBudget}
      - {eval_time: 3h, alertname: TimeclaveDiskLow}
      - {eval_time: 4h, alertname: TimeclaveRetentionStalled}
      - eval_time: 6h
        alertname: TimeclaveRoomRunningOut
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Memory or disk lasts 10d 0h 0m 0s at the present rate.}
      - eval_time: 6h
        alertname: TimeclaveMemoryNearBudget
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: The store uses 85% of its memory budget.}
      - eval_time: 6h
        alertname: TimeclaveDiskLow
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: The disk has less free space than the store takes.}
      - eval_time: 6h
        alertname: TimeclaveRetentionStalled
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The gateway has not applied retention for three hours. Its log says why.

  # One disk lasts two days, and the other ten.
  - interval: 1m
    input_series:
      - {series: 'timeclave_store_disk_free_bytes{instance="soon"}', values: 2880-1x480}
      - {series: 'timeclave_store_disk_free_bytes{instance="late"}', values: 14400-1x480}
    alert_rule_test:
      - {eval_time: 5h, alertname: TimeclaveDiskFilling}
      - eval_time: 8h
        alertname: TimeclaveDiskFilling
        exp_alerts:
          - exp_labels: {severity: warning, instance: soon}
            exp_annotations: {summary: The store's disk will be full within three days.}
