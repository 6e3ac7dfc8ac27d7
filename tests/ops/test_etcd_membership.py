"""How a machine gets its place in etcd: single decisions, and whole towns on a model of etcd."""

import itertools
import os
import random
from dataclasses import replace

import pytest

from tocsin.ops.cluster.etcd.member import EtcdMember, Holding, ListedMember, MemberReport
from tocsin.ops.cluster.etcd.membership import Act, Survey, decide, founding_token

AT = {name: EtcdMember(name, f"10.0.0.{n}", 8525) for n, name in enumerate("abcdef", 1)}
URL = {name: each.peer_url for name, each in AT.items()}
LONG = 1000


def report(holding, plan="abc", **fields):
    return MemberReport(tuple(URL[name] for name in plan), holding, **fields)


EMPTY, STOPPED = report(Holding.NOTHING), report(Holding.MEMBER, voters=3)
RUNNING = replace(STOPPED, running=True)
VOTING = replace(RUNNING, votes=True)
MOVED = report(Holding.MOVED)


def planning(plan, each):
    return replace(each, planned=report(None, plan).planned)


def members(names, learners=""):
    return [ListedMember(ord(name), URL[name], name in learners) for name in names]


def survey(listed=(), steady=LONG, facts=None, **reports):
    """What machine a knows."""
    plan = [each for each in AT.values() if each.peer_url in reports["a"].planned]
    by_url = {URL[name]: each for name, each in reports.items()}
    return Survey(AT["a"], plan, by_url, listed, steady, **(facts or {}))


def act(*args, **reports):
    step = decide(survey(*args, **reports))
    return (step.act, chr(step.member)) if step.member else step.act


def test_a_cluster_is_founded_only_when_every_machine_says_that_it_is_empty():
    assert act(a=EMPTY, b=EMPTY, c=EMPTY) is Act.FOUND
    assert act(a=EMPTY, b=EMPTY) is Act.WAIT
    assert "to hear from c" in decide(survey(a=EMPTY, b=EMPTY)).why
    for other in (STOPPED, RUNNING, MOVED, planning("abcde", EMPTY)):
        assert act(a=EMPTY, b=EMPTY, c=other) is Act.WAIT


def test_machines_that_have_all_moved_found_a_new_cluster():
    assert act(a=MOVED, b=MOVED, c=MOVED) is Act.FOUND
    assert act(a=MOVED, b=MOVED, c=STOPPED) is Act.WAIT


def test_a_disk_that_is_lost_during_the_founding_changes_every_identity():
    token = founding_token(survey(a=EMPTY, b=EMPTY, c=EMPTY))
    founding, wiped = report(Holding.FOUNDING), replace(EMPTY, nonce="new")
    facts, running = {"token": token}, replace(founding, running=True)
    assert act(facts=facts, a=founding, b=EMPTY, c=EMPTY) is Act.RESUME
    assert act(facts=facts, a=running, b=EMPTY, c=EMPTY) is Act.WAIT
    assert act(facts=facts, a=running, b=EMPTY, c=wiped) is Act.START_OVER
    assert act(facts=facts, a=founding, b=EMPTY, c=wiped) is Act.FOUND


@pytest.mark.parametrize("own", [EMPTY, STOPPED, MOVED])
def test_a_machine_that_the_others_can_do_without_joins_afresh(own):
    assert act(members("abc"), 0, a=own, b=VOTING, c=VOTING) == (Act.REMOVE, "a")
    assert act(members("bc"), 0, a=own, b=VOTING, c=VOTING) is Act.JOIN


def test_only_a_process_that_was_restarted_keeps_its_identity_beside_a_majority():
    facts = {"trusted": True}
    assert act(members("abc"), facts=facts, a=STOPPED, b=VOTING, c=VOTING) is Act.RESUME
    assert act(members("abc"), facts=facts, a=EMPTY, b=VOTING, c=VOTING) == (Act.REMOVE, "a")


def test_old_data_is_used_only_when_it_makes_a_majority_that_there_would_not_be():
    assert act(steady=0, a=STOPPED, b=STOPPED, c=STOPPED) is Act.RESUME
    assert act(a=STOPPED, b=RUNNING) is Act.RESUME
    assert act(steady=0, a=STOPPED, b=RUNNING) is Act.WAIT  # c may be only slow to answer.
    assert act(steady=2, a=STOPPED, b=RUNNING, c=RUNNING) is Act.WAIT  # They are electing.
    assert act(a=STOPPED) is Act.WAIT  # The others may be running, out of its hearing.
    assert act(a=STOPPED, b=EMPTY, c=EMPTY) is Act.WAIT
    assert act(a=EMPTY, b=RUNNING) is Act.WAIT


def test_a_learner_is_promoted_once_it_has_caught_up():
    def learning(**facts):
        facts["identity"] = ord("a")
        return act(members("abc", "a"), facts=facts, a=RUNNING, b=VOTING, c=VOTING)

    assert learning() is Act.WAIT
    assert learning(caught_up=True, seeded=True) == (Act.PROMOTE, "a")
    assert learning(seeded=True) is Act.RESTART
    assert learning(left_out=LONG) is Act.START_OVER


def test_a_member_with_no_majority_waits_and_one_that_was_removed_starts_over():
    facts = {"identity": 7}
    assert act(facts=facts, a=RUNNING) is Act.WAIT
    assert act(members("bc"), facts=facts, a=RUNNING, b=VOTING, c=VOTING) is Act.START_OVER


