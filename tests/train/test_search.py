import re
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console
from scipy.spatial.transform import Rotation

import jounce
from jounce.data.write import write_recording
from jounce.hardware.boards import BOARDS
from jounce.hardware.cpus import CPUS, MSP430
from jounce.report.model_summary import print_model_summary
from jounce.training.budget import measure_cost
from jounce.training.classifiers.base import Examples
from jounce.training.classifiers.network import NetworkRecipe
from jounce.training.clips import Corpus
from jounce.training.learning.spec import NetworkSpec
from jounce.training.options import TrainOptions
from jounce.training.search import race
from jounce.training.search.costs import CostModel, amounts, fixed_usages, priced
from jounce.training.search.greedy import choose_features
from jounce.training.search.jobs import FoldResult, TrialResult
from jounce.training.search.plan import first_trial, kind_trials, rotation_trials, window_trials
from jounce.training.search.pool import feature_pool
from jounce.training.search.run import study_of
from jounce_codegen import Pipeline
from jounce_codegen.heads import Average
from jounce_codegen.ops import OPS
from jounce_codegen.stream import FeatureStream
from jounce_codegen.usage import Usage
from jounce_codegen.vocabulary.balance import balance
from support.models import BRIEF, BRIEFLY, HAPT_SIX, synthetic_data, synthetic_recording
from support.needs import need_data
from support.pipelines import sampling_of

NETWORK = NetworkRecipe(kind="network", units=16, updates=5)
POOL = feature_pool(sampling_of(32, 16, (50, 12.5), 4000), any_orientation=False)


def turned(recording, seed):
    matrix = Rotation.random(random_state=seed).as_matrix().astype(np.float32)
    return replace(
        recording,
        segments=tuple(replace(s, samples=s.samples @ matrix) for s in recording.segments),
    )


@pytest.mark.slow
def test_the_whole_search_keeps_its_budget_and_shows_the_trade_off(cli, tmp_path):
    for each in synthetic_data():
        write_recording(each, tmp_path / "d" / f"{each.subject}.csv")
    budget = "--board", "telosb", "--flash", "5k", "--ram", "600", "--cpu", "0.6%"
    finished = cli("train", tmp_path / "d", "-o", tmp_path / "m.json", *budget, "--effort", 0.25)
    assert re.search(r"flash +RAM +cycles/s(?s:.*)\n *> ", finished.out)
    model, new = jounce.load_model(tmp_path / "m.json"), synthetic_recording(60, subject="new")
    costs = jounce.profile(model, new, "telosb", battery=False)
    assert costs.flash_bytes == model.training.search["measured"]["flash_bytes"] <= 5 * 1024
    assert costs.ram_bytes <= 600
    assert costs.cpu_share <= 0.006
    assert model.training.search["trials"] > 9
    tried = model.training.search["tried"]
    assert {each["classifier"].split()[0] for each in tried} >= {"basic", "packed", "boosted"}
    assert {each["folds"] for each in tried} >= {1, 3}, "some are dropped, and some go further"
    assert jounce.evaluate(new, model=model).macro_f1 > 0.9


@pytest.mark.parametrize(("rival", "explained"), [(0.8, False), (0.9, False), (0.91, True)])
def test_a_higher_score_that_lost_is_explained(rival, explained):
    model = jounce.load_model("starter")
    costs = {"flash_bytes": 1, "ram_bytes": 1, "cycles_per_second": 1}
    trial = {"classifier": "basic", "rate_hz": 50, "window_s": 2, "hop_s": 1, **costs}
    rows = [
        trial | {"timeline_macro_f1": score, "chosen": chosen}
        for score, chosen in ((rival, False), (0.9, True))
    ]
    search = {"trade_off": rows, "trials": 2, "board": "telosb", "measured": costs, "budget": costs}
    training, console = model.training.model_copy(update={"search": search}), Console(record=True)
    print_model_summary(console, replace(model, training=training))
    assert ("A higher score lost" in console.export_text()) == explained


def test_an_impossible_budget_is_refused_with_one_that_works(cli, tmp_path):
    write_recording(synthetic_recording(60), tmp_path / "a.csv")
    command = "train", tmp_path / "a.csv", "-o", tmp_path / "m.json", *BRIEFLY
    refused = cli(*command, "--flash", "300")
    assert (refused.status, (tmp_path / "m.json").exists()) == (1, False)
    flags = re.search(r"--flash \d+ --ram \d+ --cpu [\d.]+%", refused.err)[0].split()
    assert cli(*command, *flags, "--json").json["search"]["measured"]["flash_bytes"] <= int(
        flags[1]
    )


