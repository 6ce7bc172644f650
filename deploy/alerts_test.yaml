# promtool test rules deploy/alerts_test.yaml
# An alert_rule_test with no exp_alerts says that the alert is quiet. The clock starts at 0.
rule_files: [alerts.yaml]
evaluation_interval: 1m

tests:
  - name: the only node stops answering
    interval: 1m
    input_series:
      - {series: 'up{job="callagent",instance="a"}', values: '1 1 0x5'}
    alert_rule_test:
      - {alertname: AgentDown, eval_time: 2m}
      - {alertname: NodeDown, eval_time: 5m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="AgentDown",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}

  - name: nothing is scraped
    interval: 1m
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="AgentDown",alertstate="firing"})', eval_time: 1m, exp_samples: [{value: 1}]}

  - name: one scrape is missed
    interval: 1m
    input_series:
      - {series: 'up{job="callagent",instance="a"}', values: '1 0 1x9'}
      - {series: 'up{job="callagent",instance="b"}', values: '1x11'}
    alert_rule_test:
      - {alertname: AgentDown, eval_time: 1m}
      - {alertname: NodeDown, eval_time: 1m}
      - {alertname: NodeDown, eval_time: 3m}

  - name: the only node drains
    interval: 1m
    input_series:
      - {series: 'up{job="callagent",instance="a"}', values: '1x5'}
      - {series: 'callagent_draining{instance="a"}', values: '0 1x4'}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="AgentDown",alertstate="firing"})', eval_time: 2m, exp_samples: [{value: 1}]}

  - name: one node of two dies
    interval: 1m
    input_series:
      - {series: 'up{job="callagent",instance="a"}', values: '1 0x5'}
      - {series: 'callagent_draining{instance="a"}', values: '0 stale'}
      - {series: 'up{job="callagent",instance="b"}', values: '1x6'}
    alert_rule_test:
      - {alertname: AgentDown, eval_time: 3m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="NodeDown",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}

  - name: one node of two drains, turns calls away, stops and stays away
    interval: 1m
    input_series:
      - {series: 'up{job="callagent",instance="a"}', values: '1 1 1 0x15'}
      - {series: 'callagent_draining{instance="a"}', values: '0 1 1 stale'}
      - {series: 'callagent_calls_total{instance="a",result="full"}', values: '0 3 6 stale'}
      - {series: 'callagent_nodes_unreachable{instance="a"}', values: '0 1 1 stale'}
      - {series: 'up{job="callagent",instance="b"}', values: '1x20'}
    alert_rule_test:
      - {alertname: AgentDown, eval_time: 2m}
      - {alertname: NodesUnreachable, eval_time: 2m}
      - {alertname: CallsTurnedAway, eval_time: 2m}
      - {alertname: CallsTurnedAway, eval_time: 5m}
      - {alertname: NodeDown, eval_time: 9m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="NodeDown",alertstate="firing"})', eval_time: 14m, exp_samples: [{value: 1}]}

  - name: a link between nodes is down
    interval: 1m
    input_series:
      - {series: 'callagent_nodes_unreachable{instance="a"}', values: '0 1x3 0'}
      - {series: 'callagent_draining{instance="a"}', values: '0x5'}
    alert_rule_test:
      - {alertname: NodesUnreachable, eval_time: 1m}
      - {alertname: NodesUnreachable, eval_time: 5m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="NodesUnreachable",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}

  - name: one fault of each kind fires, and is over ten minutes later
    interval: 1m
    input_series:
      - {series: 'callagent_cases_lost_total{instance="a"}', values: '0 0 1x15'}
      - {series: 'callagent_case_panics_total{instance="a"}', values: '0 0 1x15'}
      - {series: 'callagent_store_lost_writes_total{instance="a"}', values: '0 0 1x15'}
      - {series: 'callagent_recording_lost_seconds_total{instance="a"}', values: '0 0 1x15'}
      - {series: 'callagent_calls_total{instance="a",result="no_media"}', values: '0 0 1x15'}
      - {series: 'callagent_abandoned_events_total{instance="a",result="unreadable"}', values: '0 0 1x15'}
      - {series: 'callagent_log_events_total{instance="a",result="dropped",service="1"}', values: '0 0 1x15'}
    alert_rule_test:
      - {alertname: CasesLost, eval_time: 13m}
      - {alertname: CasePanic, eval_time: 13m}
      - {alertname: WritesLost, eval_time: 13m}
      - {alertname: RecordingLost, eval_time: 13m}
      - {alertname: CallsTurnedAway, eval_time: 13m}
      - {alertname: AbandonedCallUnreadable, eval_time: 13m}
      - {alertname: LogEventsLost, eval_time: 13m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="CasesLost",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="CasePanic",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="WritesLost",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="RecordingLost",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="CallsTurnedAway",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="AbandonedCallUnreadable",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="LogEventsLost",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}

  - name: a restart resets old faults, and a new one still counts
    interval: 1m
    input_series:
      - {series: 'callagent_cases_lost_total{instance="a"}', values: '7 7 0 0 0 1 1'}
      - {series: 'callagent_case_panics_total{instance="a"}', values: '7 7 0 0 0 1 1'}
      - {series: 'callagent_store_lost_writes_total{instance="a"}', values: '7 7 0 0 0 1 1'}
      - {series: 'callagent_recording_lost_seconds_total{instance="a"}', values: '7 7 0 0 0 1 1'}
      - {series: 'callagent_calls_total{instance="a",result="no_media"}', values: '7 7 0 0 0 1 1'}
      - {series: 'callagent_abandoned_events_total{instance="a",result="unreadable"}', values: '7 7 0 0 0 1 1'}
      - {series: 'callagent_log_events_total{instance="a",result="dropped",service="1"}', values: '7 7 0 0 0 1 1'}
    alert_rule_test:
      - {alertname: CasesLost, eval_time: 4m}
      - {alertname: CasePanic, eval_time: 4m}
      - {alertname: WritesLost, eval_time: 4m}
      - {alertname: RecordingLost, eval_time: 4m}
      - {alertname: CallsTurnedAway, eval_time: 4m}
      - {alertname: AbandonedCallUnreadable, eval_time: 4m}
      - {alertname: LogEventsLost, eval_time: 4m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="CasesLost",alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="CasePanic",alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="WritesLost",alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="RecordingLost",alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="CallsTurnedAway",alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="AbandonedCallUnreadable",alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="LogEventsLost",alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}

  - name: a node is full while another drains
    interval: 1m
    input_series:
      - {series: 'callagent_calls_total{instance="a",result="full"}', values: '0+1x3'}
      - {series: 'callagent_draining{instance="a"}', values: '0x3'}
      - {series: 'callagent_draining{instance="b"}', values: '1x3'}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="CallsTurnedAway",alertstate="firing"})', eval_time: 2m, exp_samples: [{value: 1}]}

  - name: a healthy node does not hide another's dead lines
    interval: 1m
    input_series:
      - {series: 'callagent_lines_without_media_total{instance="a"}', values: '0+1x10'}
      - {series: 'callagent_calls_total{instance="a",result="answered"}', values: '0+2x10'}
      - {series: 'callagent_callbacks_total{instance="a",result="answered"}', values: '0x10'}
      - {series: 'callagent_lines_without_media_total{instance="b"}', values: '0x10'}
      - {series: 'callagent_calls_total{instance="b",result="answered"}', values: '0+50x10'}
      - {series: 'callagent_callbacks_total{instance="b",result="answered"}', values: '0x10'}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="NoMedia",alertstate="firing"})', eval_time: 10m, exp_samples: [{value: 1}]}

  - name: dead lines are few among many, or one alone, or from before a restart
    interval: 1m
    input_series:
      - {series: 'callagent_lines_without_media_total{instance="a"}', values: '0+1x10'}
      - {series: 'callagent_calls_total{instance="a",result="answered"}', values: '0+20x10'}
      - {series: 'callagent_callbacks_total{instance="a",result="answered"}', values: '0x10'}
      - {series: 'callagent_lines_without_media_total{instance="b"}', values: '0x4 1x5'}
      - {series: 'callagent_calls_total{instance="b",result="answered"}', values: '0x4 1x5'}
      - {series: 'callagent_callbacks_total{instance="b",result="answered"}', values: '0x10'}
      - {series: 'callagent_lines_without_media_total{instance="c"}', values: '40x4 0x5'}
      - {series: 'callagent_calls_total{instance="c",result="answered"}', values: '90x4 0x5'}
      - {series: 'callagent_callbacks_total{instance="c",result="answered"}', values: '0x10'}
    alert_rule_test:
      - {alertname: NoMedia, eval_time: 10m}

  - name: hang-ups surge across two nodes
    interval: 1m
    input_series:
      - {series: 'callagent_hangups_total{instance="a"}', values: '0+1x180 183+3x10'}
      - {series: 'callagent_hangups_total{instance="b"}', values: '0x180 3+3x10'}
    alert_rule_test:
      - {alertname: HangUpSurge, eval_time: 3h}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="HangUpSurge",alertstate="firing"})', eval_time: 3h8m, exp_samples: [{value: 1}]}

  - name: a large centre is as busy as ever, through a restart
    interval: 1m
    input_series:
      - {series: 'callagent_hangups_total{instance="a"}', values: '0+10x183 0+10x10'}
    alert_rule_test:
      - {alertname: HangUpSurge, eval_time: 3h8m}

  - name: hang-ups surge with no history
    interval: 1m
    input_series:
      - {series: 'callagent_hangups_total{instance="a"}', values: '0+20x4'}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="HangUpSurge",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}

  - name: a few hang-ups follow a quiet night
    interval: 1m
    input_series:
      - {series: 'callagent_hangups_total{instance="a"}', values: '0x60 1+1x10'}
    alert_rule_test:
      - {alertname: HangUpSurge, eval_time: 68m}

  - name: no calls come
    interval: 4m
    input_series:
      - {series: 'callagent_calls_total{instance="a",result="answered"}', values: '0x70'}
      - {series: 'callagent_calls_active{instance="a"}', values: '0x70'}
    alert_rule_test:
      - {alertname: NoCalls, eval_time: 3h}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="NoCalls",alertstate="firing"})', eval_time: 4h10m, exp_samples: [{value: 1}]}

  - name: one node stands by, and the other has a call after a restart
    interval: 4m
    input_series:
      - {series: 'callagent_calls_total{instance="a",result="answered"}', values: '0x70'}
      - {series: 'callagent_calls_active{instance="a"}', values: '0x70'}
      - {series: 'callagent_calls_total{instance="b",result="answered"}', values: '50x20 0x20 1x30'}
    alert_rule_test:
      - {alertname: NoCalls, eval_time: 4h10m}

  - name: the router drops first one node, then both
    interval: 1m
    input_series:
      - {series: 'callagent_abandoned_subscription_active{instance="a",router="r"}', values: '0x10'}
      - {series: 'callagent_abandoned_subscription_active{instance="b",router="r"}', values: '1x4 0x5'}
    alert_rule_test:
      - {alertname: RouterNotSubscribed, eval_time: 4m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="RouterNotSubscribed",alertstate="firing"})', eval_time: 8m, exp_samples: [{value: 1}]}

  - name: a caller waits on a node that drains
    interval: 1m
    input_series:
      - {series: 'callagent_callers_longest_wait_seconds{instance="a"}', values: '0 14 29 0'}
      - {series: 'callagent_draining{instance="a"}', values: '1x3'}
      - {series: 'callagent_callers_longest_wait_seconds{instance="b"}', values: '0x3'}
    alert_rule_test:
      - {alertname: CallerWaiting, eval_time: 1m}
      - {alertname: CallerWaiting, eval_time: 3m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="CallerWaiting",alertstate="firing"})', eval_time: 2m, exp_samples: [{value: 1}]}

  - name: one caller in four is answered late
    interval: 1m
    input_series:
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="answered",le="15"}', values: '0+3x30'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="answered"}', values: '0+4x30'}
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="gave_up",le="15"}', values: '0x30'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="gave_up"}', values: '0x30'}
    alert_rule_test:
      - alertname: AnswerTimeBelowStandard
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: In the last hour only 75% of live callers reached a call taker within 15 seconds. The standard is 90%.
              runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#answertimebelowstandard

  - name: all who are answered are in time, but as many give up after 15 s; as Prometheus 3 spells it
    interval: 1m
    input_series:
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="answered",le="15.0"}', values: '0+1x30'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="answered"}', values: '0+1x30'}
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="gave_up",le="15.0"}', values: '0x30'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="gave_up"}', values: '0+1x30'}
    alert_rule_test:
      - alertname: AnswerTimeBelowStandard
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: In the last hour only 50% of live callers reached a call taker within 15 seconds. The standard is 90%.
              runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#answertimebelowstandard

  - name: 19 in 20 are in time, through a restart, and others leave within 15 s
    interval: 1m
    input_series:
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="answered",le="15"}', values: '0+19x15 0+19x14'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="answered"}', values: '0+20x15 0+20x14'}
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="gave_up",le="15"}', values: '0+5x15 0+5x14'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="gave_up"}', values: '0+5x15 0+5x14'}
    alert_rule_test:
      - {alertname: AnswerTimeBelowStandard, eval_time: 30m}

  - name: two late answers are too few to judge
    interval: 1m
    input_series:
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="answered",le="15"}', values: '0x30'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="answered"}', values: '0x9 2x20'}
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="gave_up",le="15"}', values: '0x30'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="gave_up"}', values: '0x30'}
    alert_rule_test:
      - {alertname: AnswerTimeBelowStandard, eval_time: 30m}

  - name: there is no traffic
    interval: 1m
    input_series:
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="answered",le="15"}', values: '0x30'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="answered"}', values: '0x30'}
      - {series: 'callagent_caller_wait_seconds_bucket{instance="a",result="gave_up",le="15"}', values: '0x30'}
      - {series: 'callagent_caller_wait_seconds_count{instance="a",result="gave_up"}', values: '0x30'}
      - {series: 'callagent_lines_without_media_total{instance="a"}', values: '0x10'}
      - {series: 'callagent_calls_total{instance="a",result="answered"}', values: '0x10'}
      - {series: 'callagent_callbacks_total{instance="a",result="answered"}', values: '0x10'}
      - {series: 'callagent_hangups_total{instance="a"}', values: '0x30'}
      - {series: 'callagent_callbacks_total{instance="a",result="not_placed"}', values: '0x30'}
      - {series: 'callagent_limits_reached_total{instance="a",limit="number_callbacks"}', values: '0x30'}
    alert_rule_test:
      - {alertname: AnswerTimeBelowStandard, eval_time: 30m}
      - {alertname: NoMedia, eval_time: 10m}
      - {alertname: HangUpSurge, eval_time: 10m}
      - {alertname: CallbacksFailing, eval_time: 10m}

  - name: the last console closes
    interval: 1m
    input_series:
      - {series: 'callagent_consoles{instance="a"}', values: '0x9'}
      - {series: 'callagent_consoles{instance="b"}', values: '1x4 0x4'}
      - {series: 'callagent_call_taker_destinations{instance="a"}', values: '0x9'}
      - {series: 'callagent_call_taker_destinations{instance="b"}', values: '0x9'}
    alert_rule_test:
      - {alertname: NobodyToTakeCallers, eval_time: 4m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="NobodyToTakeCallers",alertstate="firing"})', eval_time: 7m, exp_samples: [{value: 1}]}

  - name: phones need no console
    interval: 1m
    input_series:
      - {series: 'callagent_consoles{instance="a"}', values: '0x5'}
      - {series: 'callagent_call_taker_destinations{instance="a"}', values: '1x5'}
    alert_rule_test:
      - {alertname: NobodyToTakeCallers, eval_time: 5m}

  - name: each task has its own limit
    interval: 1m
    input_series:
      - {series: 'callagent_tasks_longest_wait_seconds{instance="a",task="notify_supervisor"}', values: '0+60x40'}
      - {series: 'callagent_tasks_longest_wait_seconds{instance="a",task="carrier_trace"}', values: '0+60x40'}
      - {series: 'callagent_tasks_longest_wait_seconds{instance="a",task="ali_trouble_report"}', values: '0+60x40'}
      - {series: 'callagent_tasks_longest_wait_seconds{instance="a",task="relay_incident"}', values: '0+60x40'}
    alert_rule_test:
      - {alertname: IncidentNotRelayed, eval_time: 1m}
      - {alertname: TaskOverdue, eval_time: 10m}
      - alertname: TaskOverdue
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, task: "notify_supervisor"}
            exp_annotations:
              summary: The task notify_supervisor has waited 11m 0s for a person. It is on the board.
              runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#taskoverdue
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="IncidentNotRelayed",alertstate="firing"})', eval_time: 2m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="TaskOverdue",alertstate="firing"})', eval_time: 31m, exp_samples: [{value: 2}]}

  - name: a trouble report is a day old
    interval: 1m
    input_series:
      - {series: 'callagent_tasks_longest_wait_seconds{instance="a",task="ali_trouble_report"}', values: '90000'}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="TaskOverdue",alertstate="firing"})', eval_time: 1m, exp_samples: [{value: 1}]}

  - name: a callback is deferred on purpose, and then finds no line
    interval: 1m
    input_series:
      - {series: 'callagent_callbacks_longest_wait_seconds{instance="a"}', values: '0+60x5 0+60x2'}
      - {series: 'callagent_callbacks_due_longest_wait_seconds{instance="a"}', values: '0x5 0+60x2'}
    alert_rule_test:
      - {alertname: CallbackOverdue, eval_time: 5m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="CallbackOverdue",alertstate="firing"})', eval_time: 8m, exp_samples: [{value: 1}]}

  - name: one trunk fails, and then the other
    interval: 1m
    input_series:
      - {series: 'callagent_trunk_up{instance="a",trunk="sip:one"}', values: '1 0x9'}
      - {series: 'callagent_trunk_up{instance="a",trunk="sip:two"}', values: '1x4 0x5'}
    alert_rule_test:
      - {alertname: TrunkDown, eval_time: 1m}
      - alertname: TrunkDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, instance: "a", trunk: "sip:one"}
            exp_annotations:
              summary: The outgoing line sip:one is down. Callbacks are using another.
              runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#trunkdown
      - {alertname: AllTrunksDown, eval_time: 3m}
      - {alertname: TrunkDown, eval_time: 7m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="AllTrunksDown",alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}

  - name: a trunk that is not probed refuses callbacks
    interval: 1m
    input_series:
      - {series: 'callagent_limits_reached_total{instance="a",limit="number_callbacks"}', values: '0x10'}
      - {series: 'callagent_callbacks_total{instance="a",result="not_placed"}', values: '0x5 1 2x3'}
      - {series: 'callagent_callbacks_total{instance="a",result="no_answer"}', values: '0 1x9'}
    alert_rule_test:
      - {alertname: CallbacksFailing, eval_time: 6m}
      - {alertname: AllTrunksDown, eval_time: 10m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="CallbacksFailing",alertstate="firing"})', eval_time: 10m, exp_samples: [{value: 1}]}

  - name: failed callbacks are few among many, or from before a restart
    interval: 1m
    input_series:
      - {series: 'callagent_limits_reached_total{instance="a",limit="number_callbacks"}', values: '0x10'}
      - {series: 'callagent_callbacks_total{instance="a",result="not_placed"}', values: '0+1x10'}
      - {series: 'callagent_callbacks_total{instance="a",result="no_answer"}', values: '0+9x10'}
      - {series: 'callagent_limits_reached_total{instance="b",limit="number_callbacks"}', values: '0x10'}
      - {series: 'callagent_callbacks_total{instance="b",result="not_placed"}', values: '30x4 0x5'}
      - {series: 'callagent_callbacks_total{instance="b",result="no_answer"}', values: '30x4 0x5'}
    alert_rule_test:
      - {alertname: CallbacksFailing, eval_time: 10m}

  - name: one number has been rung enough
    interval: 1m
    input_series:
      - {series: 'callagent_limits_reached_total{instance="a",limit="number_callbacks"}', values: '0+1x10'}
      - {series: 'callagent_callbacks_total{instance="a",result="not_placed"}', values: '0+1x10'}
      - {series: 'callagent_callbacks_total{instance="a",result="no_answer"}', values: '0x10'}
    alert_rule_test:
      - {alertname: CallbacksFailing, eval_time: 10m}

  - name: CAD stalls for one node, and catches up
    interval: 1m
    input_series:
      - {series: 'callagent_cad_longest_wait_seconds{instance="a"}', values: '0 9 24 0'}
      - {series: 'callagent_cad_longest_wait_seconds{instance="b"}', values: '0x3'}
    alert_rule_test:
      - {alertname: CADBacklog, eval_time: 1m}
      - {alertname: CADBacklog, eval_time: 3m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="CADBacklog",alertstate="firing"})', eval_time: 2m, exp_samples: [{value: 1}]}

  - name: the store is slow once, and then fails
    interval: 1m
    input_series:
      - {series: 'callagent_store_failing{instance="a"}', values: '0 1 0 1 1 0'}
    alert_rule_test:
      - {alertname: StoreFailing, eval_time: 1m}
      - {alertname: StoreFailing, eval_time: 5m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="StoreFailing",alertstate="firing"})', eval_time: 4m, exp_samples: [{value: 1}]}

  - name: a logging service stalls
    interval: 1m
    input_series:
      - {series: 'callagent_log_events_oldest_seconds{instance="a",service="1"}', values: '0+60x4'}
    alert_rule_test:
      - {alertname: LoggingBehind, eval_time: 2m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="LoggingBehind",alertstate="firing"})', eval_time: 4m, exp_samples: [{value: 1}]}

  - name: a certificate has 30 days and 90 s left, and is renewed
    interval: 1m
    input_series:
      - {series: 'callagent_certificate_expiry_timestamp_seconds{instance="a",setting="tls.certificate"}', values: '2592090x2 31536000'}
    alert_rule_test:
      - {alertname: CertificateExpiring, eval_time: 1m}
      - alertname: CertificateExpiring
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, instance: "a", setting: "tls.certificate"}
            exp_annotations:
              summary: A security certificate (tls.certificate) runs out within 30 days. Tell an engineer in office hours.
              runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#certificateexpiring
      - {alertname: CertificateAboutToExpire, eval_time: 2m}
      - {alertname: CertificateExpiring, eval_time: 3m}

  - name: a certificate runs out
    interval: 1m
    input_series:
      - {series: 'callagent_certificate_expiry_timestamp_seconds{instance="a",setting="tls.certificate"}', values: '90x3'}
    alert_rule_test:
      - alertname: CertificateAboutToExpire
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical, instance: "a", setting: "tls.certificate"}
            exp_annotations:
              summary: A security certificate (tls.certificate) runs out within 3 days, or already has. Calls or consoles may fail; call an engineer.
              runbook_url: https://github.com/callagent/callagent/blob/main/docs/runbook.md#certificateabouttoexpire
      - {alertname: CertificateExpiring, eval_time: 1m}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="CertificateAboutToExpire",alertstate="firing"})', eval_time: 3m, exp_samples: [{value: 1}]}
