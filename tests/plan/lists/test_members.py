"""Rosters as address books export them."""

import apprise
import pytest

from tests.plan.checking import SECTIONS, load, read, refusal
from tocsin.importers.errors import PlanError

CREW = {"Ann Lee": "+12025550110", "Zoë Ruiz": "+12025550111"}
PHOTO = "/9j/4AAQSkZJRgABAQ" * 4
EXPORTS = {
    "google": (
        "First Name,Middle Name,Last Name,Nickname,Organization Name,Photo,Labels,"
        "Phone 1 - Label,Phone 1 - Value,Phone 2 - Label,Phone 2 - Value\n"
        "Ann,B,Lee,,,https://photos.invalid/a,* myContacts,Mobile,"
        "+1 202-555-0110 ::: +1 202-555-0190,Home,+1 202-555-0191\n"
        "Zoë,,Ruiz,Z,,https://photos.invalid/z,* myContacts,Work Fax,"
        "+1 202-555-0192,Mobile,+1 202-555-0111\n"
    ),
    "google, old": (
        "Name,Given Name,Additional Name,Family Name,Group Membership,Phone 1 - Type,"
        "Phone 1 - Value,Website 1 - Type,Website 1 - Value\n"
        "Ann Lee,Ann,,Lee,* My Contacts,Mobile,+1 202-555-0110,,http://ann.invalid\n"
        ",Zoë,,Ruiz,* My Contacts ::: Crew,,+12025550111,,\n"
    ),
    "outlook": (
        '"Title","First Name","Last Name","Company","Assistant\'s Phone","Business Fax",'
        '"Business Phone","Home Phone","Home Phone 2","Mobile Phone","Pager","Birthday","Notes",'
        '"Priority","Web Page"\n'
        '"","Ann","Lee","","5550190","5550191","5550192","5550193","","+1 (202) 555-0110","",'
        '"0/0/00","Nights, mostly.\nKey 12, gate 3","Normal","http://ann.invalid"\n'
        '"Dr.","Zoë","Ruiz","","5550190","5550191","5550192","+1 (202) 555-0111","","","5550194",'
        '"0/0/00","","Normal",""\n'
    ),
    "outlook, German": (
        "Vorname;Nachname;Telefon geschäftlich;Telefon (privat);Mobiltelefon\n"
        "Ann;Lee;5550190;5550191;+1 202 5550110\nZoë;Ruiz;+1 202 5550111;;\n"
    ),
    "own": "Name,Phone (home),Phone (cell)\nAnn Lee,5550190,+12025550110\nZoë Ruiz,+12025550111,\n",
    "bare": "Ann Lee,+1 202 555 0110\nZoë Ruiz,+1 202 555 0111\n",
}
CARDS = {
    "2.1": (
        "BEGIN:VCARD\nVERSION:2.1\nN:Lee;Ann;;;\nTEL;WORK;FAX:5550190\nTEL;CELL:+1-202-555-0110\n"
        f"PHOTO;ENCODING=BASE64;JPEG:{PHOTO}\n{PHOTO}\n {PHOTO}==\n\n"
        "AGENT:\nBEGIN:VCARD\nFN:Her Assistant\nTEL;PREF:5550191\nEND:VCARD\nEND:VCARD\n"
        "BEGIN:VCARD\nVERSION:2.1\nFN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=5A=6F=C3=\n"
        "=AB=20Ruiz\nTEL;HOME:5550192\nTEL;CELL;PREF:+12025550111\nEND:VCARD\n"
    ),
    "2.1, Windows": (
        "BEGIN:VCARD\nFN:Ann Lee\nTEL;VOICE;FAX:+12025550110\nEND:VCARD\nBEGIN:VCARD\n"
        "N;CHARSET=Windows-1252;QUOTED-PRINTABLE:Ruiz;Zo=EB\nTEL:+12025550111\nEND:VCARD"
    ),
    "3.0, Apple": (
        "BEGIN:VCARD\nVERSION:3.0\nN:Lee;Ann;;;\nFN:Ann\n  Lee\nitem1.TEL:5550190\n"
        "item1.X-ABLabel:_$!<Pager>!$_\nitem2.TEL:\u202a+1 (202) 555-\n\t0110\u202c\n"
        f"item2.X-ABLabel:Truck\nURL:http://ann.invalid\nPHOTO;ENCODING=b:{PHOTO}\n"
        + f" {PHOTO}\n"
        * 600
        + "END:VCARD\nBEGIN:VCARD\nFN:Crew\nX-ADDRESSBOOKSERVER-KIND:group\nEND:VCARD\n"
        "BEGIN:VCARD\nVERSION:3.0\nN:;;;;\nORG:Zoë Ruiz;Stores\nNOTE:a\\nTEL:5550191\n"
        "TEL;type=CELL;type=VOICE;type=pref:+12025550111\nEND:VCARD\n"
    ),
    "4.0": (
        'BEGIN:VCARD\nVERSION:4.0\nFN:Ann Lee\nTEL;VALUE=uri;PREF=2;TYPE="voice,home":tel:5550190\n'
        'TEL;VALUE=uri;PREF=1;LABEL="a:b":tel:+1-202-555-0110\nEND:VCARD\n'
        "BEGIN:VCARD\nVERSION:4.0\nFN:Zoë Ruiz\nTEL;VALUE=uri:tel:+12025550111;ext=5\nEND:VCARD\n"
    ),
}
SAVED = {
    "as it is": str.encode,
    "for Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "as UTF-16": lambda text: text.encode("utf-16"),
    "under a title": lambda text: f"Engine 1 roster\n\n{text}\n\n".encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", EXPORTS | CARDS)
def test_an_export_gives_each_person_their_best_number(tmp_path, name, saved):
    assert read(tmp_path, "people", SAVED[saved]((EXPORTS | CARDS)[name]))[0] == CREW


@pytest.mark.parametrize("text", [EXPORTS["google"], EXPORTS["outlook"], CARDS["4.0"]])
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_letter_case_does_not_count(tmp_path, text, case):
    assert read(tmp_path, "people", case(text))[0] == {case(k): sip for k, sip in CREW.items()}


def test_a_card_may_be_folded_within_a_character(tmp_path):
    card = b"BEGIN:VCARD\r\nFN:Zo\xc3\r\n \xab Ruiz\\, Jr.\r\nTEL:4021\r\nEND:VCARD\r\n"
    assert read(tmp_path, "people", card)[0] == {"Zoë Ruiz, Jr.": "4021"}


def test_cards_that_are_cut_short_or_faulty_are_named_by_line(tmp_path):
    cards = "BEGIN:VCARD\nFN:A\nBEGIN:VCARD\nFN:B\nTEL:soon\nEND:VCARD\nBEGIN:VCARD\nFN:C\nTEL:40"
    first, second, third = refusal(tmp_path, "people", cards).splitlines()
    assert "line 1: this card has no END" in first and "line 7: this card has no END" in third
    assert 'line 3: the sip of "B"' in second


@pytest.mark.parametrize("kind", ["boxes", "units", "groups"])
def test_contacts_are_no_other_list(tmp_path, kind):
    assert "looks like a list of members" in refusal(tmp_path, kind, CARDS["4.0"])


@pytest.mark.parametrize(
    "text",
    [
        "Name,Labels,Phone 1 - Value\nAnn,Crew ::: * myContacts,4021\nBo,* myContacts,4022\n",
        "BEGIN:VCARD\nFN:Ann\nCATEGORIES:myContacts,Crew\nTEL:4021\nEND:VCARD\n"
        "BEGIN:VCARD\nFN:Bo\nTEL:4022\nEND:VCARD\n",
    ],
)
def test_a_label_picks_a_crew(tmp_path, text):
    assert read(tmp_path, "people", text, 'where = { Labels = "crew" }') == ({"Ann": "4021"}, "")


def test_a_suffix_tells_father_from_son(tmp_path):
    text = "First Name,Last Name,Suffix,Mobile\nAl,Ray,Sr.,4021\nAl,Ray,Jr.,4022\nBo,Ray,II,4023\n"
    assert list(read(tmp_path, "people", text)[0]) == ["Al Ray Sr.", "Al Ray Jr.", "Bo Ray"]


def test_a_spare_column_keeps_no_town_from_starting(tmp_path):
    text = "name,notify,Home Phone\nAnn,json://x.invalid,555-0110\n"
    plan = load(tmp_path, '[[alert_group]]\nname = "a"\nmembers = "list"', list=text)
    assert plan.alerting.groups["a"].members[0].sip == ""
    assert 'passed over column "Home Phone", which is a number' in plan.warnings[0]


@pytest.mark.parametrize(
    ("text", "sip"),
    [
        ("name,mobile,Office,Portable,Home\nAnn,,214,7001,12 Elm St\n", ""),
        ("name,mobile,Office,Home\nAnn,,214,555-0110\n", "5550110"),
        ("name,Home Phone,Line\nAnn,555-0110,sip:ann@pbx.invalid\n", "sip:ann@pbx.invalid"),
    ],
)
def test_a_room_or_a_radio_is_not_rung(tmp_path, text, sip):
    assert read(tmp_path, "people", text)[0] == {"Ann": sip}


def test_a_column_that_is_dropped_is_a_warning_until_it_is_named(tmp_path):
    text = "name,mobile,Shift Status\nAnn,4021,yes\n"
    assert 'did not read column "Shift Status"' in read(tmp_path, "people", text)[1]
    assert read(tmp_path, "people", text, 'columns = { on_duty = "Shift Status" }')[1] == ""


MAILED = [
    "Name,Mobile,Email\nAnn,4021,Ann Lee <ann+fire@example.org>\n",
    "Name,E-mail 1 - Label,E-mail 1 - Value\nAnn,Home,ann+fire@example.org ::: b@example.org\n",
    "BEGIN:VCARD\nFN:Ann\nEMAIL;TYPE=INTERNET:ann+fire@example.org\nEND:VCARD\n",
]


@pytest.mark.parametrize("text", MAILED)
def test_an_email_address_is_a_warning_until_there_is_a_server(tmp_path, text):
    assert "e-mail addresses are not used" in read(tmp_path, "people", text)[1]
    keys = ', mail_server = "mailtos://desk:secret@example.org?smtp=mail.invalid"'
    plan = load(tmp_path, SECTIONS["people"] % keys, list=text)
    (url,) = plan.alerting.groups["crew"].members[0].notify
    sender = apprise.Apprise.instantiate(url)
    assert [address for _, address in sender.targets] == ["ann+fire@example.org"]
    assert sender.smtp_host == "mail.invalid" and "e-mail" not in "".join(plan.warnings)
    assert "secret" not in repr(plan)


def test_email_can_be_left_unread(tmp_path):
    assert read(tmp_path, "people", MAILED[0], 'columns = { email = "" }') == ({"Ann": "4021"}, "")


def test_a_bad_mail_server_is_refused_without_its_password(tmp_path):
    with pytest.raises(PlanError, match="URLs for e-mail") as refused:
        read(tmp_path, "people", MAILED[0], 'mail_server = "smtp://desk:secret@example.org"')
    assert "secret" not in refused.value.cause


def test_a_guess_at_the_encoding_shows_no_number_or_url(tmp_path):
    text = "name,mobile,notify\nZoë,(202) 555-0110,json://x.invalid/secret\n".encode("cp1252")
    shown = read(tmp_path, "people", text)[1].partition("which gives")[2]
    assert "Zoë" in shown and "555" not in shown and "secret" not in shown
