import numpy as np
import pytest

from stillroom import _live_call
from stillroom._live_timeline import Format, LiveTimeline

MONO = Format(1000, 1)  # A sample is a millisecond.


def delays_ms(arrives_at, plays_at, until_ms):
    """Plays 40 ms, stamped with its time, at each of `plays_at`. Packets of 20 ms arrive when
    `arrives_at` says, if ever. For each stamp: how far ahead of the microphones' it was placed."""
    timeline, delays = LiveTimeline(MONO, MONO), {}
    events = [(arrives_at(at), "hear", at) for at in range(0, until_ms, 20) if arrives_at(at)]
    for now_ms, kind, at in sorted(events + [(now, "play", at) for now, at in plays_at]):
        if kind == "play":
            timeline.play(
                (np.arange(at, at + 40) // 10).astype("<u2").tobytes(), 1e4 + now_ms / 1000
            )
            continue
        position = timeline.hear(20, 1e4 + now_ms / 1000)
        for start, pcm in timeline.due():
            stamp = 10 * int(np.frombuffer(pcm, "<u2")[0])
            delays.setdefault(stamp // 40 * 40, start - position + at - stamp)
    return delays


def test_paced_replies_keep_one_delay_though_packets_come_in_bursts():
    plays = [
        (start + i + i % 3 * 5, start + i)
        for start in (1000, 3040, 5120)
        for i in range(0, 1000, 40)
    ]
    delays = delays_ms(lambda at: at // 100 * 100 + 100, plays, 7000)
    assert len(delays) == len(plays)
    assert set(delays.values()) == {20}


def test_unmarked_losses_never_add_up_under_endless_playback():
    plays = [(at, at) for at in range(40, 60000, 40)]
    delays = delays_ms(lambda at: at % 1000 != 500 and at + 20, plays, 60000)
    assert 10 <= min(delays.values()) <= max(delays.values()) <= 130


def test_a_mute_uses_up_what_was_played_meanwhile():
    plays = [(1000, at) for at in range(1000, 300000, 40)]
    delays = delays_ms(lambda at: not 2000 <= at < 200000 and at + 20, plays, 210000)
    assert {delays[at] for at in (1520, 200040, 209000)} == {20}


def test_a_cut_returns_what_will_not_be_played():
    timeline = LiveTimeline(MONO, MONO)
    timeline.hear(20, 5)
    timeline.play(bytes(range(200)), 5)
    assert timeline.cut(5.03) == bytes(range(60, 200))
    timeline.hear(500, 5.5)
    assert [(start, bytes(pcm)) for start, pcm in timeline.due()] == [(40, bytes(range(60)))]


def test_tracks_play_at_once_and_are_cut_apart():
    timeline = LiveTimeline(MONO, MONO)
    timeline.hear(20, 5)
    timeline.play(np.full(100, 20000, "<i2").tobytes(), 5)
    timeline.play(np.full(100, 15000, "<i2").tobytes(), 5.04, "music")
    timeline.cut(5.06)
    timeline.hear(200, 5.2)
    [(start, pcm)] = timeline.due()
    assert start == 40
    assert np.frombuffer(pcm, "<i2").tolist() == [20000] * 40 + [32767] * 20 + [15000] * 80


@pytest.mark.usefixtures("engine")
def test_a_packet_outlasts_the_call_that_it_came_to():
    phone, packet = Format(8000, 1), bytes(range(160)) * 2
    live = _live_call.LiveCall(None, None, 1, phone, phone)
    cancel = live.hear(packet, phone)
    live.play(bytes(640), Format(16000, 1))
    assert cancel() == packet


@pytest.mark.usefixtures("engine")
def test_a_live_call_outlasts_a_mute_that_is_longer_than_its_queue(monkeypatch):
    now_s, phone = 0, Format(8000, 1)
    monkeypatch.setattr(_live_call, "monotonic", lambda: now_s)
    live = _live_call.LiveCall(None, None, 1, phone, phone)
    live.hear(bytes(320), phone)()
    now_s = 600
    live.play(bytes(16000), phone)
    now_s = 600.5
    assert live.hear(bytes(320), phone)() == bytes(320)
    assert live.call.queue.late_play_samples == live.call.queue.late_capture_samples == 0
