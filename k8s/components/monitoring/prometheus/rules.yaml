# Written by Tocsin.
groups:
  - name: tocsin
    interval: 2s
    rules:
      - record: tocsin:service_up
        expr: max by (town, instance, kind, place, site) (tocsin_bus_up) or 0 * max by (town, instance, kind, place, site) (up{job="tocsin"} or tocsin:service_expected)
      - record: tocsin:bus_reach:ratio
        expr: avg by (town, bus) (tocsin_bus_up)
      - alert: LineGroupDown
        expr: tocsin:service_up{kind="line-group"} == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A line-group is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Its boxes cannot ring. Each lifted handset is remembered, and rings when it returns.'
          runbook: docs/operating/runbook.md#linegroupdown
      - alert: ControllerDown
        expr: tocsin:service_up{kind="controller"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A controller is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Its mate takes over within a second, and has no standby.'
          runbook: docs/operating/runbook.md#controllerdown
      - alert: BothControllersDown
        expr: max by (town, place) (tocsin:service_up{kind="controller"}) == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Both controllers are down
          description: '{{ with $labels.place }}At {{ . }}: {{ end }}After 2 s each call is patched straight to the switchboard, with no trunk.'
          runbook: docs/operating/runbook.md#bothcontrollersdown
      - alert: SenderDown
        expr: tocsin:service_up{kind="sender"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A sender is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Its concentrator''s calls are still answered, but their numbers are marked unverified.'
          runbook: docs/operating/runbook.md#senderdown
      - alert: ReceiverDown
        expr: tocsin:service_up{kind="receiver"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A receiver is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Calls at its headquarters are still answered, but their numbers are marked unverified.'
          runbook: docs/operating/runbook.md#receiverdown
      - alert: SwitchboardDown
        expr: tocsin:service_up{kind="switchboard"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A switchboard is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. The other copy serves alone.'
          runbook: docs/operating/runbook.md#switchboarddown
      - alert: BothSwitchboardsDown
        expr: max by (town, place) (tocsin:service_up{kind="switchboard"}) == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Both switchboards are down
          description: '{{ with $labels.place }}At {{ . }}: {{ end }}Calls ring at its headquarters, and nobody can answer them.'
          runbook: docs/operating/runbook.md#bothswitchboardsdown
      - alert: PrinterDown
        expr: tocsin:service_up{kind="printer"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A printer is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Tickets wait with the line groups, and print in order when it returns.'
          runbook: docs/operating/runbook.md#printerdown
      - alert: TestFrameDown
        expr: tocsin:service_up{kind="test-frame"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A test-frame is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Calls and supervision go on. A fault that only a test finds stays hidden, or keeps its line locked out after it is mended.'
          runbook: docs/operating/runbook.md#testframedown
      - alert: SiteControllerDown
        expr: tocsin:service_up{kind="site-controller"} == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A site-controller is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. The site goes into failsoft, where calls go on with fewer features. Guardog, if fitted, resets it after 10 s.'
          runbook: docs/operating/runbook.md#sitecontrollerdown
      - alert: GetcDown
        expr: tocsin:service_up{kind="getc"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A getc is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Its channel is out of service. Its call, or the control channel, moves to another.'
          runbook: docs/operating/runbook.md#getcdown
      - alert: DownlinkDown
        expr: tocsin:service_up{kind="downlink"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A downlink is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. The site uses its other downlink, if it has one.'
          runbook: docs/operating/runbook.md#downlinkdown
      - alert: TuDown
        expr: tocsin:service_up{kind="tu"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A tu is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. No test calls are placed, so a channel can fail unseen.'
          runbook: docs/operating/runbook.md#tudown
      - alert: PmuDown
        expr: tocsin:service_up{kind="pmu"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A pmu is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Transmitters'' power and antennas are not measured.'
          runbook: docs/operating/runbook.md#pmudown
      - alert: AcuDown
        expr: tocsin:service_up{kind="acu"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A acu is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Door, smoke and power contacts are unwatched, and relays stay as they were.'
          runbook: docs/operating/runbook.md#acudown
      - alert: GuardogDown
        expr: tocsin:service_up{kind="guardog"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A guardog is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Failsoft ends only after the Site Controller has polled steadily for a while.'
          runbook: docs/operating/runbook.md#guardogdown
      - alert: InterconnectDown
        expr: tocsin:service_up{kind="interconnect"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A interconnect is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. The site''s radios and telephones cannot call each other.'
          runbook: docs/operating/runbook.md#interconnectdown
      - alert: MultisiteDown
        expr: tocsin:service_up{kind="multisite"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A multisite is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Each site carries only its own calls.'
          runbook: docs/operating/runbook.md#multisitedown
      - alert: SystemManagerDown
        expr: tocsin:service_up{kind="system-manager"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A system-manager is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Calls go on, and their records wait. Nothing can be looked up, edited or acknowledged.'
          runbook: docs/operating/runbook.md#systemmanagerdown
      - alert: AlarmPanelDown
        expr: tocsin:service_up{kind="alarm-panel"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A alarm-panel is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Alarm inputs are refused. The System Manager sends out this one alarm, and no other goes out.'
          runbook: docs/operating/runbook.md#alarmpaneldown
      - alert: SipDown
        expr: tocsin:service_up{kind="sip"} == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A sip is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. No telephone can call or be heard. Accepted calls stay on the board, marked as cut off.'
          runbook: docs/operating/runbook.md#sipdown
      - alert: RecorderDown
        expr: tocsin:service_up{kind="recorder"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A recorder is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Calls go on unrecorded, and nothing can be played. What was recorded is whole.'
          runbook: docs/operating/runbook.md#recorderdown
      - alert: AlertingDown
        expr: tocsin:service_up{kind="alerting"} == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A alerting is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. No alert can be started. Those under way fall silent, and resume when it returns.'
          runbook: docs/operating/runbook.md#alertingdown
      - alert: FireLineDown
        expr: tocsin:service_up{kind="fire-line"} == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A fire-line is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Sirens stop within 2 s, and none can be sounded. A fire line''s number rings nobody.'
          runbook: docs/operating/runbook.md#firelinedown
      - alert: PublicAddressDown
        expr: tocsin:service_up{kind="public-address"} == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A public-address is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. No station can be called. Those that had not answered are called again when it returns.'
          runbook: docs/operating/runbook.md#publicaddressdown
      - alert: FieldDown
        expr: tocsin:service_up{kind="field"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A field is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. The simulated hardware stays as it was, and cannot be worked. Real boxes are unaffected.'
          runbook: docs/operating/runbook.md#fielddown
      - alert: ConsoleDown
        expr: tocsin:service_up{kind="console"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A console is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Another console serves, and open pages move to it.'
          runbook: docs/operating/runbook.md#consoledown
      - alert: BothConsolesDown
        expr: max by (town, place) (tocsin:service_up{kind="console"}) == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Both consoles are down
          description: '{{ with $labels.place }}At {{ . }}: {{ end }}Calls are accepted, and nobody sees them. Each prints a D ticket after 10 s.'
          runbook: docs/operating/runbook.md#bothconsolesdown
      - alert: IncidentsDown
        expr: tocsin:service_up{kind="incidents"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A incidents is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. Calls and alerts go on. Pages keep what is typed, and send it when it returns.'
          runbook: docs/operating/runbook.md#incidentsdown
      - alert: MachineDown
        expr: tocsin:service_up{kind="machine"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A machine is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses. The other machines take over its machine''s work, and could not survive losing another.'
          runbook: docs/operating/runbook.md#machinedown
      - alert: ServiceDown
        expr: tocsin:service_up{kind!~"line-group|controller|sender|receiver|switchboard|printer|test-frame|site-controller|getc|downlink|tu|pmu|acu|guardog|interconnect|multisite|system-manager|alarm-panel|sip|recorder|alerting|fire-line|public-address|field|console|incidents|machine"} == 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A service is down
          description: '{{ $labels.instance }} is dead, frozen or off both buses.'
          runbook: docs/operating/runbook.md#servicedown
      - alert: BusDown
        expr: max without (host) (tocsin:bus_reach:ratio < 0.5)
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A bus is down
          description: Most services cannot use the {{ $labels.bus }} bus.
          runbook: docs/operating/runbook.md#busdown
      - alert: BothBusesDown
        expr: max by (town) (tocsin:bus_reach:ratio) < 0.5
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Both buses are down
          description: Nothing gets through. Accepted calls are on disk, and ring when a bus returns.
          runbook: docs/operating/runbook.md#bothbusesdown
      - alert: BusLinkDown
        expr: max without (host) (tocsin_bus_up == 0 and on (town, instance) tocsin:service_up == 1 and on (town, bus) tocsin:bus_reach:ratio >= 0.5)
        for: 30s
        labels:
          severity: warning
        annotations:
          summary: A service is on one bus only
          description: '{{ $labels.instance }} cannot use the {{ $labels.bus }} bus, though most services can.'
          runbook: docs/operating/runbook.md#buslinkdown
      - alert: TooFewComing
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"too_few_coming"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: An alert has too few volunteers
          description: Too few have said that they are coming, and there is no group left to escalate to.
          runbook: docs/operating/runbook.md#toofewcoming
      - alert: NoControlLine
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"no_control_line"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: No control line answers
          description: An alert cannot be started or ended by telephone.
          runbook: docs/operating/runbook.md#nocontrolline
      - alert: FireLineUnanswered
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"fire_line_unanswered|fire_line_missed"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Nobody has answered the fire line
          description: A call to the emergency number is still ringing, or was never answered.
          runbook: docs/operating/runbook.md#firelineunanswered
      - alert: FireLineFault
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"fire_line_fault"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: The fire line is faulty
          description: It is grounded or shorted, so the sirens can be sounded only from Dispatch.
          runbook: docs/operating/runbook.md#firelinefault
      - alert: SirenFault
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"siren_failed|siren_test|siren_stuck"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A siren is faulty
          description: It failed to sound, fails its silent test, or is sounding by itself.
          runbook: docs/operating/runbook.md#sirenfault
      - alert: StationUnverified
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"station_unverified"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A station has not verified its call
          description: It has been called twice over the public address, and has not answered.
          runbook: docs/operating/runbook.md#stationunverified
      - alert: DiskFault
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"disk_fault"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A service cannot write to its disk
          description: '{{ $labels.instance }} cannot store, so it confirms nothing new.'
          runbook: docs/operating/runbook.md#diskfault
      - alert: SupervisorDown
        expr: max without (host) (tocsin_supervisor_up == 0)
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A supervisor is frozen or hung
          description: If {{ $labels.instance }} fails, nothing will restart it.
          runbook: docs/operating/runbook.md#supervisordown
      - alert: RecordsWaiting
        expr: max by (town, instance, kind, place, site, taker) (tocsin_outbox_waiting_seconds{taker!="incidents"}) > 300
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: Records are not being taken
          description: For five minutes {{ $labels.instance }} has had records for {{ $labels.taker }}.
          runbook: docs/operating/runbook.md#recordswaiting
      - alert: ServiceRestarting
        expr: max without (host) (changes(process_start_time_seconds{job="tocsin"}[10m]) > 3)
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A service keeps restarting
          description: '{{ $labels.instance }} has started {{ $value }} times in ten minutes.'
          runbook: docs/operating/runbook.md#servicerestarting
      - alert: HandlerErrors
        expr: max by (town, instance, kind, place, site) (increase(tocsin_errors_total[5m])) > 0 or max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"handler_failed"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A service has met a bug or a bad message
          description: '{{ $labels.instance }} has logged an exception.'
          runbook: docs/operating/runbook.md#handlererrors
      - alert: MajorAlarmUnacknowledged
        expr: max without (host) (tocsin_unacknowledged_major_alarms > 0)
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Nobody has acknowledged a major alarm
          description: 'Major alarms still sounding: {{ $value }}.'
          runbook: docs/operating/runbook.md#majoralarmunacknowledged
      - alert: TownUnwatched
        expr: absent(up{job="tocsin"})
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: Prometheus has no Tocsin target
          description: No other alert can be relied on.
          runbook: docs/operating/runbook.md#townunwatched
      - alert: CallUnanswered
        expr: max without (host) (tocsin_longest_unanswered_seconds > 30)
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A call has gone unanswered
          description: A call at {{ $labels.place }} has waited {{ $value | printf "%.0f" }} s.
          runbook: docs/operating/runbook.md#callunanswered
      - alert: AnswersSlow
        expr: sum by (town) (increase(tocsin_call_answer_seconds_bucket{le=~"15(.0)?"}[1h])) / (sum by (town) (increase(tocsin_call_answer_seconds_count[1h])) >= 10) < 0.9
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Under 90% of calls are answered within 15 s
          description: '{{ $value | humanizePercentage }} of the last hour''s calls were.'
          runbook: docs/operating/runbook.md#answersslow
      - alert: AllTrunksBusy
        expr: max by (town, place) (tocsin_controller_held_calls) > 0
        for: 10s
        labels:
          severity: warning
        annotations:
          summary: Calls are waiting for a trunk
          description: 'Calls held at {{ $labels.place }}: {{ $value }}.'
          runbook: docs/operating/runbook.md#alltrunksbusy
      - alert: LineFault
        expr: max without (host) (tocsin_lines_in_trouble > 0)
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A box's line is faulty
          description: 'Faulty lines at {{ $labels.place }}: {{ $value }}.'
          runbook: docs/operating/runbook.md#linefault
      - alert: LinesUnsupervised
        expr: max without (host) (tocsin_lines_unsupervised > 0)
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: Nothing watches some boxes
          description: 'Boxes at {{ $labels.place }} whose failure would not show: {{ $value }}.'
          runbook: docs/operating/runbook.md#linesunsupervised
      - alert: CallRefused
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"call_refused|sip_unavailable"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A telephone cannot get through
          description: A call was turned away, or SIP's port is not open. The console's alarms give the cause.
          runbook: docs/operating/runbook.md#callrefused
      - alert: TrunkFault
        expr: max without (host) (tocsin_trunks_in_trouble > 0)
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A trunk is faulty
          description: 'Trunks made busy at {{ $labels.place }}: {{ $value }}.'
          runbook: docs/operating/runbook.md#trunkfault
      - alert: RoutineTestFailed
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"sender_test|call_through_test|test_incomplete"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: The test frame has found a fault
          description: A sender or a test call failed at {{ $labels.place }}, or some lines were not measured.
          runbook: docs/operating/runbook.md#routinetestfailed
      - alert: TicketsNotPrinting
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"printer_time_out"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A network printer is not printing
          description: Tickets at {{ $labels.place }} are on the roll, and wait for paper.
          runbook: docs/operating/runbook.md#ticketsnotprinting
      - alert: AlarmExtensionFailing
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"extension_failed"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A major alarm cannot be sent out
          description: '{{ $labels.instance }} keeps failing to reach an address in the plan''s notify.'
          runbook: docs/operating/runbook.md#alarmextensionfailing
      - alert: SiteFailsoft
        expr: max by (town, site) (tocsin_site_failsoft) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A radio site is in failsoft
          description: Site {{ $labels.site }} trunks without its Site Controller.
          runbook: docs/operating/runbook.md#sitefailsoft
      - alert: NoControlChannel
        expr: max by (town, site) (tocsin_alarm_sources{alarm=~"no_control_channel"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A radio site has no control channel
          description: No radio can place a call at site {{ $labels.site }}.
          runbook: docs/operating/runbook.md#nocontrolchannel
      - alert: SiteIsolated
        expr: max by (town, site) (tocsin_alarm_sources{alarm=~"site_isolated"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A radio site has no working downlink
          description: Site {{ $labels.site }} carries no wide-area calls.
          runbook: docs/operating/runbook.md#siteisolated
      - alert: ChannelFailed
        expr: max without (host) (tocsin_failed_channels > 0)
        for: 30s
        labels:
          severity: warning
        annotations:
          summary: A radio channel is out of service
          description: 'Channels out at site {{ $labels.site }}: {{ $value }}.'
          runbook: docs/operating/runbook.md#channelfailed
      - alert: GuardogGaveUp
        expr: max by (town, site) (tocsin_alarm_sources{alarm=~"guardog_gave_up"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Guardog could not end failsoft
          description: Site {{ $labels.site }} needs a person.
          runbook: docs/operating/runbook.md#guardoggaveup
      - alert: ActivityDropped
        expr: max without (host) (increase(tocsin_site_activity_dropped_total[5m]) > 0)
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Radio call records are being dropped
          description: The activity file at site {{ $labels.site }} is full.
          runbook: docs/operating/runbook.md#activitydropped
      - alert: IncidentRecordsWaiting
        expr: max by (town) (tocsin_outbox_waiting_seconds{taker="incidents"}) > 300
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: Records are not reaching the incidents' logs
          description: Calls' records, alerts or sirens have waited for {{ $value | humanizeDuration }}. They are on disk, and no call or alert is held up.
          runbook: docs/operating/runbook.md#incidentrecordswaiting
      - alert: CrewUnchecked
        expr: max by (town) (tocsin_crews_due_a_check) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Nobody has checked on a silent crew
          description: 'Crews on scene whose check is due: {{ $value }}. Dispatch has prompted for five minutes.'
          runbook: docs/operating/runbook.md#crewunchecked
      - alert: JournalDamaged
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"journal_damaged"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A journal is damaged
          description: Some records of {{ $labels.instance }} may be lost. The console's alarm names the damage.
          runbook: docs/operating/runbook.md#journaldamaged
      - alert: JournalWentBack
        expr: max by (town) (tocsin_alarm_sources{alarm=~"journal_went_back"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: A service started from an empty or older journal
          description: It lacks some of what it had accepted. The console's alarm names it.
          runbook: docs/operating/runbook.md#journalwentback
      - alert: AlertHeld
        expr: max by (town) (tocsin_alarm_sources{alarm=~"alert_held"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: An alert waits for a dispatcher's decision
          description: It came from an older journal, and calls nobody until it is resumed or ended.
          runbook: docs/operating/runbook.md#alertheld
      - alert: RecordSetAside
        expr: max by (town, instance, kind, place, site) (tocsin_alarm_sources{alarm=~"record_set_aside"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A record could not be taken
          description: '{{ $labels.instance }} keeps it aside, and takes those that follow.'
          runbook: docs/operating/runbook.md#recordsetaside
      - alert: TwinRunning
        expr: max by (town) (tocsin_alarm_sources{alarm=~"twin"}) > 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Two processes have one name
          description: The newcomer is refused. The console's alarm names it.
          runbook: docs/operating/runbook.md#twinrunning
      - alert: ClockSkew
        expr: max by (town) (tocsin_alarm_sources{alarm=~"clock_skew"}) > 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: The town's clocks are over 2 s apart
          description: Records may carry wrong times. The console's alarm names the odd one out.
          runbook: docs/operating/runbook.md#clockskew
      - alert: MachineLost
        expr: avg by (town, machine) (tocsin_machine_heard) < 0.5
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A machine is lost
          description: Most machines do not hear {{ $labels.machine }}. The others carry its services while they are a majority.
          runbook: docs/operating/runbook.md#machinelost
      - alert: NoMajority
        expr: max by (town) (tocsin_machine_has_majority) == 0
        for: 4s
        labels:
          severity: critical
        annotations:
          summary: Too few machines can reach each other
          description: Calls ring from memory, but nothing is stored, and no service that fails is taken over.
          runbook: docs/operating/runbook.md#nomajority
      - alert: MachineCutOff
        expr: max by (town, host) (tocsin_machine_has_majority) == 0 and on (town) max by (town) (tocsin_machine_has_majority) == 1
        for: 10s
        labels:
          severity: warning
        annotations:
          summary: A machine cannot reach the majority
          description: '{{ $labels.host }} is running, but cannot store. The others can.'
          runbook: docs/operating/runbook.md#machinecutoff
      - alert: CopyBehind
        expr: max by (town) (tocsin_alarm_sources{alarm=~"copy_behind"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A machine's copy is behind
          description: That machine could not take over at once. The System page names it.
          runbook: docs/operating/runbook.md#copybehind
      - alert: CopySetAside
        expr: max by (town) (tocsin_alarm_sources{alarm=~"copy_set_aside"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A machine has set a copy aside
          description: It was damaged, or differed from the town's log. It is kept for a person to look at.
          runbook: docs/operating/runbook.md#copysetaside
      - alert: MachinesDisagree
        expr: max by (town) (tocsin_alarm_sources{alarm=~"machines_disagree"}) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The machines have different plans or releases
          description: A service may behave differently, or not start, after it moves.
          runbook: docs/operating/runbook.md#machinesdisagree
      - alert: MachineUnfit
        expr: max by (town) (tocsin_alarm_sources{alarm=~"machine_unfit"}) > 0
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: A machine can run nothing
          description: It is up, but has a fault such as a failed disk. The System page gives the cause.
          runbook: docs/operating/runbook.md#machineunfit
      - alert: MachineLeftDrained
        expr: max by (town) (tocsin_alarm_sources{alarm=~"machine_drained"}) > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: A machine has been drained for an hour
          description: It runs no services until somebody ends the drain.
          runbook: docs/operating/runbook.md#machineleftdrained
      - alert: FrequentTakeovers
        expr: max by (town) (changes(sum by (town, host) (tocsin_takeovers_total{reason!~"drained|spread"})[1h:1m]) - resets(sum by (town, host) (tocsin_takeovers_total{reason!~"drained|spread"})[1h:1m])) >= 3
        for: 4s
        labels:
          severity: warning
        annotations:
          summary: Services keep moving between machines
          description: A machine has taken services over in {{ $value }} separate minutes of the last hour.
          runbook: docs/operating/runbook.md#frequenttakeovers
