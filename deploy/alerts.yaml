# Alerts for one centre, with one node or several. docs/runbook.md has an entry for each.
# After a change: promtool test rules deploy/alerts_test.yaml
groups:
  - name: callagent-agent
    rules:
      # A node that drains takes no calls. This also fires if the scrape job is missing.
      - alert: AgentDown
        expr: absent(up{job="callagent"} == 1 unless on (instance) callagent_draining == 1)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The 911 hang-up agent is down. Call takers must handle hang-ups and open lines by hand.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#agentdown

      # A node that was stopped on purpose has ten minutes to come back.
      - alert: NodeDown
        expr: |
          up{job="callagent"} == 0
          unless on (instance) last_over_time(callagent_draining[10m]) == 1
          and on () up{job="callagent"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The agent's server {{ $labels.instance }} is down. Another is taking the calls.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#nodedown

      - alert: NodesUnreachable
        expr: callagent_nodes_unreachable > 0 unless on (instance) callagent_draining == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The agent's server {{ $labels.instance }} cannot reach another. A console may not show every caller.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#nodesunreachable

      - alert: CasesLost
        expr: increase(callagent_cases_lost_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: The agent's server {{ $labels.instance }} had to give up cases, and may have cut callers off. Check the open cases.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#caseslost

      - alert: CasePanic
        expr: increase(callagent_case_panics_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: A fault in the agent may have left a case unfinished. Check the open cases.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#casepanic

  - name: callagent-calls
    rules:
      # A node that drains turns calls away on purpose.
      - alert: CallsTurnedAway
        expr: |
          sum(
            increase(callagent_calls_total{result=~"full|no_media"}[5m])
            unless on (instance) max_over_time(callagent_draining[5m]) == 1
          ) > 0
        labels: {severity: critical}
        annotations:
          summary: The agent is sending 911 calls back to the network unanswered. Expect them on the overflow route.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#callsturnedaway

      # One dead line is a phone in a tunnel; many are the network.
      - alert: NoMedia
        expr: |
          sum by (instance) (increase(callagent_lines_without_media_total[10m])) >= 3
          and
          sum by (instance) (increase(callagent_lines_without_media_total[10m])) > 0.2 * (
            sum by (instance) (increase(callagent_calls_total{result="answered"}[10m]))
            + sum by (instance) (increase(callagent_callbacks_total{result="answered"}[10m]))
          )
        labels: {severity: critical}
        annotations:
          summary: Many calls have no audio, so the agent cannot hear those callers. Do not take a quiet line for an empty one.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#nomedia

      # At least 20 in five minutes, and four times the pace of the three hours before.
      - alert: HangUpSurge
        expr: |
          sum(increase(callagent_hangups_total[5m])) >= 20
          unless
          sum(rate(callagent_hangups_total[5m])) <= 4 * sum(rate(callagent_hangups_total[3h] offset 5m))
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: Far more 911 callers than usual are hanging up. It may be a major incident, a network fault or an attack.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#hangupsurge

      # Set both spans to a silence that your centre never has. The second keeps a new Prometheus quiet.
      - alert: NoCalls
        expr: |
          sum(increase(callagent_calls_total[4h])) == 0
          and on () callagent_calls_active offset 4h
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No 911 call has reached the agent for hours. Calls may be going astray; place a test call.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#nocalls

      - alert: RouterNotSubscribed
        expr: max by (router) (callagent_abandoned_subscription_active) == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The agent is not hearing of callers who hang up before their call arrives. Nobody is calling them back.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#routernotsubscribed

      - alert: AbandonedCallUnreadable
        expr: sum(increase(callagent_abandoned_events_total{result="unreadable"}[10m])) > 0
        labels: {severity: critical}
        annotations:
          summary: A caller hung up and the agent could not read the network's report. Get the number from the 911 provider.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#abandonedcallunreadable

  - name: callagent-people
    rules:
      # Prometheus 3 stores the bound 15 as 15.0.
      - record: callagent:waits_in_15s:increase1h
        expr: sum(increase(callagent_caller_wait_seconds_bucket{result="answered",le=~"15(\\.0)?"}[1h]))

      - record: callagent:waits_judged:increase1h
        expr: |
          sum(increase(callagent_caller_wait_seconds_count[1h]))
          - sum(increase(callagent_caller_wait_seconds_bucket{result="gave_up",le=~"15(\\.0)?"}[1h]))

      - alert: CallerWaiting
        expr: max(callagent_callers_longest_wait_seconds) > 15
        labels: {severity: critical}
        annotations:
          summary: A live 911 caller has waited over 15 seconds for a call taker. Pick up now.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#callerwaiting

      # Whoever hung up after 15 s counts against us. Whoever left sooner might have been answered in time, and is left out.
      - alert: AnswerTimeBelowStandard
        expr: callagent:waits_in_15s:increase1h / (callagent:waits_judged:increase1h >= 10) < 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: In the last hour only {{ $value | humanizePercentage }} of live callers reached a call taker within 15 seconds. The standard is 90%.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#answertimebelowstandard

      - alert: NobodyToTakeCallers
        expr: sum(callagent_consoles) + sum(callagent_call_taker_destinations) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No console is open and no phone is set to ring, so a live caller would reach nobody. Sign in now.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#nobodytotakecallers

      # A trace or an open line takes a while, and a trouble report is for office hours. Any other task gets ten minutes.
      - alert: TaskOverdue
        expr: |
          max by (task) (
            callagent_tasks_longest_wait_seconds{task!~"carrier_trace|monitor_line|ali_trouble_report|relay_incident"} > 10 * 60
            or callagent_tasks_longest_wait_seconds{task=~"carrier_trace|monitor_line"} > 30 * 60
            or callagent_tasks_longest_wait_seconds{task="ali_trouble_report"} > 24 * 3600
          )
        labels: {severity: warning}
        annotations:
          summary: The task {{ $labels.task }} has waited {{ $value | humanizeDuration }} for a person. It is on the board.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#taskoverdue

  - name: callagent-callbacks
    rules:
      # A callback that the limit for one number holds back is not placed either, but nothing has failed.
      - record: callagent:callbacks_failed:increase10m
        expr: |
          sum by (instance) (increase(callagent_callbacks_total{result="not_placed"}[10m]))
          - sum by (instance) (increase(callagent_limits_reached_total{limit="number_callbacks"}[10m]))

      # A wait that the pack orders, or a deferral in a surge, is not in this gauge.
      - alert: CallbackOverdue
        expr: max(callagent_callbacks_due_longest_wait_seconds) > 60
        labels: {severity: critical}
        annotations:
          summary: A caller who hung up has waited over a minute to be called back, because all outgoing lines are in use.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#callbackoverdue

      - alert: TrunkDown
        expr: callagent_trunk_up == 0 and on (instance) callagent_trunk_up == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The outgoing line {{ $labels.trunk }} is down. Callbacks are using another.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#trunkdown

      - alert: AllTrunksDown
        expr: max by (instance) (callagent_trunk_up) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: Every outgoing line is down, so the agent cannot call anyone back. Call hang-ups back by hand.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#alltrunksdown

      # This finds a trunk that is not probed, or that passes its probe and refuses calls.
      - alert: CallbacksFailing
        expr: |
          callagent:callbacks_failed:increase10m >= 2
          and
          callagent:callbacks_failed:increase10m
            >= sum by (instance) (increase(callagent_callbacks_total{result!~"stopped|not_placed"}[10m]))
        labels: {severity: critical}
        annotations:
          summary: Callbacks are not going out. Call hang-ups back by hand.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#callbacksfailing

  - name: callagent-records
    rules:
      - alert: CADBacklog
        expr: max(callagent_cad_longest_wait_seconds) > 10
        labels: {severity: critical}
        annotations:
          summary: CAD is not taking incidents from the agent. Pass each dispatch on by hand.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#cadbacklog

      - alert: IncidentNotRelayed
        expr: max(callagent_tasks_longest_wait_seconds{task="relay_incident"}) > 60
        labels: {severity: critical}
        annotations:
          summary: An incident that CAD did not take has waited over a minute to be passed on by hand. Units may not be on their way.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#incidentnotrelayed

      - alert: StoreFailing
        expr: callagent_store_failing == 1
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: The agent cannot save its records. Calls are still handled. Keep notes, and let nobody restart it.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#storefailing

      - alert: WritesLost
        expr: increase(callagent_store_lost_writes_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: Part of the record of 911 calls has been lost for good. Keep notes by hand.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#writeslost

      - alert: RecordingLost
        expr: increase(callagent_recording_lost_seconds_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Some call audio is not being recorded. Callers are not affected.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#recordinglost

      - alert: LoggingBehind
        expr: callagent_log_events_oldest_seconds > 60
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The logging service is not taking the agent's call records. Callers are not affected.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#loggingbehind

      - alert: LogEventsLost
        expr: sum by (service) (increase(callagent_log_events_total{result=~"refused|dropped"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Some call records will never reach the logging service. Callers are not affected.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#logeventslost

  - name: callagent-certificates
    rules:
      - alert: CertificateExpiring
        expr: callagent_certificate_expiry_timestamp_seconds - time() < 30 * 86400 >= 3 * 86400
        labels: {severity: warning}
        annotations:
          summary: A security certificate ({{ $labels.setting }}) runs out within 30 days. Tell an engineer in office hours.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#certificateexpiring

      - alert: CertificateAboutToExpire
        expr: callagent_certificate_expiry_timestamp_seconds - time() < 3 * 86400
        labels: {severity: critical}
        annotations:
          summary: A security certificate ({{ $labels.setting }}) runs out within 3 days, or already has. Calls or consoles may fail; call an engineer.
          runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#certificateabouttoexpire
