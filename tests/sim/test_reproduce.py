import math

import commands
import pytest
from nagmcmc._paper import bench, complexity
from nagmcmc._paper.claims import Claim, Estimate, gap, snr_for
from nagmcmc._paper.report import EXPERIMENTS, section


def curve(*points):
    return [
        {"code": "", "snr_db": snr, "ber": ber, "ber_low": ber / 2, "ber_high": ber * 2}
        for snr, ber in points
    ]


def test_crossings_and_gaps_are_interpolated_on_a_log_scale():
    first, second = curve((10, 1e-2), (12, 1e-4)), curve((10, 1e-1), (14, 1e-5))
    margin = math.log10(2)
    assert snr_for(first, 1e-3) == pytest.approx((11, 11 - margin, 11 + margin))
    assert gap(second, first, 1e-3) == pytest.approx((1, 1 - margin * 2**0.5, 1 + margin * 2**0.5))


def test_a_curve_that_ends_too_high_gives_a_lower_bound():
    assert snr_for(curve((10, 1e-1), (12, 1e-2)), 1e-3) == (math.inf, 12, math.inf)


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [((4, 3.5, 4.5), "holds"), ((4, 2, 4.5), "undecided"), ((6, 5.1, 7), "does not hold")],
)
def test_a_verdict_needs_the_whole_interval(ours, verdict):
    assert Claim.near("gain", 4, Estimate(*ours), 0.25).verdict == verdict


def test_the_formulas_give_the_counts_that_the_paper_prints():
    assert complexity.mhgd_count(128, 16, 256, 16) == pytest.approx(4.30e8, rel=0.002)
    assert complexity.nag_count(8, 16, 16, 16.4) == pytest.approx(4.78e5, rel=0.002)
    ratio = complexity.nag_count(256, 16, 16, 5) / complexity.mmse_count(256)
    assert ratio == pytest.approx(2.24, abs=0.005)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_copes_with_almost_no_data(tmp_path, monkeypatch, name):
    monkeypatch.setattr(bench, "_QUICK_BITS_DIVISOR", 1e4)
    claims = EXPERIMENTS[name](bench.Bench(name, tmp_path, True, 0, 1, None))
    text = section(name, claims)
    assert len(claims) >= 3 and "nan" not in text.split()
    assert (tmp_path / f"{name}.png").stat().st_size > 5000


def test_the_command_writes_a_page_and_resumes(tmp_path):
    first, again = (
        commands.nagmcmc(tmp_path, "reproduce", "estimation-error", "--quick") for _ in range(2)
    )
    assert first.returncode == 0, first.stderr
    assert "| Over ML, at worst | near | ≤ 2 |" in first.stdout
    assert (
        first.stdout
        == again.stdout
        == (tmp_path / "paper-quick/estimation-error.md").read_text() + "\n"
    )
