"""Member lists, and the plan's alerting sections."""

import pytest

from tocsin.importers.errors import PlanError
from tocsin.ops.instances import instances
from tocsin.plan.load import load_plan
from tocsin.plan.model.addresses import address, is_caller
from tocsin.plan.model.alerting import Member, Schedule

GROUP = '[[alert_group]]\nname = "engine-1"\ncode = "21"\nmembers = "m.csv"\n'
TRUNK = '[sip]\ntrunk = { host = "pbx.invalid" }\n'
ANN = Member("Ann Lee", "sip:ann@pbx.invalid", ("json://x.invalid/secret",))


@pytest.fixture
def load(tmp_path):
    def load(text=GROUP, members="name,sip,notify\nAnn Lee,sip:ann@pbx.invalid,\n"):
        (tmp_path / "m.csv").write_bytes(
            members if isinstance(members, bytes) else members.encode()
        )
        (tmp_path / "plan.toml").write_text(f'name = "T"\n{text}')
        return load_plan(tmp_path / "plan.toml")

    return load


def test_a_group_alone_runs_alerting_and_the_exchange_only_if_someone_is_rung(load):
    always = {"system-manager", "console", "alerting"}
    assert {each.kind for each in instances(load())} == always | {"sip"}
    told = load(members="name,sip,notify\nAnn,,json://x.invalid\n")
    assert {each.kind for each in instances(told)} == always


@pytest.mark.parametrize(
    "text",
    [
        "name,sip,notify\nAnn Lee,sip:ann@pbx.invalid,json://x.invalid/secret\n",
        "Roster 2026\n\nFirst Name;Surname;SIP URI;Apprise URL;Rank\n"
        "Ann;Lee;<ann@pbx.invalid>;json://x.invalid/secret;Captain\nTotal: 1\n",
        "Ann Lee\tsip:ann@pbx.invalid\tjson://x.invalid/secret\n",
        "Volunteer,Line,Pager\n" + "Ann Lee,SIP:ann@pbx.invalid,json://x.invalid/secret\n" * 2,
        "name,sip,notify\r\n Ann  Lee ,ann@pbx.invalid,json://x.invalid/secret".encode("utf-16"),
    ],
)
def test_the_common_reader_takes_a_list_as_it_comes(load, text):
    assert load(members=text).alerting.groups["engine-1"].members == (ANN,)


def test_numbers_duty_and_several_urls(load):
    rows = (
        "name,mobile,notify,duty\nA,+1 (555) 012-3456,,Off duty\nB,5550123.0,n/a,on\n"
        'C,phone:hall,"json://a.invalid, json://b.invalid/x,y",x\nD,-,,\n'
    )
    plan = load(TRUNK + GROUP + 'test = "Tue 7:05"', rows)
    assert plan.alerting.groups["engine-1"].members == (
        Member("A", "+15550123456", on_duty=False),
        Member("B", "5550123"),
        Member("C", "phone:hall", ("json://a.invalid", "json://b.invalid/x,y")),
        Member("D"),
    )
    assert plan.alerting.groups["engine-1"].test == Schedule(1, 7, 5)
    assert plan.named_phones == {"hall"} and "cannot be reached" in plan.warnings[0]
    assert "555" not in repr(plan)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("name,sip\nA,sip:a@h\nB,sip:secret@bad host", "line 3: the sip of"),
        ("name,sip\nA,sip:secret@h;transport=tls", "for UDP"),
        ("name,sip\nA,5.55012E+11", "rounded by a spreadsheet"),
        ("name,sip\nA,5550123", "no [sip.trunk]"),
        ("name,notify\nA,nonsense://secret", "Apprise URLs"),
        ("name,sip,duty\nA,sip:secret@h,maybe", "neither yes nor no"),
        ("name,sip\nA,sip:secret@h\na,sip:other@h", "already on line 2"),
        ("name,sip\nA,sip:a@h\n,sip:secret@h", "needs a name"),
        ("id,location\n1,Elm St", "no column of names"),
        ("id,name,priority\n1,Chief,3", "no list of people"),
    ],
)
def test_a_bad_list_is_refused_without_repeating_an_address(load, rows, cause):
    with pytest.raises(PlanError) as refused:
        load(members=rows)
    assert cause in str(refused.value)
    assert "secret" not in refused.value.cause and "555" not in refused.value.cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GROUP + GROUP, "are named"),
        (GROUP + GROUP.replace("engine-1", "b").replace("21", "2"), "cannot be told from 21"),
        (GROUP.replace("21", "001"), "which is end_code"),
        (GROUP + 'escalate_to = "engine-1"', "no other alert group"),
        (GROUP + 'stations = "one"', "no station"),
        (GROUP + "radio_group = 101", "radio_unit"),
        (GROUP + 'test = "Mo 25:00"', "must be a time"),
        (TRUNK + GROUP + '[alerting]\nregular_line = "5550123"', "phone:NAME"),
        (GROUP + '[alerting]\ncall_back = "9"\n[fire_line]\nnumber = "9"', "already in use"),
        (GROUP + 'sirens = "hall"', "no siren"),
        ('[fire_line]\n[[siren]]\nname = "s"', "unless the town is simulated"),
        ("[fire_line]\npreset = 10", "30"),
        ('[fire_line]\ncodes = { 1 = "3" }', "from 2 to 9"),
        ('[fire_line]\ncadence = "a\\r\\nVia: b"', "one line"),
        (
            '[fire_line]\n[[siren]]\nname = "s"\nsite = 1\nrelay = 1\n[[site]]\nid = 1\n'
            'acu = { relays = { 1 = { triggers = "major" } } }',
            "would sound it",
        ),
    ],
)
def test_a_plan_that_does_not_fit_together_is_refused(load, text, cause):
    with pytest.raises(PlanError) as refused:
        load(text)
    assert cause in refused.value.cause


def test_a_caller_is_known_with_or_without_a_prefix():
    assert is_caller(address("0171 555 0123"), "+491715550123")
    assert is_caller("sip:ann@h", "ann") and not is_caller("sip:h", "")
    assert not is_caller("5550123", "0123")