@pytest.mark.slow
def test_workers_time_and_dask_do_not_change_the_model(tmp_path):
    distributed = pytest.importorskip("distributed")

    def saved(**options):
        model = jounce.train(synthetic_data(), effort=0.1, **options)
        model.save(tmp_path / "m.json")
        return model.training.search["trials"], (tmp_path / "m.json").read_bytes()

    count, cut_short = saved(time=0, jobs=2)
    assert (count, cut_short) == saved(trials=1, jobs=1)
    assert (count, cut_short) != saved(trials=1, jobs=1, seed=1)
    alone = saved(trials=2, jobs=1)
    assert alone == saved(trials=2, jobs=2)
    here = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **here) as cluster:
        assert alone == saved(trials=2, scheduler=cluster.scheduler_address)


def test_one_short_recording_is_enough_for_a_trial_of_the_effort_asked(monkeypatch):
    updates, learn = [], NetworkSpec.fit

    def noting(self, sampler, classifier, *others):
        updates.append(classifier.updates)
        return learn(self, sampler, classifier, *others)

    monkeypatch.setattr(NetworkSpec, "fit", noting)
    model = jounce.train(synthetic_recording(20), **BRIEF | {"effort": 0.1})
    assert model.training.search["tried"][0]["folds"] == 3
    assert max(updates) == 400, "a tenth of the 4,000 that so little data gets"


@pytest.mark.slow
def test_any_orientation():
    model = jounce.train(synthetic_data(), any_orientation=True, **BRIEF)
    new = synthetic_recording(subject="new")
    for seed in range(3):
        assert (model.predict(turned(new, seed)).label == model.predict(new).label).mean() > 0.95


@pytest.mark.slow
def test_it_finds_out_that_people_wear_the_sensor_differently_and_says_so(cli, tmp_path):
    def swaying(seed):
        """Along gravity or across it, and alike in all else."""
        random, time = np.random.default_rng(seed), np.arange(1500) / 50
        swing = np.sin(2 * np.pi * 1.5 * time)[:, None] * random.uniform(0.15, 0.3)
        samples = np.vstack([swing * [0, 0, 1], swing * [1, 0, 0]])
        samples += random.normal([0, 0, 1], 0.03, samples.shape)
        labels = np.repeat(["along", "across"], len(time))
        return turned(jounce.from_array(samples, 50, labels=labels, subject=seed), seed)

    for seed in range(3):
        write_recording(swaying(seed), tmp_path / "d" / f"{seed}.csv")
    flags = "--trials", 5, "--effort", 0.5, "--jobs", 1
    said = cli("train", tmp_path / "d", "-o", tmp_path / "m.json", *flags).out
    model = jounce.load_model(tmp_path / "m.json")
    assert model.training.search["rotate_degrees"] > 90
    assert "any way" in said
    assert jounce.evaluate(swaying(9), model=model).macro_f1 > 0.95


def study_with(**options):
    data = synthetic_data()
    return study_of(Corpus.of(data, data.layout, 50, True), TrainOptions(**options))


def every_trial(**options):
    study = study_with(**options)
    designs = [each.design for each in window_trials(study, first_trial(study).design)]
    trials = [
        *rotation_trials(study, designs[0]),
        *(t for each in designs for t in kind_trials(study, each)),
    ]
    samplings = [study.sampling(each.design) for each in trials]
    delays = [
        (head.streak - 1) * each.hop_s for each in samplings for head in study.heads(each.hop_s)
    ]
    return max(e.window_s for e in samplings), max(e.hop_s for e in samplings), max(delays)


@pytest.mark.parametrize(("wrong", "folds"), [(19, 3), (16, 6)])
def test_only_a_challenger_who_could_win_gets_the_further_folds(monkeypatch, wrong, folds):
    study = study_with()
    leader, rival = first_trial(study), kind_trials(study, first_trial(study).design)[0]

    def result(_study, trial, _fold=0):
        errors = 20 if trial == leader else wrong
        return FoldResult(np.array([[[100 - errors, errors, 0], [errors, 100 - errors, 0]]]))

    monkeypatch.setattr(race, "validate", result)
    monkeypatch.setattr(race, "start_trial", lambda s, t: TrialResult(t, t, [], [result(s, t)]))
    (running := race.Race(TrainOptions(jobs=1))).run(study, [leader, rival], "two")
    assert max(len(each.folds) for each in running.entries) == folds
    assert running.ranked(study)[0].trial == (leader if folds == 3 else rival)


