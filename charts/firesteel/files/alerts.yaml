groups:
  - name: firesteel-operator
    rules:
      - alert: FiresteelOperatorHasNoLeader
        expr: absent(firesteel_operator_leader == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No replica of the Firesteel operator is at work, so applications are neither started nor followed.
          description: Look at the operator's pods and their logs.
      - alert: FiresteelReconcileFailing
        expr: sum(rate(firesteel_operator_reconcile_errors_total[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The Firesteel operator keeps failing to reconcile.
          description: Its log names the application and the API server's reason.
      - alert: FiresteelApplicationStuck
        expr: max by (state) (firesteel_operator_oldest_application_age_seconds{state=~"NEW|SUBMITTED"}) > 900
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: An application has been {{ $labels.state }} for {{ $value | humanizeDuration }}.
          description: Find it with `kubectl get fsapp --all-namespaces`, and read its events.
      - alert: FiresteelAttemptsFailing
        expr: sum(increase(firesteel_operator_attempts_total{outcome=~"Failed|SubmissionFailed"}[30m])) > 3
        labels: { severity: warning }
        annotations:
          summary: More than three attempts at applications have failed in half an hour.
          description: Each application's status.applicationState.errorMessage holds its reason.
  - name: firesteel-applications
    rules:
      - alert: FiresteelTasksFailing
        expr: |
          sum by (application_name) (rate(firesteel_tasks_total{outcome="failed"}[10m]))
            / sum by (application_name) (rate(firesteel_tasks_total[10m])) > 0.1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value | humanizePercentage }} of the tasks of {{ $labels.application_name }} fail.'
          description: The stage's page in the UI shows each task's error.
      - alert: FiresteelJobWithoutExecutors
        expr: firesteel_jobs_active > 0 and firesteel_executors == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.application_name }} has a job to run and no executor.'
          description: Look at its executor pods and at the namespace's quota.
      - alert: FiresteelHeavySpill
        expr: sum by (application_name) (rate(firesteel_spilled_bytes_total[10m])) > 50 * 2 ^ 20
        for: 15m
        labels: { severity: info }
        annotations:
          summary: '{{ $labels.application_name }} spills {{ $value | humanize1024 }}B a second.'
          description: Use more partitions, or give its executors more memory.
