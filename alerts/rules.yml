# Prometheus alerting rules for sweeperd. Each has a section in docs/runbook.md.
#
# Daemons that share a ledger all export the same values, so every rule takes the max by job and
# alerts once. Give each ledger a scrape job of its own, with a name that starts with "sweeperd".
# The rules also hold for a file that node_exporter's textfile collector reads, under any job name.
#
# A rule about the ledger ends in a line with ALERTS. That line keeps a firing alert firing while its job has no
# metrics, with the value -1, so that a daemon that stops resolves no page. keep_firing_for cannot do that:
# it holds an alert for a fixed time, whether or not the cause is gone.
groups:
  - name: sweeperd-deadlines
    rules:
      - alert: SweeperdErasureOverdue
        expr: |
          max by (job, trigger) (sweeperd_cases_overdue) > 0
          or -max by (job, trigger) (ALERTS{alertname="SweeperdErasureOverdue", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        labels: {severity: critical}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} {{ $labels.trigger }} case(s) are past their deadline"
          description: Personal data that had to be erased is still there. Run `sweeperd cases --overdue` to see what blocks each case.
          runbook: docs/runbook.md#sweeperderasureoverdue
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperderasureoverdue

      - alert: SweeperdErasureAtRisk
        expr: |
          max by (job, trigger) (sweeperd_cases_at_risk) > 0
          or -max by (job, trigger) (ALERTS{alertname="SweeperdErasureAtRisk", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} {{ $labels.trigger }} case(s) are blocked close to their deadline"
          description: They will be late unless someone acts. Run `sweeperd status` to see what blocks them.
          runbook: docs/runbook.md#sweeperderasureatrisk
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperderasureatrisk

      - alert: SweeperdRequestOverdue
        expr: |
          max by (job, kind) (sweeperd_requests_overdue) > 0
          or -max by (job, kind) (ALERTS{alertname="SweeperdRequestOverdue", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        labels: {severity: critical}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} {{ $labels.kind }}(s) were not answered in time"
          description: Run `sweeperd request list` to find them.
          runbook: docs/runbook.md#sweeperdrequestoverdue
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdrequestoverdue

      - alert: SweeperdRequestAtRisk
        expr: |
          max by (job, kind) (sweeperd_requests_at_risk) > 0
          or -max by (job, kind) (ALERTS{alertname="SweeperdRequestAtRisk", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} {{ $labels.kind }}(s) must be answered soon"
          description: Run `sweeperd request list` to find them.
          runbook: docs/runbook.md#sweeperdrequestatrisk
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdrequestatrisk

      - alert: SweeperdSubjectsInDoubt
        expr: |
          max by (job, kind) (sweeperd_subjects_in_doubt) > 0
          or -max by (job, kind) (ALERTS{alertname="SweeperdSubjectsInDoubt", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} subject(s) are in doubt ({{ $labels.kind }})"
          description: Something contradicts their erasure, and their deadlines keep running. Run `sweeperd doubt list`.
          runbook: docs/runbook.md#sweeperdsubjectsindoubt
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdsubjectsindoubt

      - alert: SweeperdHoldReviewDue
        expr: |
          max by (job) (sweeperd_holds_review_due) > 0
          or -max by (job) (ALERTS{alertname="SweeperdHoldReviewDue", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} hold(s) are past their review date"
          description: A hold keeps data until someone releases it. Run `sweeperd hold list`.
          runbook: docs/runbook.md#sweeperdholdreviewdue
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdholdreviewdue

  - name: sweeperd-safeguards
    rules:
      - alert: SweeperdAuditChainBroken
        expr: |
          max by (job) (sweeperd_audit_chains_broken) > 0
          or -max by (job) (ALERTS{alertname="SweeperdAuditChainBroken", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        labels: {severity: critical}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} audit chain(s) do not verify"
          description: The ledger was changed from outside, or is damaged. A subject with a broken chain is not erased. Run `sweeperd verify`.
          runbook: docs/runbook.md#sweeperdauditchainbroken
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdauditchainbroken

      - alert: SweeperdOverCap
        expr: |
          max by (job) (sweeperd_over_cap) == 1
          or -max by (job) (ALERTS{alertname="SweeperdOverCap", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        labels: {severity: critical}
        annotations:
          summary: A run erased nothing because more cases were due than max_cases_per_run
          description: A period may be mistyped, or the clock wrong. Read `sweeperd plan` before you let it go on.
          runbook: docs/runbook.md#sweeperdovercap
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdovercap

      - alert: SweeperdOverCapAhead
        expr: |
          max by (job) (sweeperd_over_cap_ahead_timestamp_seconds) > 0
          or -max by (job) (ALERTS{alertname="SweeperdOverCapAhead", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        labels: {severity: warning}
        annotations:
          summary: More cases will fall due in one day than max_cases_per_run
          description: They still wait, so a mass mistake can be undone now. Run `sweeperd status` and `sweeperd cases --status pending`.
          runbook: docs/runbook.md#sweeperdovercapahead
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdovercapahead

      - alert: SweeperdImportDied
        expr: |
          max by (job) (sweeperd_imports_unfinished{state="dead"}) > 0
          or -max by (job) (ALERTS{alertname="SweeperdImportDied", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: An import was cut off, and nothing is erased
          description: Run the same import again, or give it up with `sweeperd import --abandon`.
          runbook: docs/runbook.md#sweeperdimportdied
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdimportdied

      - alert: SweeperdPausedTooLong
        expr: |
          max by (job) (sweeperd_paused) == 1
          or -max by (job) (ALERTS{alertname="SweeperdPausedTooLong", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: Erasing has been paused for more than 6 hours
          description: Deadlines keep running. `sweeperd status` says who paused it and why.
          runbook: docs/runbook.md#sweeperdpausedtoolong
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdpausedtoolong

      - alert: SweeperdSourceStale
        expr: |
          max by (job, source) (sweeperd_source_stale) == 1
          or -max by (job, source) (ALERTS{alertname="SweeperdSourceStale", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The source {{ $labels.source }} cannot be read"
          description: Nothing is erased until it can, and new withdrawals in it go unseen. Run `sweeperd check`.
          runbook: docs/runbook.md#sweeperdsourcestale
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdsourcestale

      - alert: SweeperdSourceRowsRefused
        expr: |
          max by (job, source) (sweeperd_source_refused_rows) > 0
          or -max by (job, source) (ALERTS{alertname="SweeperdSourceRowsRefused", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} row(s) of the source {{ $labels.source }} cannot be used"
          description: A withdrawal in such a row starts no clock. `sweeperd check` shows the first of them.
          runbook: docs/runbook.md#sweeperdsourcerowsrefused
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdsourcerowsrefused

  - name: sweeperd-health
    rules:
      - alert: SweeperdDown
        expr: max by (job) (up{job=~"sweeperd.*"}) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No daemon of {{ $labels.job }} can be scraped"
          description: sweeperd is stopped or cannot read its ledger. Nothing is erased, and no new alert can fire.
          runbook: docs/runbook.md#sweeperddown
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperddown

      - alert: SweeperdInstanceDown
        expr: up{job=~"sweeperd.*"} == 0 and on (job) max by (job) (up{job=~"sweeperd.*"}) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The daemon at {{ $labels.instance }} cannot be scraped"
          description: The other daemons on its ledger do its work.
          runbook: docs/runbook.md#sweeperdinstancedown
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdinstancedown

      # The second half is a target that answers, but is not sweeperd.
      - alert: SweeperdMetricsAbsent
        expr: |
          absent(sweeperd_build_info) unless on () up{job=~"sweeperd.*"}
          or
          max by (job) (up{job=~"sweeperd.*"}) == 1 unless max by (job) (sweeperd_build_info)
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Prometheus has no metrics from sweeperd
          description: The scrape job or the metrics file is missing, so no other alert can fire.
          runbook: docs/runbook.md#sweeperdmetricsabsent
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdmetricsabsent

      # By instance: under node_exporter's job, one host's fresh file must not vouch for another's.
      - alert: SweeperdMetricsStale
        expr: time() - max by (job, instance) (sweeperd_ledger_read_timestamp_seconds) > 3 * 3600
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The metrics of sweeperd on {{ $labels.instance }} are {{ $value | humanizeDuration }} old"
          description: The timer no longer runs sweeperd, or the run fails before it writes its metrics file.
          runbook: docs/runbook.md#sweeperdmetricsstale
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdmetricsstale

      - alert: SweeperdReloadRefused
        expr: sweeperd_config_last_reload_successful == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The daemon at {{ $labels.instance }} refused its new configuration"
          description: It runs on the old one, and may not start after its next restart. Its log says why.
          runbook: docs/runbook.md#sweeperdreloadrefused
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdreloadrefused

      - alert: SweeperdSweepLate
        expr: |
          time() - max by (job, sweep) (sweeperd_sweep_due_timestamp_seconds > 0) > 2 * 3600
          and max by (job, sweep) (sweeperd_sweep_last_success_timestamp_seconds) > 0
          or -max by (job, sweep) (ALERTS{alertname="SweeperdSweepLate", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.sweep }} sweep is {{ if gt $value 0.0 }}{{ $value | humanizeDuration }} {{ end }}late"
          description: It has not run to its end since its scheduled time. Run `sweeperd status`.
          runbook: docs/runbook.md#sweeperdsweeplate
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdsweeplate

      - alert: SweeperdSweepNeverSucceeded
        expr: |
          time() - max by (job, sweep) (sweeperd_sweep_due_timestamp_seconds > 0) > 2 * 3600
          unless max by (job, sweep) (sweeperd_sweep_last_success_timestamp_seconds) > 0
          or -max by (job, sweep) (ALERTS{alertname="SweeperdSweepNeverSucceeded", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.sweep }} sweep has never run to its end"
          description: Its first scheduled time has passed. Run it by hand to see why.
          runbook: docs/runbook.md#sweeperdsweepneversucceeded
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdsweepneversucceeded

      # Daemons overwrite each other's verdict, so one that cannot reach the processor makes it flap.
      - alert: SweeperdProcessorDown
        expr: |
          min by (job, processor) (min_over_time(sweeperd_processor_up[5m])) == 0
          or -max by (job, processor) (ALERTS{alertname="SweeperdProcessorDown", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The processor {{ $labels.processor }} does not answer as the one that was pinned"
          description: Nothing is erased there, or counted as absent. Run `sweeperd check`.
          runbook: docs/runbook.md#sweeperdprocessordown
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdprocessordown

      - alert: SweeperdTasksFailing
        expr: |
          max by (job, processor) (sweeperd_tasks_failing) > 0
          or -max by (job, processor) (ALERTS{alertname="SweeperdTasksFailing", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 90m
        labels: {severity: warning}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} deletion(s) in {{ $labels.processor }} keep failing"
          description: Retries have not helped. `sweeperd run` tries again and prints each error.
          runbook: docs/runbook.md#sweeperdtasksfailing
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdtasksfailing

      - alert: SweeperdExpiryBehind
        expr: |
          max by (job, rule) (sweeperd_expire_backlog) > 0
          or max by (job, rule) (sweeperd_expire_unaccepted) > 0
          or max by (job, rule) (sweeperd_expire_failing) > 0
          or -max by (job, rule) (ALERTS{alertname="SweeperdExpiryBehind", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The expire rule {{ $labels.rule }} is not removing what has expired"
          description: It is not accepted, or its last run failed or left data behind. Run `sweeperd expire list`.
          runbook: docs/runbook.md#sweeperdexpirybehind
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdexpirybehind

      # A daily backup ends the wait each day. A ledger that never had one alerts after 25 hours.
      - alert: SweeperdBackupLate
        expr: |
          time() - max by (job) (sweeperd_backup_last_success_timestamp_seconds) > 23 * 3600
          or -max by (job) (ALERTS{alertname="SweeperdBackupLate", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 25h
        labels: {severity: warning}
        annotations:
          summary: The ledger has not been backed up for two days
          description: Without a backup, a lost disk takes every hold and the proof of every erasure with it.
          runbook: docs/runbook.md#sweeperdbackuplate
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdbackuplate

      - alert: SweeperdNotificationsStuck
        expr: |
          max by (job) (sweeperd_notifications_pending) > 0
          or -max by (job) (ALERTS{alertname="SweeperdNotificationsStuck", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 90m
        labels: {severity: warning}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} notification(s) have not been delivered"
          description: A receiver does not accept them, so the application may not know of withdrawals and erasures.
          runbook: docs/runbook.md#sweeperdnotificationsstuck
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperdnotificationsstuck

      - alert: SweeperdUncoveredColumns
        expr: |
          max by (job, processor) (sweeperd_uncovered_columns) > 0
          or -max by (job, processor) (ALERTS{alertname="SweeperdUncoveredColumns", alertstate="firing"}) and on (job) up unless on (job) sweeperd_build_info
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ if lt $value 0.0 }}Some{{ else }}{{ $value }}{{ end }} personal column(s) in {{ $labels.processor }} are not erased"
          description: No step, expire rule or ignore accounts for them, so erasures leave their data. Run `sweeperd coverage`.
          runbook: docs/runbook.md#sweeperduncoveredcolumns
          runbook_url: file:///usr/share/doc/sweeperd/runbook.md#sweeperduncoveredcolumns
