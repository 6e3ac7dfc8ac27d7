"""Members' skills, e-mail addresses and mobiles, as rosters have them."""

import pytest

from tests.plan.checking import TRUNK, load
from tocsin.importers.cells.contacts import email_address, mobile_number, skill_names
from tocsin.importers.errors import PlanError

GROUP = '[[alert_group]]\nname = "crew"\nmembers = { file = "list"%s }\n'
MAIL = 'mail_server = "mailtos://desk:secret@example.org"\n'
TEXTS = 'sms_gateway = "json://sms.invalid/secret"\n'
ONE, TWO = "+12025550110", "+12025550111"


@pytest.fixture
def read(tmp_path):
    def read(text, alerting="", keys="", group="", before=""):
        sections = (
            f'{before}{GROUP % keys}{group}\n[alerting]\nlink = "https://t.invalid"\n{alerting}'
        )
        plan = load(tmp_path, sections, list=text)
        return plan.alerting.groups["crew"], "\n".join(plan.warnings)

    return read


@pytest.mark.parametrize(
    ("check", "typed", "spelt"),
    [
        (email_address, " Driver 1 <Driver1+fire@Example.ORG> ", "Driver1+fire@example.org"),
        (email_address, "mailto:a@example.org", "a@example.org"),
        (email_address, "a@b\u00fccher.example", "a@xn--bcher-kva.example"),
        (email_address, " ", ""),
        (mobile_number, "+44 (0)7700 900123", "+447700900123"),
        (mobile_number, "(202) 555-0110", "2025550110"),
        (
            skill_names,
            "Driver/Operator; EMT\nemt,  Search  and Rescue",
            ("driver", "operator", "emt", "search and rescue"),
        ),
        (skill_names, "N/A", ()),
    ],
)
def test_a_value_has_one_spelling(check, typed, spelt):
    assert check(typed) == spelt


@pytest.mark.parametrize(
    ("check", "typed"),
    [
        (email_address, "secret"),
        (email_address, "secret@example.org, b@example.org"),
        (email_address, "secret@example.org\r\nBcc: b"),
        (email_address, "secret@example.org&bcc=b"),
        (email_address, "secret@example.org?x"),
        (email_address, "secret word@example.org"),
        (email_address, "secret*word@example.org"),
        (email_address, "s\u00e9cret@example.org"),
        (mobile_number, "4021"),
        (mobile_number, "+1 202 555"),
        (mobile_number, "202 555 0110 x12"),
        (mobile_number, "202 555 0110, 202 555 0111"),
        (mobile_number, "2.02555E+09"),
        (mobile_number, "sip:secret@pbx.invalid"),
        (skill_names, "x" * 61),
        (skill_names, "a\0b"),
        (skill_names, ",".join(map(str, range(31)))),
    ],
)
def test_a_bad_value_is_refused_and_not_repeated(check, typed):
    with pytest.raises(ValueError, match=r"^(is|has|must) ") as refused:
        check(typed)
    assert "secret" not in str(refused.value) and "0110" not in str(refused.value)


@pytest.mark.parametrize(
    "text",
    [
        f"name,mobile\nA,{ONE}\nB,{TWO}\n",
        f"Name;Cell Phone;Home Phone\nA;{ONE};\nB;+1 (202) 555-0111;\n",
        f"name,SMS\nA,{ONE}\nB,{TWO}\n",
        f"name,phone\nA,{ONE}\nB,{TWO}\n",
        f"A,{ONE}\nB,{TWO}\n",
        f"Name,Phone 1 - Label,Phone 1 - Value\nA,Mobile,{ONE}\nB,Mobile,{TWO}\n",
        f"BEGIN:VCARD\nFN:A\nTEL;TYPE=CELL,VOICE:{ONE}\nEND:VCARD\n"
        f"BEGIN:VCARD\nFN:B\nTEL;CELL:{TWO}\nEND:VCARD\n",
    ],
)
def test_names_and_mobiles_are_enough_with_a_gateway_and_no_trunk(read, text):
    group, warnings = read(text, TEXTS)
    assert [(m.name, m.sip, m.mobile) for m in group.members] == [("A", "", ONE), ("B", "", TWO)]
    assert not warnings or "going by content" in warnings
    assert "555" not in repr(group)


def test_a_landline_is_not_texted_and_keeps_no_such_town_from_starting(read):
    text = f"Name,Phone 1 - Label,Phone 1 - Value\nA,Home,{ONE}\nB,Mobile,{TWO}\n"
    group, warnings = read(text, TEXTS)
    assert [each.mobile for each in group.members] == ["", TWO]
    assert "no [sip.trunk]" in warnings and "line 2: this person cannot be reached" in warnings


@pytest.mark.parametrize(
    ("heading", "columns", "sip", "mobile", "warning"),
    [
        ("mobile", "", ONE, ONE, ""),
        ("mobile", 'sip = ""', "", ONE, ""),
        ("mobile", 'mobile = ""', ONE, "", ""),
        ("text number", "", "", ONE, ""),
        ("phone", "", ONE, "", "nobody is sent a text message"),
        ("phone", 'mobile = "phone"', ONE, ONE, ""),
    ],
)
def test_with_a_trunk_a_mobile_is_rung_and_texted(read, heading, columns, sip, mobile, warning):
    text, keys = f"name,{heading}\nA,{ONE}\n", f", columns = {{ {columns} }}"
    group, warnings = read(text, TEXTS, keys, before=TRUNK)
    assert (group.members[0].sip, group.members[0].mobile) == (sip, mobile)
    assert warning in warnings if warning else not warnings


