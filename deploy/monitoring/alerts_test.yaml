# For `promtool test rules`. In each case one server is at fault, and another is nearly so.
rule_files: [alerts.yaml]
tests:
  # A server that drained before it went is not down, and nor is another program.
  - interval: 1m
    input_series:
      - {series: 'up{job="j", instance="bad"}', values: 1x5 0x15}
      - {series: 'up{job="j", instance="drained"}', values: 1x5 0x15}
      - {series: 'up{job="j", instance="other"}', values: 1x5 0x15}
      - {series: 'stillroom_ready{job="j", instance="bad"}', values: 1x5}
      - {series: 'stillroom_ready{job="j", instance="drained"}', values: 1x4 0}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="StillroomDown", instance="bad"}', value: 1}

  # A server that is draining is no spare capacity.
  - interval: 1m
    input_series:
      - {series: 'stillroom_load_ratio{job="j", instance="bad"}', values: 0.9x20}
      - {series: 'stillroom_load_ratio{job="j", instance="draining"}', values: 0x20}
      - {series: 'stillroom_ready{job="j", instance="bad"}', values: 1x20}
      - {series: 'stillroom_ready{job="j", instance="draining"}', values: 0x20}
    promql_expr_test:
      - expr: count by (alertname, job) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="StillroomNearlyFull", job="j"}', value: 1}

  # An idle server is not late.
  - interval: 1m
    input_series:
      - {series: 'stillroom_missed_deadlines_total{job="j", instance="bad"}', values: 0+20x20}
      - {series: 'stillroom_missed_deadlines_total{job="j", instance="good"}', values: 0+9x20}
      - {series: 'stillroom_missed_deadlines_total{job="j", instance="idle"}', values: 0x20}
      - {series: 'stillroom_queue_seconds_count{job="j", instance="bad"}', values: 0+1000x20}
      - {series: 'stillroom_queue_seconds_count{job="j", instance="good"}', values: 0+1000x20}
      - {series: 'stillroom_queue_seconds_count{job="j", instance="idle"}', values: 0x20}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="StillroomLate", instance="bad"}', value: 1}

  # Some shedding is routine.
  - interval: 1m
    input_series:
      - {series: 'stillroom_shed_frames_total{job="j", instance="bad"}', values: 0+300x20}
      - {series: 'stillroom_shed_frames_total{job="j", instance="good"}', values: 0+150x20}
      - {series: 'stillroom_frames_total{job="j", instance="bad"}', values: 0+1000x20}
      - {series: 'stillroom_frames_total{job="j", instance="good"}', values: 0+1000x20}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="StillroomShedding", instance="bad"}', value: 1}

  # One burst of refusals, as in a drain, is routine.
  - interval: 1m
    input_series:
      - {series: 'stillroom_refusals_total{job="j", instance="bad", reason="load"}', values: 0+1x20}
      - {series: 'stillroom_refusals_total{job="j", instance="good", reason="load"}', values: 0x16 50x3}
    promql_expr_test:
      - expr: count by (alertname, instance, reason) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="StillroomRefusing", instance="bad", reason="load"}', value: 1}

  # So is a stray client.
  - interval: 1m
    input_series:
      - {series: 'stillroom_authentication_failures_total{job="j", instance="bad", reason="token"}', values: 0+60x20}
      - {series: 'stillroom_authentication_failures_total{job="j", instance="good", reason="token"}', values: 0+1x20}
    promql_expr_test:
      - expr: count by (alertname, instance, reason) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="StillroomRejectingClients", instance="bad", reason="token"}', value: 1}

  # Leaks are counted over all servers.
  - interval: 1m
    input_series:
      - {series: 'stillroom_leaked_frames_total{job="j", instance="bad"}', values: 0+120x20}
      - {series: 'stillroom_leaked_frames_total{job="j", instance="good"}', values: 0x20}
      - {series: 'stillroom_frames_total{job="j", instance="bad"}', values: 0+1000x20}
      - {series: 'stillroom_frames_total{job="j", instance="good"}', values: 0+1000x20}
    promql_expr_test:
      - expr: count by (alertname, job) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="StillroomLeaking", job="j"}', value: 1}
