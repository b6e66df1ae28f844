# Prometheus's alerting rules for Stillroom's servers. docs/guide/deploy.md says how to load them.
groups:
  - name: stillroom
    rules:
      - alert: StillroomDown
        # Whatever its job is called, a target is ours if it has lately served our metrics.
        expr: up == 0 and on (job, instance) last_over_time(stillroom_ready[1h]) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has stopped answering without a drain."
          description: Its rooms must learn their echo anew elsewhere. Look at its log and its memory limit.

      - alert: StillroomNearlyFull
        expr: avg by (job) (stillroom_load_ratio and stillroom_ready == 1) > 0.8
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The servers of {{ $labels.job }} are over 80% full."
          description: If one stops, the others may have no space for its rooms. Add servers.

      - alert: StillroomLate
        expr: rate(stillroom_missed_deadlines_total[5m]) / rate(stillroom_queue_seconds_count[5m]) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is late with over 1% of its audio."
          description: Look for a CPU limit or a busy neighbour, or lower --max-load.

      - alert: StillroomShedding
        expr: rate(stillroom_shed_frames_total[5m]) / rate(stillroom_frames_total[5m]) > 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} learns less in over 20% of its frames, to stay on time."
          description: Its rooms follow a change of echo more slowly. Add servers, or lower --max-load.

      - alert: StillroomRefusing
        expr: rate(stillroom_refusals_total[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps reaching its limit on {{ $labels.reason }}."
          description: Add servers, or raise that limit.

      - alert: StillroomRejectingClients
        expr: rate(stillroom_authentication_failures_total[5m]) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing calls for their {{ $labels.reason }}."
          description: A client may have missed a rotation. The log names it.

      - alert: StillroomLeaking
        expr: >-
          sum by (job) (rate(stillroom_leaked_frames_total[5m]))
          / sum by (job) (rate(stillroom_frames_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of the audio of {{ $labels.job }} still holds echo."
          description: The clients' logs give each room's likely cause, such as a reference that comes late.
