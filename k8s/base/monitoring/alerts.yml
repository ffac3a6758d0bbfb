groups:
  - name: certify
    rules:
      - alert: CertifySweepStalled
        expr: >-
          max by (sweep) (changes(certify_sweep_passes[15m]) + changes(certify_sweep_rows_done[15m])) == 0
          and on (sweep) certify_sweep_rows
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Sweep {{ $labels.sweep }} makes no progress. 'certify status' says what it waits for.
      - alert: CertifySweepFailed
        expr: sum(increase(certify_sweeps_total{outcome="failed"}[1h])) > 0
        labels: { severity: critical }
        annotations:
          summary: A sweep has stopped on an error. 'certify list' shows which.
      - alert: CertifySiloLost
        expr: max(increase(certify_silos_lost_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A silo died without draining. Its units run elsewhere.
      - alert: CertifyNoSilo
        expr: absent(certify_silos > 0)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No silo is in the cluster. Sweeps go on when one returns.
      - alert: CertifyDeviceOut
        expr: avg_over_time(certify_device_available[10m]) < 0.5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The device {{ $labels.device }} of {{ $labels.instance }} has failed or lacks memory. Its units run elsewhere.
      - alert: CertifyItemsFailing
        expr: sum(increase(certify_items_total{outcome="failed"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Items are failing. Their rows in 'certify results' say why.
      - alert: CertifyStorageAway
        expr: sum(rate(certify_retries_total{kind="storage"}[2m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Silos cannot reach storage, and work pauses.
