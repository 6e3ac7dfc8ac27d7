from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import reporting_pb2 as _reporting_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Callee(_message.Message):
    __slots__ = ("uri", "host", "port")
    URI_FIELD_NUMBER: _ClassVar[int]
    HOST_FIELD_NUMBER: _ClassVar[int]
    PORT_FIELD_NUMBER: _ClassVar[int]
    uri: str
    host: str
    port: int
    def __init__(self, uri: _Optional[str] = ..., host: _Optional[str] = ..., port: _Optional[int] = ...) -> None: ...

class Phone(_message.Message):
    __slots__ = ("box", "digest", "auto_answer", "binding", "expires_ms", "silent", "added_ms", "location", "via", "reached", "unknown", "wrong_password")
    BOX_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    AUTO_ANSWER_FIELD_NUMBER: _ClassVar[int]
    BINDING_FIELD_NUMBER: _ClassVar[int]
    EXPIRES_MS_FIELD_NUMBER: _ClassVar[int]
    SILENT_FIELD_NUMBER: _ClassVar[int]
    ADDED_MS_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    VIA_FIELD_NUMBER: _ClassVar[int]
    REACHED_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_FIELD_NUMBER: _ClassVar[int]
    WRONG_PASSWORD_FIELD_NUMBER: _ClassVar[int]
    box: str
    digest: str
    auto_answer: bool
    binding: Callee
    expires_ms: int
    silent: bool
    added_ms: int
    location: str
    via: str
    reached: bool
    unknown: bool
    wrong_password: bool
    def __init__(self, box: _Optional[str] = ..., digest: _Optional[str] = ..., auto_answer: _Optional[bool] = ..., binding: _Optional[_Union[Callee, _Mapping]] = ..., expires_ms: _Optional[int] = ..., silent: _Optional[bool] = ..., added_ms: _Optional[int] = ..., location: _Optional[str] = ..., via: _Optional[str] = ..., reached: _Optional[bool] = ..., unknown: _Optional[bool] = ..., wrong_password: _Optional[bool] = ...) -> None: ...

class RefusedCall(_message.Message):
    __slots__ = ("text", "sure", "at_ms")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    SURE_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    text: str
    sure: bool
    at_ms: int
    def __init__(self, text: _Optional[str] = ..., sure: _Optional[bool] = ..., at_ms: _Optional[int] = ...) -> None: ...

class PhoneChange(_message.Message):
    __slots__ = ("request", "phone")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    PHONE_FIELD_NUMBER: _ClassVar[int]
    request: str
    phone: Phone
    def __init__(self, request: _Optional[str] = ..., phone: _Optional[_Union[Phone, _Mapping]] = ...) -> None: ...

class PhoneQuery(_message.Message):
    __slots__ = ("request", "after")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    request: str
    after: int
    def __init__(self, request: _Optional[str] = ..., after: _Optional[int] = ...) -> None: ...

class Farewell(_message.Message):
    __slots__ = ("datagram", "host", "port")
    DATAGRAM_FIELD_NUMBER: _ClassVar[int]
    HOST_FIELD_NUMBER: _ClassVar[int]
    PORT_FIELD_NUMBER: _ClassVar[int]
    datagram: bytes
    host: str
    port: int
    def __init__(self, datagram: _Optional[bytes] = ..., host: _Optional[str] = ..., port: _Optional[int] = ...) -> None: ...

class StoredLeg(_message.Message):
    __slots__ = ("town", "saved_ms", "outgoing", "up", "early_media", "for_board", "answer_by_ms", "own_host", "own_port", "offer_due", "trunk", "dialog", "session", "via")
    TOWN_FIELD_NUMBER: _ClassVar[int]
    SAVED_MS_FIELD_NUMBER: _ClassVar[int]
    OUTGOING_FIELD_NUMBER: _ClassVar[int]
    UP_FIELD_NUMBER: _ClassVar[int]
    EARLY_MEDIA_FIELD_NUMBER: _ClassVar[int]
    FOR_BOARD_FIELD_NUMBER: _ClassVar[int]
    ANSWER_BY_MS_FIELD_NUMBER: _ClassVar[int]
    OWN_HOST_FIELD_NUMBER: _ClassVar[int]
    OWN_PORT_FIELD_NUMBER: _ClassVar[int]
    OFFER_DUE_FIELD_NUMBER: _ClassVar[int]
    TRUNK_FIELD_NUMBER: _ClassVar[int]
    DIALOG_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    VIA_FIELD_NUMBER: _ClassVar[int]
    town: str
    saved_ms: int
    outgoing: bool
    up: bool
    early_media: bool
    for_board: bool
    answer_by_ms: int
    own_host: str
    own_port: int
    offer_due: bool
    trunk: str
    dialog: StoredDialog
    session: StoredSession
    via: str
    def __init__(self, town: _Optional[str] = ..., saved_ms: _Optional[int] = ..., outgoing: _Optional[bool] = ..., up: _Optional[bool] = ..., early_media: _Optional[bool] = ..., for_board: _Optional[bool] = ..., answer_by_ms: _Optional[int] = ..., own_host: _Optional[str] = ..., own_port: _Optional[int] = ..., offer_due: _Optional[bool] = ..., trunk: _Optional[str] = ..., dialog: _Optional[_Union[StoredDialog, _Mapping]] = ..., session: _Optional[_Union[StoredSession, _Mapping]] = ..., via: _Optional[str] = ...) -> None: ...

