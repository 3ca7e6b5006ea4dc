#include "phase_track.h"

namespace gr::nagmcmc::kernel {

namespace {

using Eigen::Index;

/// Solves A x = b for a positive definite A, where `system` has the lower triangle of A and b as a
/// last row, which becomes x. Returns b^T x. Eigen's solvers take five times as long at this size.
double solve_in_place(Eigen::MatrixXd& system)
{
    const Index size = system.cols();
    double explained = 0;
    for (Index k = 0; k < size; ++k) {
        const double inverse = 1 / system(k, k);
        for (Index j = k + 1; j < size; ++j) {
            const double factor = system(j, k) * inverse;
            for (Index i = j; i <= size; ++i) {
                system(i, j) -= factor * system(i, k);
            }
        }
        explained += system(size, k) * system(size, k) * inverse;
        system(k, k) = inverse;
    }
    for (Index k = size - 1; k >= 0; --k) {
        double rest = system(size, k);
        for (Index j = k + 1; j < size; ++j) {
            rest -= system(j, k) * system(size, j);
        }
        system(size, k) = rest * system(k, k);
    }
    return explained;
}

} // namespace

PhaseTrack::PhaseTrack(const Carriers& carriers,
                       const FrameState& frame,
                       const std::vector<double>& times)
    : times_(times),
      nt_(frame.stream_offsets.size()),
      nr_(frame.gain.size()),
      common_(nt_),
      slope_(nt_ + 1),
      first_rates_(Eigen::ArrayXf::Zero(nt_ + 2 + nr_)),
      first_rate_var_(first_rates_.size()),
      wander_(first_rates_.size()),
      phases_(Eigen::ArrayXXf::Zero(first_rates_.size(), static_cast<Index>(times.size()))),
      tilts_(carriers.padded_slopes),
      moves_(carriers.count, wander_.size() + 1),
      grams_(nr_ * moves_.columns * moves_.columns),
      equations_(wander_.size() + 1, wander_.size())
{
    for (float& tilt : tilts_) {
        tilt /= static_cast<float>(-M_PI);
    }
    first_rates_.head(nt_) = (frame.stream_offsets * carriers.symbol_length()).cast<float>();
    // Deviations in radians per symbol. Offsets that training did not notice are small. Those that
    // it did may have been phase noise.
    const float stream = frame.stream_offsets.isZero(0) ? 0.02F : 0.07F;
    const float antenna = frame.antenna_offsets.isZero(0) ? 0.01F : 0.03F;
    constexpr float common = 0.1F;  // what training leaves of the offset at a low SNR
    constexpr double clock = 50e-6; // two ordinary crystals
    const auto slope = static_cast<float>(clock * carriers.symbol_length() * M_PI);
    first_rate_var_ << Eigen::ArrayXf::Constant(nt_, stream), common, slope,
        Eigen::ArrayXf::Constant(nr_, antenna);
    first_rate_var_ = first_rate_var_.square();
    // In square radians per symbol: 3.6 degrees for the common phase, as a cheap oscillator has. A
    // chain's own phase wanders far less, and a sample clock hardly at all.
    constexpr float common_wander = 4e-3F;
    constexpr float chain_wander = 1e-4F;
    constexpr float slope_wander = 1e-6F;
    wander_.setConstant(chain_wander);
    wander_[common_] = common_wander;
    wander_[slope_] = slope_wander;
}

void PhaseTrack::predict(int symbol)
{
    Phases dt =
        Phases::Constant(wander_.size(), static_cast<float>(times_[symbol] - times_[symbol - 1]));
    expected_ = phases_.col(symbol - 1);
    if (symbol == nt_) {
        // Each stream's phase counts from its own field, and the others from the middle one.
        dt += static_cast<float>(times_[nt_ - 1] - times_[0]) / 2;
        rates_ = first_rates_;
        rate_var_ = first_rate_var_;
        phase_var_.setZero(wander_.size());
        cross_var_.setZero(wander_.size());
        for (Index t = 0; t < nt_; ++t) {
            const auto age = static_cast<float>(times_[symbol] - times_[t]);
            const float apart = age - dt[common_];
            phase_var_[t] = std::abs(apart) * wander_[common_] + apart * apart * rate_var_[common_];
            dt[t] = age;
        }
    }
    expected_ += dt * rates_;
    phase_var_ += dt * (2 * cross_var_ + dt * rate_var_ + wander_);
    cross_var_ += dt * rate_var_;
    constexpr float rate_wander = 1e-3F; // as a share of the phase's
    rate_var_ += rate_wander * wander_;
    phases_.col(symbol) = expected_;
    precision_.setZero(wander_.size());
}

void PhaseTrack::reopen(int symbol)
{
    expected_ = phases_.col(symbol);
    phase_var_ = wander_;
}

float PhaseTrack::turn(int symbol, float angle, float precision)
{
    const float weight = precision * phase_var_[common_];
    const float step = angle * weight / (1 + weight);
    phases_(common_, symbol) += step;
    return step;
}

float PhaseTrack::fit(int symbol, const Comparison& comparison, bool mixed, ComplexColumns shares)
{
    const Index size = wander_.size();
    const Index moves = (shares.columns > 0 ? size : slope_ + 1) + 1;
    const Index residual = moves - 1;
    ComplexColumns scratch = moves_;
    scratch.columns = static_cast<int>(moves);
    tracking_loops().phase_grams(comparison, tilts_.data(), shares, scratch, grams_.data());
    equations_.setZero();
    for (Index r = 0; r < nr_; ++r) {
        const auto gram = [&](Index i, Index j) {
            return grams_[(r * moves + std::max(i, j)) * moves + std::min(i, j)];
        };
        for (Index j = 0; j < residual; ++j) {
            for (Index i = j; i < residual; ++i) {
                equations_(i, j) += gram(i, j);
            }
            equations_(size, j) += gram(residual, j);
        }
        if (!mixed) {
            // An antenna's own phase then moves its samples just as the common phase does.
            const Index own = slope_ + 1 + r;
            for (Index j = 0; j < residual; ++j) {
                equations_(own, j) = gram(common_, j);
            }
            equations_(own, own) = gram(common_, common_);
            equations_(size, own) = gram(residual, common_);
        }
    }
    for (Index i = 0; i < size; ++i) {
        // The common phase is a sum of the others, so only the prior makes the equations solvable.
        // The ridge keeps rounding in their sums from outweighing it.
        constexpr double rounding = 1e-6;
        const double prior = 1 / double{ phase_var_[i] };
        precision_[i] = static_cast<float>(equations_(i, i));
        equations_(size, i) -= prior * (phases_(i, symbol) - expected_[i]);
        equations_(i, i) += prior + rounding * equations_(i, i);
    }
    const double explained = solve_in_place(equations_);
    if (!std::isfinite(explained)) {
        return 0;
    }
    for (Index i = 0; i < size; ++i) {
        constexpr double largest = 1; // radian: the step is linear in the phases
        phases_(i, symbol) +=
            static_cast<float>(std::clamp(equations_(size, i), -largest, largest));
    }
    return static_cast<float>(explained / 2);
}

void PhaseTrack::update(int symbol)
{
    rates_ += cross_var_ / phase_var_ * (phases_.col(symbol) - expected_);
    const Phases kept = (1 + phase_var_ * precision_).inverse();
    rate_var_ = (rate_var_ - cross_var_.square() * precision_ * kept).max(0);
    cross_var_ *= kept;
    phase_var_ *= kept;
}

void PhaseTrack::chain_turns(int symbol, Sample* turns) const
{
    // The first antenna's entries hold the streams' phasors, until its own turn comes last.
    for (Index t = 0; t < nt_; ++t) {
        turns[t] = std::polar(1.0F, phases_(t, symbol));
    }
    for (Index r = nr_ - 1; r >= 0; --r) {
        const Sample antenna = std::polar(1.0F, phases_(slope_ + 1 + r, symbol));
        for (Index t = 0; t < nt_; ++t) {
            turns[r * nt_ + t] = turns[t] * antenna;
        }
    }
}

PhaseTrack::Drift PhaseTrack::drift() const
{
    const Index count = phases_.cols() - nt_;
    Eigen::VectorXd times = Eigen::VectorXd::Map(&times_[nt_], count);
    times.array() -= times.mean();
    Eigen::VectorXd rates = first_rates_.cast<double>();
    if (count > 1) {
        rates = phases_.rightCols(count).matrix().cast<double>().lazyProduct(times) /
                times.squaredNorm();
    }
    const Eigen::ArrayXd streams = rates.head(nt_);
    const Eigen::ArrayXd antennas = rates.tail(nr_);
    return { rates[common_] + streams.mean() + antennas.mean(),
             streams - streams.mean(),
             antennas - antennas.mean(),
             rates[slope_] / M_PI };
}

} // namespace gr::nagmcmc::kernel
