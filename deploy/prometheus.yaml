# An example for Prometheus; see docs/monitoring.md.
global:
  # A caller's wait is judged in seconds, so the usual minute is too slow.
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yaml]

# Without an Alertmanager nobody is told.
# alerting:
#   alertmanagers:
#     - static_configs: [{targets: ["alertmanager.psap.example:9093"]}]

scrape_configs:
  - job_name: callagent # the rules look for this name
    static_configs:
      - targets: ["127.0.0.1:8911"] # every node, and not a load balancer