class StoredDialog(_message.Message):
    __slots__ = ("call_id", "local", "remote", "target", "routes", "contact_user", "local_sequence", "remote_sequence", "host", "port", "via_port", "answered", "offering", "their_invite", "rseq", "our_invite")
    CALL_ID_FIELD_NUMBER: _ClassVar[int]
    LOCAL_FIELD_NUMBER: _ClassVar[int]
    REMOTE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    CONTACT_USER_FIELD_NUMBER: _ClassVar[int]
    LOCAL_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    REMOTE_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    HOST_FIELD_NUMBER: _ClassVar[int]
    PORT_FIELD_NUMBER: _ClassVar[int]
    VIA_PORT_FIELD_NUMBER: _ClassVar[int]
    ANSWERED_FIELD_NUMBER: _ClassVar[int]
    OFFERING_FIELD_NUMBER: _ClassVar[int]
    THEIR_INVITE_FIELD_NUMBER: _ClassVar[int]
    RSEQ_FIELD_NUMBER: _ClassVar[int]
    OUR_INVITE_FIELD_NUMBER: _ClassVar[int]
    call_id: str
    local: str
    remote: str
    target: str
    routes: _containers.RepeatedScalarFieldContainer[str]
    contact_user: str
    local_sequence: int
    remote_sequence: int
    host: str
    port: int
    via_port: int
    answered: bool
    offering: bool
    their_invite: bytes
    rseq: int
    our_invite: OpenInvite
    def __init__(self, call_id: _Optional[str] = ..., local: _Optional[str] = ..., remote: _Optional[str] = ..., target: _Optional[str] = ..., routes: _Optional[_Iterable[str]] = ..., contact_user: _Optional[str] = ..., local_sequence: _Optional[int] = ..., remote_sequence: _Optional[int] = ..., host: _Optional[str] = ..., port: _Optional[int] = ..., via_port: _Optional[int] = ..., answered: _Optional[bool] = ..., offering: _Optional[bool] = ..., their_invite: _Optional[bytes] = ..., rseq: _Optional[int] = ..., our_invite: _Optional[_Union[OpenInvite, _Mapping]] = ...) -> None: ...

class OpenInvite(_message.Message):
    __slots__ = ("branch", "sequence", "headers", "proceeding")
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    HEADERS_FIELD_NUMBER: _ClassVar[int]
    PROCEEDING_FIELD_NUMBER: _ClassVar[int]
    branch: str
    sequence: int
    headers: _containers.RepeatedScalarFieldContainer[str]
    proceeding: bool
    def __init__(self, branch: _Optional[str] = ..., sequence: _Optional[int] = ..., headers: _Optional[_Iterable[str]] = ..., proceeding: _Optional[bool] = ...) -> None: ...

class StoredSession(_message.Message):
    __slots__ = ("description", "version", "hosts", "agreed", "switched_off", "port", "ssrc", "sequence", "timestamp", "their_ssrc", "source_host", "source_port")
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    HOSTS_FIELD_NUMBER: _ClassVar[int]
    AGREED_FIELD_NUMBER: _ClassVar[int]
    SWITCHED_OFF_FIELD_NUMBER: _ClassVar[int]
    PORT_FIELD_NUMBER: _ClassVar[int]
    SSRC_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    TIMESTAMP_FIELD_NUMBER: _ClassVar[int]
    THEIR_SSRC_FIELD_NUMBER: _ClassVar[int]
    SOURCE_HOST_FIELD_NUMBER: _ClassVar[int]
    SOURCE_PORT_FIELD_NUMBER: _ClassVar[int]
    description: str
    version: int
    hosts: _containers.RepeatedScalarFieldContainer[str]
    agreed: AgreedStream
    switched_off: bool
    port: int
    ssrc: int
    sequence: int
    timestamp: int
    their_ssrc: int
    source_host: str
    source_port: int
    def __init__(self, description: _Optional[str] = ..., version: _Optional[int] = ..., hosts: _Optional[_Iterable[str]] = ..., agreed: _Optional[_Union[AgreedStream, _Mapping]] = ..., switched_off: _Optional[bool] = ..., port: _Optional[int] = ..., ssrc: _Optional[int] = ..., sequence: _Optional[int] = ..., timestamp: _Optional[int] = ..., their_ssrc: _Optional[int] = ..., source_host: _Optional[str] = ..., source_port: _Optional[int] = ...) -> None: ...

