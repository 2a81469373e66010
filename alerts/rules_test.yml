# Run with: promtool test rules alerts/rules_test.yml
# Each check lists every alert that fires at that moment, so it also shows that the rest are silent.
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a healthy case in its wait alerts nobody
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'up{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_ledger_read_timestamp_seconds{job="sweeperd", instance="a"}', values: 0+60x600}
      - {series: 'sweeperd_cases{job="sweeperd", instance="a", trigger="consent_withdrawal", status="pending"}', values: 1x600}
      - {series: 'sweeperd_next_deadline_timestamp_seconds{job="sweeperd", instance="a", trigger="consent_withdrawal"}', values: 86400x600}
      - {series: 'sweeperd_cases_overdue{job="sweeperd", instance="a", trigger="consent_withdrawal"}', values: 0x600}
      - {series: 'sweeperd_cases_at_risk{job="sweeperd", instance="a", trigger="consent_withdrawal"}', values: 0x600}
      - {series: 'sweeperd_sweep_due_timestamp_seconds{job="sweeperd", instance="a", sweep="cleanup"}', values: 57600x600}
      - {series: 'sweeperd_sweep_last_success_timestamp_seconds{job="sweeperd", instance="a", sweep="cleanup"}', values: 0x600}
      - {series: 'sweeperd_processor_up{job="sweeperd", instance="a", processor="photos"}', values: 1x600}
      - {series: 'sweeperd_paused{job="sweeperd", instance="a"}', values: 0x600}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 9h, exp_samples: []}

  - name: two daemons on one ledger raise one alert, with the true count
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_cases_overdue{job="sweeperd", instance="a", trigger="consent_withdrawal"}', values: 0x4 3x4 0x4}
      - {series: 'sweeperd_cases_overdue{job="sweeperd", instance="b", trigger="consent_withdrawal"}', values: 0x4 3x4 0x4}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 4m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 5m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdErasureOverdue", severity="critical", job="sweeperd", trigger="consent_withdrawal"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 10m, exp_samples: []}
    alert_rule_test:
      - alertname: SweeperdErasureOverdue
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: sweeperd, trigger: consent_withdrawal}
            exp_annotations:
              summary: 3 consent_withdrawal case(s) are past their deadline
              description: Personal data that had to be erased is still there. Run `sweeperd cases --overdue` to see what blocks each case.
              runbook: docs/runbook.md#sweeperderasureoverdue
              runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperderasureoverdue

  - name: a blocked case nears its deadline
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_cases_at_risk{job="sweeperd", instance="a", trigger="consent_withdrawal"}', values: 0x34 1x24 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 49m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 50m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdErasureAtRisk", severity="warning", job="sweeperd", trigger="consent_withdrawal"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 66m, exp_samples: []}

  - name: a request is overdue
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_requests_overdue{job="sweeperd", instance="a", kind="access_request"}', values: 0x19 1x9 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 19m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 20m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdRequestOverdue", severity="critical", job="sweeperd", kind="access_request"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 36m, exp_samples: []}

  - name: a request nears its deadline
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_requests_at_risk{job="sweeperd", instance="a", kind="access_request"}', values: 0x34 1x24 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 49m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 50m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdRequestAtRisk", severity="warning", job="sweeperd", kind="access_request"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 66m, exp_samples: []}

  - name: a hold is due for review
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_holds_review_due{job="sweeperd", instance="a"}', values: 0x34 1x24 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 49m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 50m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdHoldReviewDue", severity="warning", job="sweeperd"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 66m, exp_samples: []}

  - name: a subject is in doubt
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_subjects_in_doubt{job="sweeperd", instance="a", kind="left_the_source"}', values: 0x34 1x24 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 49m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 50m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdSubjectsInDoubt", severity="warning", job="sweeperd", kind="left_the_source"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 66m, exp_samples: []}

  - name: a chain is broken
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_audit_chains_broken{job="sweeperd", instance="a"}', values: 0x19 1x9 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 19m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 20m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdAuditChainBroken", severity="critical", job="sweeperd"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 36m, exp_samples: []}

  - name: too many cases wait for one day
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_over_cap_ahead_timestamp_seconds{job="sweeperd", instance="a"}', values: 0x19 900000x9 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 19m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 20m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdOverCapAhead", severity="warning", job="sweeperd"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 36m, exp_samples: []}

  - name: an import runs, and then dies
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_imports_unfinished{job="sweeperd", instance="a", state="running"}', values: 1x19 0x19}
      - {series: 'sweeperd_imports_unfinished{job="sweeperd", instance="a", state="dead"}', values: 0x19 1x9 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 24m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 25m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdImportDied", severity="critical", job="sweeperd"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 36m, exp_samples: []}

  - name: the cap is hit
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_over_cap{job="sweeperd", instance="a"}', values: 0x19 1x9 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 19m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 20m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdOverCap", severity="critical", job="sweeperd"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 36m, exp_samples: []}

  - name: a pause lasts
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_paused{job="sweeperd", instance="a"}', values: 0x9 1x369 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 369m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 370m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdPausedTooLong", severity="warning", job="sweeperd"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 380m, exp_samples: []}

  - name: a source is stale
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_source_stale{job="sweeperd", instance="a", source="app"}', values: 0x34 1x24 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 49m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 50m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdSourceStale", severity="warning", job="sweeperd", source="app"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 66m, exp_samples: []}

  - name: a source has refused rows
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_source_refused_rows{job="sweeperd", instance="a", source="app"}', values: 0x34 1x24 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 49m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 50m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdSourceRowsRefused", severity="warning", job="sweeperd", source="app"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 66m, exp_samples: []}

  - name: a processor is down
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_processor_up{job="sweeperd", instance="a", processor="voices"}', values: 1x34 0x24 1x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 49m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 50m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdProcessorDown", severity="warning", job="sweeperd", processor="voices"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 66m, exp_samples: []}

  - name: tasks keep failing
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_tasks_failing{job="sweeperd", instance="a", processor="voices"}', values: 0x109 1x99 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 199m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 200m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdTasksFailing", severity="warning", job="sweeperd", processor="voices"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 216m, exp_samples: []}

  - name: notifications are stuck
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_notifications_pending{job="sweeperd", instance="a"}', values: 0x109 1x99 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 199m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 200m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdNotificationsStuck", severity="warning", job="sweeperd"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 216m, exp_samples: []}

  - name: the only daemon is down, and has been from the start
    interval: 1m
    input_series:
      - {series: 'up{job="sweeperd", instance="a"}', values: 0x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 4m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 30m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdDown", severity="critical", job="sweeperd"}', value: 1}

  - name: one daemon of two is down
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'up{job="sweeperd", instance="a"}', values: 1x60}
      - {series: 'up{job="sweeperd", instance="b"}', values: 1x9 0x50}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 24m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 25m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdInstanceDown", severity="warning", job="sweeperd", instance="b"}', value: 1}

  - name: nothing scrapes sweeperd
    interval: 1m
    input_series:
      - {series: 'up{job="node", instance="a"}', values: 1x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 9m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 10m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdMetricsAbsent", severity="critical"}', value: 1}

  - name: the target of a second ledger is something else
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'up{job="sweeperd", instance="a"}', values: 1x60}
      - {series: 'up{job="sweeperd-eu", instance="b"}', values: 1x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 9m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 10m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdMetricsAbsent", severity="critical", job="sweeperd-eu"}', value: 1}

  - name: a timer writes its file every hour, and then stops
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="node", instance="a"}', values: 1x600}
      - {series: 'up{job="node", instance="a"}', values: 1x600}
      - {series: 'sweeperd_ledger_read_timestamp_seconds{job="node", instance="a"}', values: 0x59 3600x59 7200x59 10800x400}
      - {series: 'sweeperd_cases_overdue{job="node", instance="a", trigger="consent_withdrawal"}', values: 0x59 1x59 0x460}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 59m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 60m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdErasureOverdue", severity="critical", job="node", trigger="consent_withdrawal"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 6h, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 370m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdMetricsStale", severity="critical", job="node", instance="a"}', value: 1}

  - name: a sweep is late, and then succeeds
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_sweep_due_timestamp_seconds{job="sweeperd", instance="a", sweep="cleanup"}', values: 3600x239 90000x60}
      - {series: 'sweeperd_sweep_last_success_timestamp_seconds{job="sweeperd", instance="a", sweep="cleanup"}', values: 60x239 14400x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 3h, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 190m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdSweepLate", severity="warning", job="sweeperd", sweep="cleanup"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 4h, exp_samples: []}

  - name: a sweep has never succeeded, whether its time of success is zero or absent
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_sweep_due_timestamp_seconds{job="sweeperd", instance="a", sweep="cleanup"}', values: 3600x300}
      - {series: 'sweeperd_sweep_last_success_timestamp_seconds{job="sweeperd", instance="a", sweep="cleanup"}', values: 0x300}
      - {series: 'sweeperd_sweep_due_timestamp_seconds{job="sweeperd", instance="a", sweep="recheck"}', values: 3600x300}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 3h, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 190m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdSweepNeverSucceeded", severity="warning", job="sweeperd", sweep="cleanup"}', value: 1}
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdSweepNeverSucceeded", severity="warning", job="sweeperd", sweep="recheck"}', value: 1}

  - name: a sweep that is off is never late
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x600}
      - {series: 'sweeperd_sweep_due_timestamp_seconds{job="sweeperd", instance="a", sweep="cleanup"}', values: 0x600}
      - {series: 'sweeperd_sweep_last_success_timestamp_seconds{job="sweeperd", instance="a", sweep="cleanup"}', values: 60x600}
      - {series: 'sweeperd_sweep_due_timestamp_seconds{job="sweeperd", instance="a", sweep="recheck"}', values: 0x600}
      - {series: 'sweeperd_sweep_last_success_timestamp_seconds{job="sweeperd", instance="a", sweep="recheck"}', values: 0x600}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 9h, exp_samples: []}

  - name: a reload is refused, and then corrected
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x60}
      - {series: 'sweeperd_config_last_reload_successful{job="sweeperd", instance="a"}', values: 1x19 0x19 1x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 34m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 35m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdReloadRefused", severity="warning", job="sweeperd", instance="a"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 40m, exp_samples: []}

  - name: expire rules that are behind, unaccepted, failing and healthy
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x120}
      - {series: 'sweeperd_expire_backlog{job="sweeperd", instance="a", rule="logins"}', values: 7x69 0x50}
      - {series: 'sweeperd_expire_backlog{job="sweeperd", instance="a", rule="healthy"}', values: 0x120}
      - {series: 'sweeperd_expire_unaccepted{job="sweeperd", instance="a", rule="invoices"}', values: 1x69 0x50}
      - {series: 'sweeperd_expire_failing{job="sweeperd", instance="a", rule="scratch"}', values: 1x69 0x50}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 59m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 60m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdExpiryBehind", severity="warning", job="sweeperd", rule="logins"}', value: 1}
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdExpiryBehind", severity="warning", job="sweeperd", rule="invoices"}', value: 1}
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdExpiryBehind", severity="warning", job="sweeperd", rule="scratch"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 71m, exp_samples: []}

  - name: a page stays while the daemon is down, and ends when the daemon reports the erasure
    interval: 1m
    input_series:
      - {series: 'up{job="sweeperd", instance="a"}', values: 1x9 0x299 1x9}
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x9 stale _x299 1x9}
      - {series: 'sweeperd_cases_overdue{job="sweeperd", instance="a", trigger="rtbf"}', values: 2x9 stale _x299 0x9}
      - {series: 'sweeperd_cases_overdue{job="sweeperd", instance="a", trigger="soft_delete"}', values: 1x4 0x4 stale _x299 0x9}
    promql_expr_test:
      - expr: 'count_over_time(ALERTS{alertname="SweeperdErasureOverdue", trigger="rtbf"}[299m30s])'
        eval_time: 5h
        exp_samples:
          - {labels: '{alertstate="firing", alertname="SweeperdErasureOverdue", severity="critical", job="sweeperd", trigger="rtbf"}', value: 300}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 311m, exp_samples: []}
    alert_rule_test:
      - alertname: SweeperdErasureOverdue
        eval_time: 5h
        exp_alerts:
          - exp_labels: {severity: critical, job: sweeperd, trigger: rtbf}
            exp_annotations:
              summary: Some rtbf case(s) are past their deadline
              description: Personal data that had to be erased is still there. Run `sweeperd cases --overdue` to see what blocks each case.
              runbook: docs/runbook.md#sweeperderasureoverdue
              runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperderasureoverdue

  - name: a page ends when its scrape job is removed
    interval: 1m
    input_series:
      - {series: 'up{job="sweeperd", instance="a"}', values: 1x9 stale}
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x9 stale}
      - {series: 'sweeperd_cases_overdue{job="sweeperd", instance="a", trigger="rtbf"}', values: 2x9 stale}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 11m, exp_samples: []}

  - name: one missed backup alerts nobody, and two do
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x3000}
      - {series: 'sweeperd_backup_last_success_timestamp_seconds{job="sweeperd", instance="a"}', values: 60x2939 176400x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 48h, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 48h10m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdBackupLate", severity="warning", job="sweeperd"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 49h10m, exp_samples: []}

  - name: a migration adds a personal column, and a step is written for it
    interval: 1m
    input_series:
      - {series: 'sweeperd_build_info{job="sweeperd", instance="a"}', values: 1x60}
      - {series: 'sweeperd_uncovered_columns{job="sweeperd", instance="a", processor="shop"}', values: 0x19 1x19 0x9}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 34m, exp_samples: []}
      - expr: 'ALERTS{alertstate="firing"}'
        eval_time: 35m
        exp_samples:
          - {labels: 'ALERTS{alertstate="firing", alertname="SweeperdUncoveredColumns", severity="warning", job="sweeperd", processor="shop"}', value: 1}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 40m, exp_samples: []}
