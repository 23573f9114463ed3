import numpy as np
import pytest

import arrmlib as arrm

SINGLE_USER = {  # (excess loss, bit rate): efficiency at T = T_c = 1, 30, 40, 100
    (0, 1.5): [6.4168, 7.2257, 7.3343, 9.8242],
    (0, 6): [6.4168, 7.1302, 7.1339, 7.4079],
    (25, 1.5): [1.8834, 2.6372, 2.4895, 5.6561],
    (25, 6): [1.8834, 2.4908, 2.3335, 2.8214],
}
TWENTY_USERS = {  # from an independent prototype, 600 runs at 25 dB: % stalled and efficiency
    1.5: [(0.0, 1.88), (0.0, 5.64), (0.25, 5.56)],
    2.5: [(0.9, 1.91), (0.0, 4.38), (0.81, 4.25)],
    4: [(7.8, 2.07), (0.03, 3.31), (1.2, 3.22)],
    6: [(19.3, 2.35), (6.6, 2.67), (9.1, 2.60)],
}
SCHEMES = {
    "baseline": arrm.Instantaneous(),
    "perfect": arrm.Anticipatory(),
    "noisy": (arrm.Anticipatory(), arrm.GaussianError(10)),
}


@pytest.mark.parametrize("solver", ["flow", "highs"])
@pytest.mark.parametrize(("loss", "rate"), SINGLE_USER)
def test_single_user_reference_values(loss, rate, solver):
    road = arrm.Highway(users=1, video_rate=rate, excess_loss_db=loss)
    runs = [arrm.simulate(road, arrm.Anticipatory(T, T, solver=solver)) for T in (1, 30, 40, 100)]
    found = [run.spectral_efficiency for run in runs]
    assert found == pytest.approx(SINGLE_USER[loss, rate], abs=5.01e-5)


@pytest.mark.parametrize("rate", TWENTY_USERS)
def test_twenty_user_reference_values(rate):
    road = arrm.Highway(video_rate=rate, excess_loss_db=25)
    table = arrm.sweep(road, SCHEMES, runs=150, jobs=1, progress=False)
    for row, (stall, efficiency) in zip(table.itertuples(), TWENTY_USERS[rate], strict=True):
        # Our interval, the reference's (half as wide), and its rounding.
        allowed = 150 * (row.stall_fraction_high - row.stall_fraction) + 0.05
        assert 100 * row.stall_fraction == pytest.approx(stall, abs=allowed)
        allowed = 1.5 * (row.spectral_efficiency_high - row.spectral_efficiency) + 0.005
        assert row.spectral_efficiency == pytest.approx(efficiency, abs=allowed)


def test_risk_and_top_up_undo_the_error():
    robust = arrm.Anticipatory(risk=0.16, top_up=True), arrm.GaussianError(10)
    road, schemes = arrm.Highway(excess_loss_db=25), SCHEMES | {"robust": robust}
    table = arrm.sweep(road, schemes, runs=150, jobs=1, progress=False).set_index("scheme")
    stall, efficiency = table.stall_fraction, table.spectral_efficiency
    assert (stall.noisy - stall.robust) / (stall.noisy - stall.perfect) >= 0.9
    assert efficiency.robust / efficiency.perfect >= 0.95


def test_figures_of_a_run_worked_by_hand():
    scenario = arrm.Scenario(
        [[4, 4, 4], [1, 1, 1]], 2, [[0, 0, 0], [-1, 1, 1]], [9, 1], 3, slot=1, quit=[1, 3]
    )
    run = arrm.simulate(scenario, arrm.Anticipatory())
    assert run.prbs.tolist() == [[0.5, 0, 0], [0, 1, 1]]
    assert (run.stall_fraction, run.worst_stall_fraction) == pytest.approx((1 / 3, 0.5))
    assert run.spectral_efficiency == pytest.approx(4 / 2.5 / 0.18 / 2)
    assert run.objective(10) == 12.5
    assert run.to_frame()[["user", "slot"]].to_numpy().tolist() == [[0, 0], [1, 1], [1, 2]]
    assert arrm.simulate(scenario, arrm.StallFirst()).waste_fraction == pytest.approx(3 / 7)


def test_plans_are_made_on_arrival_and_after_each_step():
    cell = np.full((3, 40), -1)
    cell[0, :12], cell[1, 7:20], cell[2, 30:] = 0, 0, 0
    calls = []

    def policy(view):
        calls.append((view.now, view.users.tolist(), view.forecast(15).rate.shape[1]))
        return np.zeros((len(view.users), 5))

    arrm.simulate(arrm.Scenario(1, 1, cell), policy)
    assert calls == [
        (0, [0], 12), (5, [0], 7), (7, [0, 1], 13), (12, [1], 8), (17, [1], 3), (30, [2], 10),
        (35, [2], 5),
    ]  # fmt: skip


def test_prbs_that_would_overflow_are_not_counted():
    scenario = arrm.Scenario([[2, 1, 1]], 1, buffer_max=1, slot=1)
    assert arrm.simulate(scenario, lambda view: [50]).prbs.tolist() == [[1, 1, 1]]
    gloomy = arrm.GaussianError(0, bias_db=-3, growth=0)
    kept, released = (
        arrm.simulate(scenario, arrm.Anticipatory(release_overflow=release), gloomy)
        for release in (False, True)
    )
    assert kept.prbs[0, 0] > released.prbs[0, 0] == 1


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([30, 30], "60 in cell 0"),
        ([1], "shape"),
        ([-1, 0], ">= 0"),
        ([np.nan, 0], "finite"),
        (None, "number"),
    ],
)
def test_a_policys_bad_answer_is_explained(answer, cause):
    with pytest.raises(ValueError, match=f"policy's PRBs in slot 0.*{cause}"):
        arrm.simulate(arrm.Scenario(np.ones((2, 3)), 1), lambda view: answer)