class AgreedStream(_message.Message):
    __slots__ = ("host", "port", "payload_type", "dtmf_type", "listens", "speaks", "laws", "events", "named", "line", "packet_samples")
    class LawsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: int
        def __init__(self, key: _Optional[int] = ..., value: _Optional[int] = ...) -> None: ...
    HOST_FIELD_NUMBER: _ClassVar[int]
    PORT_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_TYPE_FIELD_NUMBER: _ClassVar[int]
    DTMF_TYPE_FIELD_NUMBER: _ClassVar[int]
    LISTENS_FIELD_NUMBER: _ClassVar[int]
    SPEAKS_FIELD_NUMBER: _ClassVar[int]
    LAWS_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    NAMED_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    PACKET_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    host: str
    port: int
    payload_type: int
    dtmf_type: int
    listens: bool
    speaks: bool
    laws: _containers.ScalarMap[int, int]
    events: _containers.RepeatedScalarFieldContainer[int]
    named: _containers.RepeatedScalarFieldContainer[int]
    line: int
    packet_samples: int
    def __init__(self, host: _Optional[str] = ..., port: _Optional[int] = ..., payload_type: _Optional[int] = ..., dtmf_type: _Optional[int] = ..., listens: _Optional[bool] = ..., speaks: _Optional[bool] = ..., laws: _Optional[_Mapping[int, int]] = ..., events: _Optional[_Iterable[int]] = ..., named: _Optional[_Iterable[int]] = ..., line: _Optional[int] = ..., packet_samples: _Optional[int] = ...) -> None: ...

class StoredJack(_message.Message):
    __slots__ = ("service", "shown", "leg", "sent")
    SERVICE_FIELD_NUMBER: _ClassVar[int]
    SHOWN_FIELD_NUMBER: _ClassVar[int]
    LEG_FIELD_NUMBER: _ClassVar[int]
    SENT_FIELD_NUMBER: _ClassVar[int]
    service: str
    shown: JackState
    leg: str
    sent: int
    def __init__(self, service: _Optional[str] = ..., shown: _Optional[_Union[JackState, _Mapping]] = ..., leg: _Optional[str] = ..., sent: _Optional[int] = ...) -> None: ...

class KeyedCall(_message.Message):
    __slots__ = ("leg", "far_leg", "ends_ms")
    LEG_FIELD_NUMBER: _ClassVar[int]
    FAR_LEG_FIELD_NUMBER: _ClassVar[int]
    ENDS_MS_FIELD_NUMBER: _ClassVar[int]
    leg: str
    far_leg: str
    ends_ms: int
    def __init__(self, leg: _Optional[str] = ..., far_leg: _Optional[str] = ..., ends_ms: _Optional[int] = ...) -> None: ...

class Circuit(_message.Message):
    __slots__ = ("loop", "call", "back", "caller", "cut_off", "forwarded", "cause", "leg", "fallback_leg", "digits", "position")
    LOOP_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    BACK_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    CUT_OFF_FIELD_NUMBER: _ClassVar[int]
    FORWARDED_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    LEG_FIELD_NUMBER: _ClassVar[int]
    FALLBACK_LEG_FIELD_NUMBER: _ClassVar[int]
    DIGITS_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    loop: _reporting_pb2.Loop
    call: str
    back: Callee
    caller: str
    cut_off: bool
    forwarded: bool
    cause: str
    leg: str
    fallback_leg: str
    digits: str
    position: str
    def __init__(self, loop: _Optional[_Union[_reporting_pb2.Loop, _Mapping]] = ..., call: _Optional[str] = ..., back: _Optional[_Union[Callee, _Mapping]] = ..., caller: _Optional[str] = ..., cut_off: _Optional[bool] = ..., forwarded: _Optional[bool] = ..., cause: _Optional[str] = ..., leg: _Optional[str] = ..., fallback_leg: _Optional[str] = ..., digits: _Optional[str] = ..., position: _Optional[str] = ...) -> None: ...

