apiVersion: 1
providers:
  - name: certify
    type: file
    options: { path: /etc/grafana/dashboards }
