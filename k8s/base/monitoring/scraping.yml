global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: certify
    dns_sd_configs:
      - { names: [certify-silo.certify.svc.cluster.local], type: A, port: 8080, refresh_interval: 10s }
