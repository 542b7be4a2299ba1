import json
import random
import subprocess
from itertools import groupby

import pytest

from engine import InputError
from monitor.state import load_history
from tests.support.processes import find_program
from tests.support.service import RunningService
from tests.support.sources import SITE, Fed, write_sources

T0 = 1_700_000_000
FEED = {"topic": "scada/+/{component}/status", "field": "values.0.v", "time_field": "ts"}


def says(component, value, seconds):
    return f"scada/bay/{component}/status", json.dumps({"values": [{"v": value}], "ts": T0 + seconds})


def test_only_changes_become_events_even_across_a_restart(store, tmp_path):
    fed = Fed(store, tmp_path, mqtt=FEED)
    assert (
        fed.send(says("T1", 0, 0), says("T1", 1, 10), says("t1", True, 20), says("T1", "test", 25)).stored
        == 1
    )
    fed = Fed(store, tmp_path, mqtt=FEED)
    assert fed.send(says("T1", "1.0", 20), says("T1", 1, 30), ("other/topic", "1")).stored == 0
    fed.send(says("T1", 2, 40), says("T1", 0, 50))
    assert fed.outages(T0) == [("T1", False, 10, 40), ("T1", True, 40, 50)]


def test_changes_within_one_timestamp_leave_the_last_state(store, tmp_path):
    fed = Fed(
        store,
        tmp_path,
        mqtt=FEED | {"states": {"0": "in_service", "1": "failed", "o": "open", "c": "closed"}},
    )
    fed.send(says("T1", 1, 5), says("T1", 0, 5), says("T1", 1, 5), says("CB1", "c", 5), says("CB1", "o", 5))
    assert fed.outages(T0) == [("T1", False, 5, 5), ("T1", False, 5, None)]
    assert not load_history(store, fed.models[SITE]).switching[-1].closed


def test_an_outage_sent_on_after_a_break_is_kept_and_the_present_state_stands(store, tmp_path):
    fed = Fed(store, tmp_path, mqtt=FEED)
    fed.send(says("T1", 0, 100), says("T1", 1, 10), says("T1", 0, 20), says("T1", 1, 30), says("T1", 0, 110))
    assert fed.outages(T0) == [("T1", False, 10, 20)]


@pytest.mark.parametrize("seed", range(15))
def test_batches_delivered_again_change_nothing(store, tmp_path, seed):
    chance, fed = random.Random(seed), Fed(store, tmp_path, mqtt=FEED)
    values = [chance.choice([0, 0, 1, 1, 2]) for _ in range(40)] + [0]
    done = 0
    while done < len(values):
        first, done = max(done - chance.randrange(6), 0), done + chance.randrange(1, 6)
        assert not fed.send(
            *(says("L1", value, n) for n, value in list(enumerate(values))[first:done])
        ).rejected
    runs = [(value, list(run)) for value, run in groupby(range(len(values)), values.__getitem__)]
    assert fed.outages(T0) == [("L1", value == 2, run[0], run[-1] + 1) for value, run in runs if value]


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (says("T1", 7, 0), "the value '7' is not in states"),
        (says("T9", 1, 0), "unknown component 'T9'"),
        (("scada/bay/T1/status", "{"), "mqtt: scada/bay/T1/status: not JSON"),
        (("scada/bay/T1/status", '{"ts": 1}'), "no field 'values.0.v'"),
        (says("T1", 1, -T0 + 5), "POSIX seconds"),
    ],
)
def test_what_cannot_be_translated_is_kept_with_its_reason(store, tmp_path, message, words):
    assert Fed(store, tmp_path, mqtt=FEED).send(message).stored == 0
    assert words in store.rejected(SITE)[0].reason


def test_one_message_may_list_many_components(store, tmp_path):
    fed = Fed(store, tmp_path, mqtt={"topic": "plant/#", "field": "v", "component_field": "tag"})
    receipt = fed.send(
        ("plant/a/b", json.dumps([{"tag": "T1", "v": 1}, {"tag": "T2", "v": 9}, {"tag": "L1", "v": 2}]))
    )
    assert (receipt.stored, len(receipt.rejected)) == (2, 1)


@pytest.mark.parametrize(
    ("feeds", "words"),
    [
        ({"mqtt": {"topic": "a/b"}}, "mqtt, number 1: name the component in one way"),
        ({"mqtt": FEED | {"feld": "x"}}, "feld: unknown key; did you mean 'field'"),
        ({"mqtt": FEED | {"site": "ring"}}, "is not served; did you mean 'ring-a'"),
        ({"mqtt": FEED | {"states": {"1": "broken"}}}, "states, 1: Input should be 'in_service'"),
        (
            {"opcua": {"url": "opc.tcp://127.0.0.1:1", "points": [{"node": "i=1", "component": "T7"}]}},
            "'T7' is no id or alias",
        ),
        (
            {
                "opcua": {
                    "url": "opc.tcp://scada.invalid",
                    "username": "u",
                    "points": [{"node": "i=1", "component": "T1"}],
                }
            },
            "a password needs certificates",
        ),
    ],
)
def test_mistakes_in_the_sources_file_are_named(store, tmp_path, feeds, words):
    with pytest.raises(InputError, match=words):
        Fed(store, tmp_path, **feeds)


@pytest.mark.parametrize("embedded", [False, True])
def test_a_retained_status_is_one_failure_however_often_it_comes(mosquitto, tmp_path, embedded):
    options = "--sources", write_sources(tmp_path, mqtt={"topic": "plant/{component}.state"})
    with RunningService(
        tmp_path, SITE, broker=None if embedded else mosquitto.url, options=options
    ) as service:

        def publish(topic, value):
            address = "-h", "127.0.0.1", "-p", str(service.mqtt_port)
            subprocess.run(
                [find_program("mosquitto_pub"), *address, "-q", "1", "-r", "-t", topic, "-m", value],
                check=True,
                timeout=60,
            )

        publish("plant/weather", "rain")
        publish("plant/T1.state", "1")
        service.wait_for(SITE, lambda snapshot: snapshot["out_of_service"] == ["T1"])
        service.stop()
        service.start()
        publish("plant/T1.state", "1")
        publish("plant/T1.state", "0")
        snapshot = service.wait_for(SITE, lambda snapshot: not snapshot["out_of_service"])
        assert (snapshot["events_stored"], snapshot["events_rejected"]) == (2, 0)
