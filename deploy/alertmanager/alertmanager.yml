# Critical alerts page, and warnings open a ticket. Replace the two receivers with your own.
# To join an existing file, add the inner route, the receivers and the inhibit rules.
route:
  receiver: sweeperd-ticket
  routes:
    - matchers: ['alertname =~ "Sweeperd.*"']
      receiver: sweeperd-ticket
      group_by: [alertname, job]
      group_wait: 30s
      group_interval: 5m
      repeat_interval: 24h
      routes:
        - matchers: ['severity = "critical"']
          receiver: sweeperd-page
          repeat_interval: 4h

receivers:
  - name: sweeperd-page
    webhook_configs:
      - url: http://127.0.0.1:5001/page
        send_resolved: true
  - name: sweeperd-ticket
    webhook_configs:
      - url: http://127.0.0.1:5001/ticket
        send_resolved: true

# A cause silences its symptoms. Nothing silences a deadline that is missed or at risk.
inhibit_rules:
  - source_matchers: ['alertname =~ "Sweeperd(Down|MetricsStale|SourceStale)"']
    target_matchers: ['alertname =~ "SweeperdSweep(Late|NeverSucceeded)"']
    equal: [job]
  - source_matchers: ['alertname =~ "Sweeperd(OverCap|PausedTooLong)"']
    target_matchers: ['alertname =~ "SweeperdSweep(Late|NeverSucceeded)"', 'sweep =~ "cleanup|finalize"']
    equal: [job]
  - source_matchers: ['alertname = "SweeperdProcessorDown"']
    target_matchers: ['alertname = "SweeperdTasksFailing"']
    equal: [job, processor]