def test_a_replacement_takes_the_place_of_a_silent_machine_but_not_of_a_running_one():
    old = planning("bcd", VOTING)
    assert act(members("bcd"), a=EMPTY, b=old, c=old) == (Act.REMOVE, "d")
    assert act(members("bcd"), 0, a=EMPTY, b=old, c=old) is Act.WAIT
    assert act(members("bcd"), a=EMPTY, b=old, c=old, d=old) is Act.WAIT


def test_a_machine_with_an_outdated_plan_removes_nobody_who_answers():
    five = dict.fromkeys("bcde", planning("abcde", VOTING))
    assert act(members("bcde"), a=STOPPED, **five) is Act.JOIN
    assert act(members("abcde"), a=VOTING, **five) is Act.WAIT


def test_a_silent_member_stays_if_the_majority_may_depend_on_it():
    assert act(members("abcd"), a=VOTING, b=VOTING, c=VOTING) == (Act.REMOVE, "d")
    assert act(members("abcd"), a=VOTING, b=RUNNING) is Act.WAIT
    assert act(members("ad"), a=VOTING) is Act.WAIT


def test_a_learner_that_was_lost_does_not_bar_the_next():
    five = dict.fromkeys("bcd", planning("abcde", VOTING))
    own, listed = planning("abcde", EMPTY), members("bcde", "e")
    assert act(listed, 2, a=own, e=planning("abcde", RUNNING), **five) is Act.WAIT
    assert act(listed, 2, a=own, **five) == (Act.REMOVE, "e")


class ModelTown:
    """Each machine surveys at one moment and acts at a later one, and may be killed between."""

    def __init__(self, plan, chance):
        self.plan, self.chance, self.serials = plan, chance, itertools.count(1)
        self.disks = {name: self.empty_disk() for name in plan}
        self.on, self.running, self.pending = set(), set(), {}
        self.clusters = {}  # By token, each member by its id.
        self.began_empty, self.proven = set(), set()

    def empty_disk(self):
        return {"nonce": str(next(self.serials)), "cluster": None, "id": 0, "token": ""}

    def kill(self, name):
        self.on.discard(name)
        self.running.discard(name)
        self.pending.pop(name, None)

    def majority(self):
        """The cluster that has one, if any."""
        live = {self.disks[name]["id"] for name in self.running}
        for cluster in self.clusters.values():
            voters = {id for id, each in cluster.items() if not each.learner}
            if len(voters & live) > len(voters) // 2:
                return cluster
        return {}

    def report(self, name):
        disk, listed = self.disks[name], self.majority()
        votes = name in self.running and disk["id"] in listed and not listed[disk["id"]].learner
        if votes:
            disk["token"] = ""
            self.proven.add(disk["cluster"])
        held = Holding.FOUNDING if disk["token"] else Holding.MEMBER
        voters = sum(not each.learner for each in self.clusters.get(disk["cluster"], {}).values())
        facts = {"nonce": disk["nonce"], "voters": voters, "running": name in self.running}
        return report(held if disk["id"] else Holding.NOTHING, self.plan, votes=votes, **facts)

    def turn(self, name):
        self.on.add(name)
        if name in self.pending:
            return self.obey(name, *self.pending.pop(name))
        disk, reports = self.disks[name], {URL[n]: self.report(n) for n in sorted(self.on)}
        plan, listed = [AT[each] for each in self.plan], list(self.majority().values())
        steady = self.chance.choice([0, 2, 2, 20])
        identity = 0 if disk["token"] else disk["id"]
        seen = Survey(
            AT[name], plan, reports, listed, steady, disk["token"], identity, caught_up=True
        )
        self.pending[name] = decide(seen), founding_token(seen)
        return None

    def obey(self, name, step, token):
        cluster = self.majority()
        if step.act is Act.FOUND:
            assert self.proven <= {token}, "it founded a second cluster"
            first = {(token, n): ListedMember((token, n), URL[n]) for n in self.plan}
            self.clusters.setdefault(token, first)
            self.begin(name, token, (token, name), token)
        elif step.act is Act.RESUME:
            self.running.add(name)
        elif step.act is Act.START_OVER:
            self.kill(name)
        elif step.act is Act.REMOVE:
            cluster.pop(step.member, None)
        elif step.act is Act.PROMOTE and step.member in cluster:
            cluster[step.member] = cluster[step.member]._replace(learner=False)
        elif step.act is Act.JOIN and cluster and not any(e.learner for e in cluster.values()):
            cluster[id] = ListedMember(id := next(self.serials), URL[name], True)
            self.begin(name, next(t for t, c in self.clusters.items() if c is cluster), id, "")

    def begin(self, name, cluster, id, token):
        assert id not in self.began_empty, "it started empty under an identity that had run"
        self.began_empty.add(id)
        self.disks[name] |= {"cluster": cluster, "id": id, "token": token}
        self.running.add(name)

    def is_whole(self):
        return all(self.report(name).votes for name in self.plan)

    def settle(self):
        for _ in range(200 * len(self.plan)):
            self.turn(self.chance.choice(self.plan))
            if self.is_whole() and len(self.majority()) == len(self.plan):
                return
        pytest.fail(f"it never became whole: {self.disks}, {self.clusters}")


@pytest.mark.parametrize("plan", ["abc", "abcde"])
def test_a_town_becomes_whole_whatever_the_order_and_whenever_machines_are_killed(plan):
    for seed in range(30 * int(os.environ.get("TOCSIN_FUZZ", "1"))):
        town = ModelTown(plan, chance := random.Random(seed))
        for _ in range(3):
            for _ in range(80):
                name = chance.choice(plan)
                town.kill(name) if chance.random() < 0.15 else town.turn(name)
            town.settle()
            town.kill(lost := chance.choice(plan))
            town.disks[lost] = town.empty_disk()