def test_filters_features_and_both_are_weighed():
    study = study_with()
    trials = [first_trial(study), *kind_trials(study, first_trial(study).design)]
    kinds = {(bool(each.size.filters), bool(each.most_features)) for each in trials}
    assert kinds == {(True, True), (True, False), (False, True)}


@pytest.mark.slow
def test_windows_and_delays_keep_their_bounds_unless_more_is_allowed():
    assert every_trial() == (2.56, 1.28, 2.56)
    assert every_trial(max_window=10.24) == (10.24, 1.28, 2.56)
    assert every_trial(max_window=10.24, max_delay=20.48) == (10.24, 5.12, 20.48)
    window_s, _, delay_s = every_trial(max_window=1, max_delay=0.5)
    assert (0.9 < window_s <= 1, delay_s <= 0.5) == (True, True)


@pytest.mark.slow
def test_one_trial_clears_a_floor_on_strangers():
    """bench/accuracy.py has the floors of the whole search."""
    data = jounce.load_data(need_data("hapt.zip"), classes=HAPT_SIX)
    taught, strangers = (
        jounce.combine([each for each in data if (int(each.subject) % 3 == 1) == is_left_out])
        for is_left_out in (False, True)
    )
    model = jounce.train(taught, trials=1, jobs=1)
    assert model.training.search["tried"][0]["filters"]
    assert jounce.evaluate(strangers, model=model).timeline_macro_f1 > 0.9


def test_a_feature_that_helps_one_person_only_is_passed_over():
    random = np.random.default_rng(0)
    targets, people = np.arange(4000) % 2, np.arange(4000) // 1000
    features = random.normal(0, 100, (4000, len(POOL.features)))
    features[:, 5] += 30 * targets
    features[:, 9] += 400 * (targets - 0.5) * (people == 0)
    cost_model = CostModel(POOL, NETWORK, 2, fixed_usages(POOL.sampling, 2, Average()), MSP430)
    assert choose_features(features, targets, people, cost_model, np.full(3, 1e9), 1) == [5]


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_the_prices_still_match_the_generated_code(board):
    """When this fails, run bench/calibrate_costs.py."""
    chosen = list(range(0, len(POOL.features), 9))
    frontend = POOL.select(chosen)
    samples = np.rint(1000 * synthetic_recording().segments[0].samples).astype(np.int16)
    features = FeatureStream(frontend).push(samples)[1]
    fitted = NETWORK.fit(Examples(frontend, features, np.arange(len(features)) % 4, 0, board))
    measured = measure_cost(Pipeline(frontend, fitted.classifier, tuple("abcd")), samples, board)
    cost_model = CostModel(POOL, NETWORK, 4, fixed_usages(POOL.sampling, 4, Average()), board.cpu)
    np.testing.assert_allclose(cost_model.of(chosen), amounts(measured), rtol=0.25)
    assert (cost_model.extra(chosen).sum(axis=0) < 0.8 * cost_model.extra([]).sum(axis=0)).all()


@pytest.mark.parametrize("cpu", CPUS.values(), ids=CPUS)
def test_every_operation_has_a_price_and_a_missing_one_is_an_error(cpu):
    for op in OPS:
        assert priced(Usage(flash={op: 1, f"routine {op}": 1}), cpu)[0]
        if op != "balance":
            assert priced(Usage(cycles={op: 1}), cpu)[2]
    # A balance's cycles are those of the sums and roots that it is made of.
    assert priced(balance(POOL.sampling, 1, 1, 100).node.usage(POOL.sampling), cpu).all()
    with pytest.raises(jounce.JounceError, match="no price for 'new'"):
        priced(Usage(cycles={"new": 1}), cpu)


def test_the_starter_model_knows_strangers_worn_any_way_round():
    """It has never seen HAPT, which has no running."""
    names = dict.fromkeys(("sitting", "standing", "lying"), "still")
    data = jounce.load_data(need_data("hapt.zip"), rename=names, classes=["still", "walking"])
    strangers = jounce.combine([turned(each, number) for number, each in enumerate(data)])
    assert jounce.evaluate(strangers, model=jounce.load_model("starter")).macro_f1 > 0.95
