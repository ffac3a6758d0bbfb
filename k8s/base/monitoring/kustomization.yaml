apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - prometheus.yaml
  - grafana.yaml
configMapGenerator:
  - name: prometheus
    files: [prometheus.yml=scraping.yml, alerts.yml]
  - name: grafana
    files: [datasources.yml, providers.yml, dashboard.json]
