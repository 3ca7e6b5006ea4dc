#include "phase_track.h"

#include <Eigen/Cholesky>

namespace gr::nagmcmc::kernel {

using Eigen::Index;

PhaseTrack::PhaseTrack(const Carriers& carriers,
                       const FrameState& frame,
                       const std::vector<double>& times)
    : carriers_(carriers),
      times_(times),
      nt_(frame.stream_offsets.size()),
      nr_(frame.gain.size()),
      common_(nt_),
      slope_(nt_ + 1),
      first_rates_(Eigen::ArrayXf::Zero(nt_ + 2 + nr_)),
      first_rate_var_(first_rates_.size()),
      wander_(first_rates_.size()),
      phases_(Eigen::ArrayXXf::Zero(first_rates_.size(), static_cast<Index>(times.size())))
{
    first_rates_.head(nt_) = (frame.stream_offsets * carriers.symbol_length()).cast<float>();
    // Deviations in radians per symbol. Offsets that training did not notice are small. Those that
    // it did may have been phase noise.
    const float stream = frame.stream_offsets.isZero(0) ? 0.02F : 0.07F;
    const float antenna = frame.antenna_offsets.isZero(0) ? 0.01F : 0.03F;
    const auto slope = static_cast<float>(50e-6 * carriers.symbol_length() * M_PI);
    first_rate_var_ << Eigen::ArrayXf::Constant(nt_, stream), 0.1F, slope,
        Eigen::ArrayXf::Constant(nr_, antenna);
    first_rate_var_ = first_rate_var_.square();
    // The common phase may wander as that of a cheap oscillator does, and the others far less.
    wander_.setConstant(1e-4F);
    wander_[common_] = 4e-3F;
    wander_[slope_] = 1e-6F;
}

void PhaseTrack::predict(int symbol)
{
    Eigen::ArrayXf dt = Eigen::ArrayXf::Constant(
        wander_.size(), static_cast<float>(times_[symbol] - times_[symbol - 1]));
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

void PhaseTrack::turn(int symbol, float angle, float precision)
{
    const float weight = precision * phase_var_[common_];
    phases_(common_, symbol) += angle * weight / (1 + weight);
}

float PhaseTrack::fit(int symbol,
                      const Eigen::MatrixXcf& parts,
                      const Eigen::MatrixXcf& residual,
                      const Eigen::ArrayXf& weights,
                      const Eigen::MatrixXcf& mixed)
{
    // A small phase p adds j p times its column of `moves` to y.
    const Index rows = carriers_.count;
    const Eigen::ArrayXf roots = (2 * weights).sqrt();
    Eigen::MatrixXcf moves = Eigen::MatrixXcf::Zero(rows * nr_, nt_ + 2 + mixed.cols());
    if (mixed.size() > 0) {
        moves.rightCols(nr_) = roots.replicate(nr_, 1).matrix().asDiagonal() * mixed;
    }
    for (Index r = 0; r < nr_; ++r) {
        auto antenna = moves.middleRows(r * rows, rows).array();
        for (Index t = 0; t < nt_; ++t) {
            antenna.col(t) = parts.col(r * nt_ + t).array() * roots;
            antenna.col(common_) += antenna.col(t);
        }
        antenna.col(slope_) = antenna.col(common_) * (carriers_.slopes / static_cast<float>(-M_PI));
    }
    Eigen::MatrixXcf weighted = roots.matrix().asDiagonal() * residual;
    // As real vectors, so that each product below is a plain dot product.
    const Eigen::Map<Eigen::MatrixXf> real(
        reinterpret_cast<float*>(moves.data()), 2 * moves.rows(), moves.cols());
    weighted *= Sample(0, -1);
    const Eigen::Map<Eigen::VectorXf> across(reinterpret_cast<float*>(weighted.data()),
                                             real.rows());

    const Index size = wander_.size();
    Eigen::MatrixXd curvature = Eigen::MatrixXd::Zero(size, size);
    Eigen::VectorXd pull = Eigen::VectorXd::Zero(size);
    for (Index i = 0; i < real.cols(); ++i) {
        pull[i] = real.col(i).dot(across);
        for (Index j = 0; j <= i; ++j) {
            curvature(i, j) = real.col(i).dot(real.col(j));
        }
    }
    for (Index r = 0; mixed.size() == 0 && r < nr_; ++r) {
        const auto antenna = real.middleRows(2 * r * rows, 2 * rows);
        const Index i = slope_ + 1 + r;
        pull[i] = antenna.col(common_).dot(across.segment(2 * r * rows, 2 * rows));
        for (Index j = 0; j < real.cols(); ++j) {
            curvature(i, j) = antenna.col(common_).dot(antenna.col(j));
        }
        curvature(i, i) = curvature(i, common_);
    }
    precision_ = curvature.diagonal().cast<float>();
    const Eigen::ArrayXd prior = phase_var_.cast<double>().inverse();
    pull.array() -= prior * (phases_.col(symbol) - expected_).cast<double>();
    curvature.diagonal().array() += prior + 1e-6 * curvature.diagonal().array();
    const Eigen::VectorXd step = curvature.ldlt().solve(pull);
    if (!step.allFinite()) {
        return 0;
    }
    phases_.col(symbol) += step.array().cast<float>().max(-1).min(1);
    return static_cast<float>(step.dot(pull) / 2);
}

void PhaseTrack::update(int symbol)
{
    rates_ += cross_var_ / phase_var_ * (phases_.col(symbol) - expected_);
    const Eigen::ArrayXf kept = (1 + phase_var_ * precision_).inverse();
    rate_var_ = (rate_var_ - cross_var_.square() * precision_ * kept).max(0);
    cross_var_ *= kept;
    phase_var_ *= kept;
}

Eigen::ArrayXXcf PhaseTrack::phasors(int symbol) const
{
    const auto phases = phases_.col(symbol);
    const Eigen::ArrayXcf ramp = carriers_.advance(-delay(symbol));
    Eigen::ArrayXXcf result(carriers_.count, nr_ * nt_);
    for (Index r = 0; r < nr_; ++r) {
        for (Index t = 0; t < nt_; ++t) {
            result.col(r * nt_ + t) =
                ramp * std::polar(1.0F, phases[t] + phases[common_] + phases[slope_ + 1 + r]);
        }
    }
    return result;
}

PhaseTrack::Drift PhaseTrack::drift() const
{
    const Index count = phases_.cols() - nt_;
    Eigen::VectorXd times = Eigen::VectorXd::Map(&times_[nt_], count);
    times.array() -= times.mean();
    const Eigen::VectorXd rates =
        count > 1 ? (phases_.rightCols(count).matrix().cast<double>() * times / times.squaredNorm())
                        .eval()
                  : first_rates_.matrix().cast<double>().eval();
    const Eigen::ArrayXd streams = rates.head(nt_);
    const Eigen::ArrayXd antennas = rates.tail(nr_);
    return { rates[common_] + streams.mean() + antennas.mean(),
             streams - streams.mean(),
             antennas - antennas.mean(),
             rates[slope_] / M_PI };
}

} // namespace gr::nagmcmc::kernel
