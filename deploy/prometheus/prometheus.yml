global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - asbrd.rules.yml

scrape_configs:
  # The alerts on agents that are down or not scraped look for this job name.
  - job_name: asbrd
    static_configs:
      - targets: ['127.0.0.1:9745']
