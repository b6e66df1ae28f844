"""The simulator, its shards and the trainer. Tests that need PyTorch say so, and are skipped."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from training import calls, corpus, shards, transport
from training.dice import Dice

BUILD = Path(__file__).parents[2] / "build"


def babble(seed, rate):
    """Three seconds of bursts of a buzz."""
    rng, time = np.random.default_rng(seed), np.arange(3 * rate) / rate
    buzz = time * rng.uniform(100, 200) % 1 - 0.5 + 0.05 * rng.standard_normal(len(time))
    return 0.3 * buzz * np.maximum(np.sin(2 * np.pi * 2 * time), 0.003)


def load(folder, seeds):
    shutil.rmtree(folder / "speech", ignore_errors=True)
    (folder / "speech").mkdir()
    for n, seed in enumerate(seeds):
        rate = 48000 if n % 2 else 16000
        soundfile.write(folder / "speech" / f"{n}.wav", babble(seed, rate), rate)
    return corpus.load(
        {kind: [] for kind in corpus.KINDS} | {"speech": [folder / "speech"]}, folder
    )


@pytest.fixture(scope="module")
def material(tmp_path_factory):
    return load(tmp_path_factory.mktemp("corpus"), range(4))


def test_calls_are_whole_and_come_again_from_their_seeds(material):
    made = [calls.make(material, [seed]) for seed in range(30)]
    for call in made:
        sounds = [call.far, call.mic, call.talker, call.noise]
        assert {len(sound) for sound in sounds} == {len(call.gaps) * call.rate // 100}
        assert all(sound.dtype == np.float32 and np.abs(sound).max() < 15 for sound in sounds)
    assert {16000, 48000} <= {call.rate for call in made}
    assert np.array_equal(calls.make(material, [7]).mic, made[7].mic)


def test_shards_are_made_anew_when_the_speech_or_the_seed_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "CALLS_IN_SHARD", 1)

    def microphone(speech, seed):
        return shards.Shards(load(tmp_path, speech), tmp_path, seed).read(1)[0].mic

    first = microphone([1, 2], 0)
    assert np.array_equal(microphone([1, 2], 0), first)
    assert len(list(tmp_path.glob("calls-*"))) == 1
    assert not np.array_equal(microphone([3, 4], 0), first)  # Files of the same names and sizes.
    assert not np.array_equal(microphone([1, 2], 1), first)
    assert len(list(tmp_path.glob("calls-*"))) == 3


def test_the_shards_hash_covers_every_module_of_the_simulator():
    for name in shards.SIMULATOR.split():
        for line in Path(shards.__file__).with_name(f"{name}.py").read_text().splitlines():
            if line.startswith("from training"):
                module, names = line.removeprefix("from training").split(" import ")
                used = [module[1:]] if module else names.split(", ")
                assert set(used) <= set(shards.SIMULATOR.split()), line


def test_a_careless_resampler_folds_treble_into_the_band(material):
    dice = Dice(material, np.random.default_rng(0), 1, 48000)
    tone = np.sin(2 * np.pi * 10000 * np.arange(48000) / 48000)
    spectrum = np.abs(np.fft.rfft(transport.carelessly_resampled(dice, tone, 16000))) / 8000
    assert spectrum[6000] > 0.3


@pytest.fixture(scope="module")
def piece(material):
    pytest.importorskip("torch", reason="`./run train` installs PyTorch")
    from training import batches, examples

    library = BUILD / "libstillroom_training.so"
    made = (examples.example_of(calls.make(material, [seed]), library) for seed in range(9))
    dealt = batches.pieces(made, 4)
    return [next(dealt) for _ in range(3)][-1]


@pytest.mark.parametrize("size", ["default", "large"])
def test_the_fast_gradients_are_pytorchs(piece, size, monkeypatch):
    import torch

    from training import gradients, loss, network

    backend = gradients.quickest(torch.device("cpu"), BUILD)
    if not isinstance(backend, gradients.ByLibrary):
        pytest.skip("this processor has no AVX512-BF16")
    torch.manual_seed(0)
    untrained = network.Network(network.SIZES[size])
    backend.check(untrained, piece)
    monkeypatch.setattr(loss, "DECIBEL_FRAMES", 1)  # Which the library does not follow.
    monkeypatch.setattr(loss, "WEIGHTS", (0, 0, 1, 0, 0))
    with pytest.raises(RuntimeError, match="disagree"):
        backend.check(untrained, piece)


def test_a_few_steps_lower_the_loss(piece):
    import torch

    from training import batches, gradients, muon, network

    torch.manual_seed(0)
    backend, learner = (
        gradients.quickest(torch.device("cpu"), BUILD),
        network.Network(network.SIZES["default"]),
    )
    run, optimiser = (
        backend.runner(learner, 4, learns=True),
        muon.Muon(learner, backend.orthogonalised),
    )
    losses = []
    for _ in range(100):
        losses.append(run(batches.Piece(piece.calls, [False] * 4)).sum())
        optimiser.step(0.005)
    assert losses[-1] < 0.7 * losses[0]
