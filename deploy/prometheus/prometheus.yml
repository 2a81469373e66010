# Merge this into your prometheus.yml, and put the rules beside it:
#   sweeperd rules > /etc/prometheus/sweeperd.rules.yml
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - sweeperd.rules.yml

scrape_configs:
  # One job for each ledger, with a name that starts with "sweeperd". List every daemon on that ledger.
  - job_name: sweeperd
    static_configs:
      - targets: ["127.0.0.1:8470"]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]
