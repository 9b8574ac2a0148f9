apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: asbrd
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: border }
  podMetricsEndpoints:
    - port: asbrd
      path: /metrics
      interval: 15s
      scheme: https
      authorization:
        credentials: { name: asbrd-http, key: token }
      tlsConfig:
        serverName: asbrd
        ca:
          secret: { name: asbrd-http, key: tls.crt }
      relabelings:
        # The alert rules look for this job, and the dashboards name a router by its instance.
        - { targetLabel: job, replacement: asbrd }
        - { targetLabel: instance, sourceLabels: [__meta_kubernetes_pod_node_name] }