class Cord(_message.Message):
    __slots__ = ("call", "caller_state", "caller", "digits", "forwarded", "recorder_stopped", "extension", "split", "cause")
    CALL_FIELD_NUMBER: _ClassVar[int]
    CALLER_STATE_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    DIGITS_FIELD_NUMBER: _ClassVar[int]
    FORWARDED_FIELD_NUMBER: _ClassVar[int]
    RECORDER_STOPPED_FIELD_NUMBER: _ClassVar[int]
    EXTENSION_FIELD_NUMBER: _ClassVar[int]
    SPLIT_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    call: str
    caller_state: str
    caller: str
    digits: str
    forwarded: bool
    recorder_stopped: bool
    extension: Extension
    split: str
    cause: str
    def __init__(self, call: _Optional[str] = ..., caller_state: _Optional[str] = ..., caller: _Optional[str] = ..., digits: _Optional[str] = ..., forwarded: _Optional[bool] = ..., recorder_stopped: _Optional[bool] = ..., extension: _Optional[_Union[Extension, _Mapping]] = ..., split: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...

class Extension(_message.Message):
    __slots__ = ("headquarters", "number", "state", "position", "cause", "leg")
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    LEG_FIELD_NUMBER: _ClassVar[int]
    headquarters: str
    number: str
    state: str
    position: str
    cause: str
    leg: str
    def __init__(self, headquarters: _Optional[str] = ..., number: _Optional[str] = ..., state: _Optional[str] = ..., position: _Optional[str] = ..., cause: _Optional[str] = ..., leg: _Optional[str] = ...) -> None: ...

class CordOrder(_message.Message):
    __slots__ = ("request", "call", "position", "action", "argument")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    ARGUMENT_FIELD_NUMBER: _ClassVar[int]
    request: str
    call: str
    position: str
    action: str
    argument: str
    def __init__(self, request: _Optional[str] = ..., call: _Optional[str] = ..., position: _Optional[str] = ..., action: _Optional[str] = ..., argument: _Optional[str] = ...) -> None: ...

class Mouth(_message.Message):
    __slots__ = ("headset", "seq", "pcm", "call", "position", "echo", "tone")
    HEADSET_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    PCM_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    ECHO_FIELD_NUMBER: _ClassVar[int]
    TONE_FIELD_NUMBER: _ClassVar[int]
    headset: str
    seq: int
    pcm: bytes
    call: str
    position: str
    echo: bool
    tone: str
    def __init__(self, headset: _Optional[str] = ..., seq: _Optional[int] = ..., pcm: _Optional[bytes] = ..., call: _Optional[str] = ..., position: _Optional[str] = ..., echo: _Optional[bool] = ..., tone: _Optional[str] = ...) -> None: ...

class Ear(_message.Message):
    __slots__ = ("headset", "pcm", "unit")
    HEADSET_FIELD_NUMBER: _ClassVar[int]
    PCM_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    headset: str
    pcm: bytes
    unit: int
    def __init__(self, headset: _Optional[str] = ..., pcm: _Optional[bytes] = ..., unit: _Optional[int] = ...) -> None: ...

class Take(_message.Message):
    __slots__ = ("call", "frame", "pcm")
    CALL_FIELD_NUMBER: _ClassVar[int]
    FRAME_FIELD_NUMBER: _ClassVar[int]
    PCM_FIELD_NUMBER: _ClassVar[int]
    call: str
    frame: int
    pcm: bytes
    def __init__(self, call: _Optional[str] = ..., frame: _Optional[int] = ..., pcm: _Optional[bytes] = ...) -> None: ...

class RecordingQuery(_message.Message):
    __slots__ = ("request", "call", "offset")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    request: str
    call: str
    offset: int
    def __init__(self, request: _Optional[str] = ..., call: _Optional[str] = ..., offset: _Optional[int] = ...) -> None: ...

class Recording(_message.Message):
    __slots__ = ("call", "ended_ms", "size")
    CALL_FIELD_NUMBER: _ClassVar[int]
    ENDED_MS_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    call: str
    ended_ms: int
    size: int
    def __init__(self, call: _Optional[str] = ..., ended_ms: _Optional[int] = ..., size: _Optional[int] = ...) -> None: ...

class Recordings(_message.Message):
    __slots__ = ("request", "found", "data")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    FOUND_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    request: str
    found: _containers.RepeatedCompositeFieldContainer[Recording]
    data: bytes
    def __init__(self, request: _Optional[str] = ..., found: _Optional[_Iterable[_Union[Recording, _Mapping]]] = ..., data: _Optional[bytes] = ...) -> None: ...

class Jack(_message.Message):
    __slots__ = ("id", "life", "number", "caller", "answered", "refusal", "bridge", "talks", "tone", "digits", "heard", "auto_answer", "cadence", "watch")
    ID_FIELD_NUMBER: _ClassVar[int]
    LIFE_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    ANSWERED_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    BRIDGE_FIELD_NUMBER: _ClassVar[int]
    TALKS_FIELD_NUMBER: _ClassVar[int]
    TONE_FIELD_NUMBER: _ClassVar[int]
    DIGITS_FIELD_NUMBER: _ClassVar[int]
    HEARD_FIELD_NUMBER: _ClassVar[int]
    AUTO_ANSWER_FIELD_NUMBER: _ClassVar[int]
    CADENCE_FIELD_NUMBER: _ClassVar[int]
    WATCH_FIELD_NUMBER: _ClassVar[int]
    id: str
    life: int
    number: str
    caller: str
    answered: bool
    refusal: str
    bridge: str
    talks: bool
    tone: str
    digits: str
    heard: int
    auto_answer: bool
    cadence: str
    watch: bool
    def __init__(self, id: _Optional[str] = ..., life: _Optional[int] = ..., number: _Optional[str] = ..., caller: _Optional[str] = ..., answered: _Optional[bool] = ..., refusal: _Optional[str] = ..., bridge: _Optional[str] = ..., talks: _Optional[bool] = ..., tone: _Optional[str] = ..., digits: _Optional[str] = ..., heard: _Optional[int] = ..., auto_answer: _Optional[bool] = ..., cadence: _Optional[str] = ..., watch: _Optional[bool] = ...) -> None: ...

class JackState(_message.Message):
    __slots__ = ("id", "state", "cause", "caller", "dialled", "digits", "keyed", "held", "holds", "vouched", "caller_location")
    ID_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    DIALLED_FIELD_NUMBER: _ClassVar[int]
    DIGITS_FIELD_NUMBER: _ClassVar[int]
    KEYED_FIELD_NUMBER: _ClassVar[int]
    HELD_FIELD_NUMBER: _ClassVar[int]
    HOLDS_FIELD_NUMBER: _ClassVar[int]
    VOUCHED_FIELD_NUMBER: _ClassVar[int]
    CALLER_LOCATION_FIELD_NUMBER: _ClassVar[int]
    id: str
    state: str
    cause: str
    caller: str
    dialled: str
    digits: str
    keyed: int
    held: str
    holds: int
    vouched: bool
    caller_location: _reporting_pb2.CallerLocation
    def __init__(self, id: _Optional[str] = ..., state: _Optional[str] = ..., cause: _Optional[str] = ..., caller: _Optional[str] = ..., dialled: _Optional[str] = ..., digits: _Optional[str] = ..., keyed: _Optional[int] = ..., held: _Optional[str] = ..., holds: _Optional[int] = ..., vouched: _Optional[bool] = ..., caller_location: _Optional[_Union[_reporting_pb2.CallerLocation, _Mapping]] = ...) -> None: ...

class PhoneCall(_message.Message):
    __slots__ = ("id", "line", "inbound", "number", "unit", "group", "digital", "state", "overdialled", "jack", "tried", "channel", "since_ms", "talker")
    ID_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    INBOUND_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    DIGITAL_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    OVERDIALLED_FIELD_NUMBER: _ClassVar[int]
    JACK_FIELD_NUMBER: _ClassVar[int]
    TRIED_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    TALKER_FIELD_NUMBER: _ClassVar[int]
    id: str
    line: int
    inbound: bool
    number: str
    unit: int
    group: int
    digital: bool
    state: str
    overdialled: str
    jack: str
    tried: _containers.RepeatedScalarFieldContainer[int]
    channel: int
    since_ms: int
    talker: int
    def __init__(self, id: _Optional[str] = ..., line: _Optional[int] = ..., inbound: _Optional[bool] = ..., number: _Optional[str] = ..., unit: _Optional[int] = ..., group: _Optional[int] = ..., digital: _Optional[bool] = ..., state: _Optional[str] = ..., overdialled: _Optional[str] = ..., jack: _Optional[str] = ..., tried: _Optional[_Iterable[int]] = ..., channel: _Optional[int] = ..., since_ms: _Optional[int] = ..., talker: _Optional[int] = ...) -> None: ...

class PhoneOrder(_message.Message):
    __slots__ = ("request", "unit", "action", "digits")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    DIGITS_FIELD_NUMBER: _ClassVar[int]
    request: str
    unit: int
    action: str
    digits: str
    def __init__(self, request: _Optional[str] = ..., unit: _Optional[int] = ..., action: _Optional[str] = ..., digits: _Optional[str] = ...) -> None: ...
