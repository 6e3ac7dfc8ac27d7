"""Every object that the API answers with, in `notation`."""

from tocsin.console.http.access.principals import ROLES
from tocsin.wire.lines import REGISTERS

ROLE = "|".join(ROLES)
SETTINGS = """+priority:int +partitions:Partitions? +sites:[int]? +valid:bool +digital_priority:int?
    +data_priority:int? +hang_time:number +channel_test:bool +wide_area:bool +confirmed:bool
    +phone_priority:int? +inbound:bool? +toll_level:int? +dedicated_line:int? +rotary:int?"""

_CALLS = {
    "Call": """id box location number service:fire|police headquarters appearances:[text]
        state:waiting|ringing|answered|held|released trunk:text? patched:bool test:bool
        position:text? again:Again? display:text? verified:bool failure_pattern:bool off_hook:bool
        voice:Voice? lifts:int since:time stale:bool unconfirmed:bool""",
    "Voice": """state:ringing|connected|silent|ringing_back|cut_off|gone? caller:text? digits
        cause:text? forwarded:bool recording:bool recorder_stopped:bool extension:Extension?
        split:caller|far?""",
    "Extension": """headquarters:text? number:text? state:ringing|connected|ended position:text?
        cause:text?""",
    "Phone": """box state:registered|silent|unregistered|behind_pbx|unknown listed:bool
        location:text? address:text? expires:time? wrong_password:bool auto_answer:bool""",
    "PhoneLogin": "user password realm",
    "Recording": "call ended:time seconds:number",
    "Again": "cause:transfer|vanished position at:time",
    "Accepted": "call",
    "Headquarters": "name service:fire|police positions:[text]",
    "Position": """name headquarters service staffed:bool seated:bool users:[text]
        grouped_with:[text]""",
    "Board": "buzzer:bool lamps:[Lamp]",
    "Lamp": """call box signal:flashing|steady|winking position:text? disconnect:bool stale:bool
        unconfirmed:bool""",
    "Ticket": """seq:int call box number location headquarters class:E|P|T|R suffix:A|D? at:time
        text trouble:text? recording:text? +stale:bool""",
    "Raised": """id kind source severity:major|minor class:fire|trouble|signal|equipment text
        since:time""",
    "Alarm": "*Raised acknowledged:bool stale:bool",
    "AlarmEvent": "seq:int change:raised|acknowledged|cleared at:time *Raised",
    "AlarmInput": """id name kind severity:major|minor active:bool silent:bool
        state:normal|alarm|unknown heard:time? stale:bool""",
    "Printer": """state:none|ready|removed|time_out? cause:text? tickets:int waiting:int
        condition:working|faulty|unknown? unknown_because:text? stale:bool""",
}
_PLANT = {
    "Place": "id location latitude:number? longitude:number?",
    "Point": "id latitude:number longitude:number supervised:bool in_cable_fault:bool",
    "Supervised": "supervised:bool supervised_by:telephone|pbx|trunk|edge|simulation?",
    "Box": """*Place line_set number:text? state:idle|calling|locked_out
        lockout:fault|dispatcher|released? locked_by:text? call:text? off_hook:bool
        ringing_tone:bool fault:text? fault_since:time? cable:text? stale:bool source:plan|edit
        retired:bool *Supervised +pending:[text]""",
    "Dropped": "id retired:bool pending:[text]",
    "Monitored": "*Box reading:Reading? live_call:Call?",
    "BoxChange": "before:Place after:Place",
    "BoxImport": """added:[Place] changed:[BoxChange] retired:[Place] unchanged:int missing:int
        warnings:[text] confirm applied:bool +pending:[text]""",
    "LineSet": """name kind:concentrator|direct_lines headquarters:[text] boxes:int in_trouble:int
        unsupervised:int test_number:text? stale:bool""",
    "Trunk": """id line_set headquarters number:int state:idle|busy|made_busy call:text?
        fault:text? fault_since:time? stale:bool""",
    "Controller": "name line_set role:text? made_busy:bool stale:bool",
    "TroubleRecord": """seq:int at:time controller call box line:int trunk:text? time_out stage
        cause""",
    "Reading": """loop_ohms:int? insulation_ohms:int? +end_of_line:bool +handset:bool?
        +tone:bool? +through_pbx:bool""",
    "TestResult": """test subject:text? result cause:text? at:time? last_good:time? reading:Reading?
        +stale:bool""",
    "TestRun": """id test automatic:bool state:running|ended|stopped step:text? began:time?
        ended:time? counts:{int} last:TestResult? stale:bool""",
    "Cut": "lines:int",
    "Availability": """box location line_set from:time? to:time percent_available:number?
        seconds_down:number faults:int fault:text? last_test:time? last_result:text?
        last_good_test:time? stale:bool *Supervised seconds_unsupervised:number""",
    "Fault": """line_set box:text? location:text? trunk:text? kind cable:text? began:time
        repaired:time? seconds_to_repair:number?""",
    "AnswerTimes": """from:time to:time headquarters calls:int mean_seconds:number
        longest_seconds:number percent_in_15:number percent_in_20:number meets_90_in_15:bool
        meets_95_in_20:bool unanswered:int""",
    "Registers": f"line_set since:time? {' '.join(f'{n}:int' for n in REGISTERS)} stale:bool",
}
_RADIO = {
    "Site": """id:int mode:full|failsoft master:text? control_channel:int? downlink:text?
        channels:[Channel] calls:[RadioCall] interconnect:bool linked:bool stale:bool""",
    "Channel": """number:int state:control|idle|busy|failed causes:[text] partition:int? use:text?
        supervised:bool""",
    "RadioCall": """id caller:int state:queued|active channel:int? kind:text? callee:int?
        grade:text? emergency:bool talkers:[int] wide_area:bool origin:int? line:int?
        +priority:number""",
    "Interconnect": "lines:[PhoneLine] stale:bool",
    "PhoneLine": """line:int number active:bool call:PhoneCall?
        state:in_service|failed|unknown|disabled cause:text?""",
    "PhoneCall": """line:int direction:in|out number unit:int? group:int? talker:int? channel:int?
        overdialled state:dialling|queued|ringing|connected|refused since:time""",
    "Dialled": "result:accepted|busy|denied reason:text? call:PhoneCall?",
    "Keyed": "call:text? result:text? channel:int? reason:text?",
    "Traffic": "on:bool stale:bool",
    "Tu": """state:text? listening:bool control_channel:int? control_fault:text?
        results:[TestCallResult] unit:int? call:TuCall? stale:bool trouble:text?
        control_signal:good|faulty|unknown""",
    "TuCall": "*Keyed group:int",
    "TestCallResult": "channel:int call passed:bool errors:[text] at:time",
    "Pmu": """model:text? measuring:bool channels:[Power] antennas:[Antenna] stale:bool
        trouble:text?""",
    "Power": "number:int watts:number alarms:[text] at:time?",
    "Antenna": """number:int forward_watts:number reflected_watts:number swr:number? alarms:[text]
        at:time?""",
    "Acu": "site:int inputs:[AcuInput] relays:[Relay] lamps:{bool} unknown_lamps:[text] stale:bool",
    "AcuInput": """number:int name enabled:bool active_high:bool major:bool level:high|low?
        active:bool reported:time?""",
    "Relay": """number:int name normally_on:bool triggers:[text] has_webhook:bool on:bool
        causes:[text] error:bool""",
    "Guardog": """site:int state mode:text? cycle:text? step:text? alarm_output:bool trouble:text?
        last_cycle:GuardogCycle? stale:bool""",
    "GuardogCycle": "cycle result at:time",
    "Activity": """seq:int call site:int at:time caller:int? kind:text? callee:int? grade:text?
        emergency:bool result:text? reason:text? channel:int? queued_ms:int held_ms:int
        failsoft:bool units:[int] transmissions:int wide_area:bool confirmed:bool origin:int?
        line:int? dialled:text?""",
    "RadioReport": """site:int from:time to:time +channel:int +calls:int +transmissions:int
        +failsoft_calls:int +held_ms:int +longest_ms:int +percent_busy:number +requests:int
        +queued:int +withdrawn:int +over_1s:int +over_5s:int +over_30s:int +queued_ms:int
        +mean_ms:int +result +reason +emergencies:int""",
}
_DELIVERY = "waiting|trying|unconfirmed|reached|failed|stopped"
_REACH = "reachable|unreachable|unknown"
_ALERTING = {
    "Begun": "id",
    "AlertSummary": """id state:active|ended group groups:[text] text test:bool drill:bool
        call:text? box:text? by:text? began:time ended:time? ended_by:text?
        announcement:tone|spoken|recorded|live needed:int on_duty:int reached:int coming:int
        not_coming:int unconfirmed:int short:bool stored:bool stale:bool""",
    "FiledAlert": "seq:int *AlertSummary",
    "Alert": "*AlertSummary members:[Delivery] outlets:[Delivery]",
    "Delivery": f"""id:int name group state:{_DELIVERY}|off_duty|no_path
        response:coming|not_coming? responded_by:keypad|link|console? responded:time?
        paths:[DeliveryPath]""",
    "DeliveryPath": f"""path:sip|notify|radio|stations|monitor state:{_DELIVERY} tries:int
        cause:text? at:time?""",
    "Summons": """state:active|ended text test:bool began:time name group
        response:coming|not_coming?""",
    "AlertGroup": """name code:text? needed:int escalate_to:text? radio_group:int? stations:[text]
        test:text? members:[Member] on_duty:int unreachable:int stale:bool""",
    "Member": f"""name on_duty:bool until:time? paths:[text] sip:text? telephone:{_REACH}?
        unreachable:bool""",
    "FireLine": """number:text? state:idle|ringing|in_use fault:text? stations:[LineStation]
        callers:[LineCaller] past:[LineCaller] sounding:key|preset|code? preset_seconds:number?
        codes:{text} sirens:[Siren] telephones_down:bool stale:bool""",
    "LineStation": f"""name state:on_hook|ringing|monitoring|talking browser:bool unreachable:bool
        telephone:{_REACH}?""",
    "LineCaller": "number:text? box:text? location:text? since:time answered_by:text? hung_up:bool",
    "Siren": """name sounding:bool state:sounding|still|unknown unknown_because:text? failed:text?
        test:text? tested:time?""",
    "Station": f"""name lamp:dark|steady|flashing lamp_test:bool page:text? text:text? test:bool
        since:time? calls:int overdue:bool verified_by:text? speaker:idle|connected|unreachable?
        telephone:{_REACH}? display_open:bool reached_by:speaker|display|verified? not_reached:text?
        stale:bool""",
    "AlertingBoard": "groups:[text] alerts:[AlertSummary] fire_line:FireLine? stations:[Station]",
}
_DATABASE = {
    "Standing": """source:plan|edit temporary:Temporary? conflict:text? changed_at:time?
        changed_by:text? stale:bool +pending_sites:[int] +warnings:[text]""",
    "Temporary": "changes:{any} for_seconds:number? until:time?",
    "Partitions": "primary:any +backups:[Backup?]",
    "Backup": "partition:any when:failed_or_busy|emergency|failed",
    "Listed": f"id:int name {SETTINGS}",
    "Subscriber": f"id:int name {SETTINGS.replace('+', '')} *Standing",
    "Deleted": "id:int deleted:bool pending_sites:[int] +warnings:[text]",
    "ListedChange": "before:Listed after:Listed",
    "ListImport": """added:[Listed] changed:[ListedChange] unchanged:int warnings:[text] confirm
        applied:bool +pending_sites:[int]""",
    "Tie": "id:int name +groups:[int] +units:[int] +group:int +partitions:Partitions? *Standing",
    "SiteSettings": """id:int channels:int control_channel:int allowed_control:[int] partitions:any
        voice:any digital:any data:any wide_area:any test_channels:[int] disabled:[int] rotate:bool
        descending:bool non_adjacent:bool queue_limit:int max_individual:int dump_threshold:int
        activity_buffer:int downlinks:int traffic:number fault_tolerance:number poll_failures:int
        failing_alarms:[text] pa_alarm:bool tu:any pmu:any acu:any guardog:any interconnect:any
        timers:{number} changes:{any} *Standing""",
    "Edit": """seq:int kind id:int edit:{any}? deleted:bool plan:{any}? plan_when_edited:{any}?
        *Standing""",
    "Database": "generation version:int sites:[SiteCopy] stale:bool",
    "SiteCopy": "id:int generation:text? version:int current:bool stale:bool",
    "BackupFile": "format version:int +town +at:time entries:[{any}]",
    "Restored": "generation edits:int conflicts:int pending_sites:[int]",
}
_TOWN = {
    "Empty": "",
    "Failure": "error:Cause",
    "Cause": "code message +call +id +response +pending_sites:[int]",
    "Consoles": "town urls:[text]",
    "Session": f"token name role:{ROLE} expires:time",
    "Bearer": f"kind:town|token|session name:text? role:{ROLE}",
    "User": f"name role:{ROLE} disabled:bool created:time",
    "Token": f"id name role:{ROLE} created:time by:text?",
    "NewToken": "*Token token",
    "AuditEvent": """seq:int at:time user:text? console:text? action subject before:any after:any
        temporary:Temporary?""",
    "Access": """seq:int at:time user:text? address console method path status:int
        result:done|refused|failed reason:text? cause:text?""",
    "System": "console strikes:bool buses:[Bus] services:[Service] supervisors_down:[text]",
    "Bus": "name up:bool state:text? received:int round_trip_seconds:number?",
    "Service": "name up:bool state:text? role:text? buses:[text] faults:[text]",
    "Event": """type:snapshot|changes calls:[Call] tickets:[Ticket] +ended:[text] +alarms:[Alarm]
        +sites:[Site] +positions:[Position] +boxes_version:int +supervision_version:int
        +on_bus:bool +town +timezone
        +console +now:time +simulated:bool +telephones:bool +trunk:bool
        +alerting:AlertingBoard""",
}
SHAPES = _CALLS | _PLANT | _RADIO | _ALERTING | _DATABASE | _TOWN