def test_a_faulty_mobile_is_refused_unless_it_can_be_rung(read):
    group, warnings = read("name,mobile\nA,4021\n", TEXTS, before=TRUNK)
    assert group.members[0].sip == "4021" and "line 2: a number is not texted" in warnings
    with pytest.raises(PlanError, match='line 2: the mobile of "A" is not a mobile number'):
        read("name,pager\nA,4021\n", TEXTS, ', columns = { mobile = "pager" }')


def test_an_email_address_is_enough_with_a_mail_server(read):
    text = "name,e-mail\nA,A <a@example.org>\nB,b at example.org\nC,o'neil@example.org\n"
    group, warnings = read(text, MAIL)
    assert [each.email for each in group.members] == ["a@example.org", "", ""]
    assert "line 3: an e-mail address is not used" in warnings
    assert "line 4: an e-mail address is not used" in warnings  # Apprise would write to neil@.
    with pytest.raises(PlanError, match="line 3: this row needs a name"):
        read("name,email\nA,a@example.org\n,b@example.org\n", MAIL)


def test_a_lists_own_server_comes_before_the_towns(read):
    keys = ', mail_server = "mailtos://desk:secret@own.invalid?bcc=log@own.invalid"'
    group, warnings = read("name,email\nA,a@example.org\n", MAIL, keys)
    assert not group.members[0].email and "@own.invalid" in group.members[0].notify[0]
    assert "names a recipient" in warnings and "secret" not in warnings


def test_one_list_serves_a_group_and_the_fire_line(read):
    text = f"name,sip,SMS,email\nA,phone:a,{ONE},a@example.org\n"
    assert read(text, f'{MAIL}{TEXTS}[fire_line]\nrepresentatives = "list"')[1] == ""


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ('name,sip,skills\nA,phone:a,"Driver, EMT"\nB,phone:b,\n', ""),
        ("name,sip,Qualifications\nA,phone:a,DRIVER; emt\nB,phone:b,none\n", ""),
        ("name,sip,Role,Certs\nA,phone:a,Driver,EMT\nB,phone:b,-,n/a\n", ""),
        ("name,sip,rank\nA,phone:a,Driver/EMT\nB,phone:b,\n", ', columns = { skills = "rank" }'),
        ("name,sip,Driver,EMT\nA,phone:a,x,Yes\nB,phone:b,,No\n", ', skill_columns = ["EMT", "3"]'),
        ("name,sip,Driver?,skills\nA,phone:a,TRUE,emt\nB,phone:b,FALSE,\n", ""),
    ],
)
def test_skills_are_read_from_cells_or_ticks(read, text, keys):
    group, warnings = read(text, keys=keys, group="needs = { Driver = 1 }")
    assert [set(each.skills) for each in group.members] == [{"driver", "emt"}, set()]
    assert (group.needs, group.needed, warnings) == ({"driver": 1}, 1, "")


def test_prose_under_role_keeps_no_town_from_starting(read):
    group, warnings = read(f"name,sip,role\nA,phone:a,{'keeps the keys ' * 9}\n")
    assert group.members[0].skills == () and 'line 2: passed over column "role"' in warnings


def test_a_tick_that_is_neither_yes_nor_no_is_refused(read):
    with pytest.raises(PlanError, match='line 2: the "EMT" of "A" is neither yes nor no'):
        read("name,sip,EMT\nA,phone:a,lapsed\n", keys=', skill_columns = "EMT"')


CREW = "name,sip,skills\nA,phone:a,driver\nB,phone:b,medic\n"


@pytest.mark.parametrize(
    ("needs", "warning"),
    [
        (
            "drivers = 1",
            'has the skill "drivers", so each alert will be short; did you mean "driver"',
        ),
        ("driver = 2", 'needs 2 with the skill "driver" and its list has 1'),
    ],
)
def test_a_need_that_the_list_cannot_meet_is_a_warning(read, needs, warning):
    assert warning in read(CREW, group=f"needs = {{ {needs} }}")[1]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("needed = 1\nneeds = { driver = 2 }", "needed must be at least 2"),
        ("needs = { driver = 1, Driver = 1 }", "one skill twice"),
        ('needs = { "" = 1 }', "1 to 60 printable"),
        ('needs = { "driver/operator" = 1 }', "one skill at a time"),
        ("needs = { driver = 0 }", "1"),
    ],
)
def test_needs_that_make_no_sense_are_refused(read, keys, cause):
    with pytest.raises(PlanError) as refused:
        read(CREW, group=keys)
    assert cause in refused.value.cause


def test_a_group_with_no_list_is_filled_on_the_page(tmp_path):
    (warning,) = load(tmp_path, '[[alert_group]]\nname = "a"').warnings
    assert "add its members under Alerting, Members" in warning
