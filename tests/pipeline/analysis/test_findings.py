"""The sentences that a study leads with, on invented runs."""

from gridstudy.pipeline.analysis.findings.answer import answer
from gridstudy.pipeline.analysis.findings.cautions import cautions
from studies import invented_study


def proved(cost, *binding):
    return {
        "status": "optimal",
        "score": cost,
        "bound": cost,
        "bound_score": cost,
        "binding": list(binding),
    }


def exact_study(cost_of, **keys):
    return invented_study(
        lambda c, _: cost_of(c.swept), study={"system": "park", "solver": "exact"} | keys
    )


def test_it_says_from_where_the_cost_rises_and_what_binds_before():
    def cost_of(swept):
        margin = swept["system.reserve_min"]
        return (
            proved(100.0, "lolp_max") if margin <= 0.2 else proved(80 + 100 * margin, "reserve_min")
        )

    assert answer(exact_study(cost_of, **{"system.reserve_min": [0.1, 0.2, 0.3, 0.4]})) == [
        "park: the optimal cost stays at 100 M$ up to reserve_min=0.2, where lolp_max binds; "
        "it rises by 10% at reserve_min=0.3, and by 20% at reserve_min=0.4."
    ]


def test_settings_that_move_together_are_named_together():
    paired = {"system.reserve_min": [0.1, 0.2], "system.discount_rate": [0.05, 0.12]}
    analysis = exact_study(lambda swept: proved(5 / swept["system.discount_rate"]), paired=paired)
    (sentence,) = answer(analysis)
    assert "falls by 58.3% at reserve_min=0.2 with discount_rate=0.12" in sentence
    assert analysis.sensitivity.select("setting", "value").row(1) == (
        ", ".join(paired),
        "0.2, 0.12",
    )


def test_a_longer_horizon_is_no_sensitivity():
    horizons = {"system.horizon_years": [4, 6]}
    sentences = answer(exact_study(lambda swept: proved(swept["system.horizon_years"]), **horizons))
    assert [s.partition(":")[0] for s in sentences] == [
        "park, horizon_years=4",
        "park, horizon_years=6",
    ]


def test_a_lifted_limit_has_a_name_of_its_own():
    study = exact_study(lambda _: proved(1.0), **{"system.reserve_max": [0.6, None]}).study
    assert list(map(study.problem_label, study.problems)) == [
        "park, reserve_max=0.6",
        "park, reserve_max=null",
    ]


def test_too_few_seeds_are_not_taken_for_no_difference():
    def outcome(configuration, seed):
        return {"score": {"ga": 390.0, "sa": 1000.0, "sfl": 2200.0}[configuration.solver] + seed}

    words = "solver=ga,sa,sfl", "reference=false"
    analysis = invented_study(outcome, *words, "seeds=4")
    assert set(analysis.comparisons.select("outcome", "seeds_needed").rows()) == {
        ("too few seeds", 5)
    }
    assert "ga (mean 391.5)" in answer(analysis)[-1]
    assert "sfl (mean 2,201.5)" in answer(analysis)[-1]
    assert any("run at least 5" in caution for caution in cautions(analysis))
    assert set(invented_study(outcome, *words, "seeds=5").comparisons["outcome"]) == {"better"}


def test_a_proof_that_a_checked_plan_contradicts_is_void():
    analysis = invented_study(
        lambda c, _: proved(100.0) if c.is_exact else {"score": 90.0}, "solver=ga"
    )
    assert "best plan, by ga, has 90 M$; no bound is proved" in answer(analysis)[0]
    assert "contradicts the proof" in cautions(analysis)[0]


def test_a_note_that_the_best_plan_lacks_names_its_solver():
    def outcome(configuration, _):
        return proved(100.0) if configuration.is_exact else {"score": 110.0, "note": "No farm."}

    assert "park, ga: No farm." in cautions(invented_study(outcome, "solver=ga"))
