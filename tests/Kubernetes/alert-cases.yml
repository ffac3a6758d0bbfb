rule_files: [../../k8s/base/monitoring/alerts.yml]
tests:
  # All is well for 30 minutes, and one sweep finishes. Then everything goes wrong.
  - interval: 1m
    input_series:
      - { series: 'certify_sweep_rows{sweep="done"}', values: "100x10 stale" }
      - { series: 'certify_sweep_rows_done{sweep="done"}', values: "0+10x10 stale" }
      - { series: 'certify_sweep_passes{sweep="done"}', values: "0+10x10 stale" }
      - { series: 'certify_sweep_rows{sweep="stuck"}', values: "100x70" }
      - { series: 'certify_sweep_rows_done{sweep="stuck"}', values: "0x70" }
      - { series: 'certify_sweep_passes{sweep="stuck"}', values: "0+10x30 300x40" }
      - { series: certify_silos, values: "2x50 stale" }
      - { series: 'certify_device_available{device="cuda:1"}', values: "1x40 0x30" }
      - { series: certify_silos_lost_total, values: "0x55 1x15" }
      - { series: 'certify_items_total{outcome="failed"}', values: "0x55 1x15" }
      - { series: 'certify_sweeps_total{outcome="failed"}', values: "0x55 1x15" }
      - { series: 'certify_retries_total{kind="storage"}', values: "0x40 0+5x30" }
    promql_expr_test:
      - expr: ALERTS
        eval_time: 30m
        exp_samples: []
      - expr: count by (alertname, sweep) (ALERTS{alertstate="firing"})
        eval_time: 60m
        exp_samples:
          - { labels: '{alertname="CertifySweepStalled", sweep="stuck"}', value: 1 }
          - { labels: '{alertname="CertifySweepFailed"}', value: 1 }
          - { labels: '{alertname="CertifySiloLost"}', value: 1 }
          - { labels: '{alertname="CertifyNoSilo"}', value: 1 }
          - { labels: '{alertname="CertifyDeviceOut"}', value: 1 }
          - { labels: '{alertname="CertifyItemsFailing"}', value: 1 }
          - { labels: '{alertname="CertifyStorageAway"}', value: 1 }
