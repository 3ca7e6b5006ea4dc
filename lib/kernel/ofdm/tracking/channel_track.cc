#include "channel_track.h"

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

/// to += gains * from, where `gains` has a column for each stream and the others have H's.
void add_scaled(Eigen::MatrixXcf& to, const Eigen::ArrayXXf& gains, const Eigen::MatrixXcf& from)
{
    for (Index first = 0; first < to.size(); first += gains.size()) {
        for (Index i = 0; i < gains.size(); ++i) {
            to.data()[first + i] += gains.data()[i] * from.data()[first + i];
        }
    }
}

} // namespace

ChannelTrack::ChannelTrack(const Carriers& carriers,
                           const Eigen::MatrixXcf& trained,
                           float error_var,
                           int nt,
                           std::vector<double> times)
    : nt_(nt), times_(std::move(times)), steps_(times_.size())
{
    const Eigen::MatrixXcf parts = carriers.basis.transpose() * trained;
    const Eigen::ArrayXf measured = parts.cwiseAbs2().rowwise().mean().array() - error_var;
    const float chance = 4 * error_var / std::sqrt(static_cast<float>(parts.cols()));
    std::vector<Index> shapes;
    std::vector<float> powers;
    for (Index i = 0; i < parts.rows(); ++i) {
        const bool short_echo = carriers.holds_short_echoes(i);
        if (short_echo || measured[i] > chance) {
            // A shape that is weak just now may have grown by the end of the frame.
            const Index first = std::max<Index>(i - 1, 0);
            const float around =
                measured.segment(first, std::min(i + 2, parts.rows()) - first).mean();
            shapes.push_back(i);
            powers.push_back(std::max({ measured[i], short_echo ? around / 2 : 0, error_var / 4 }));
        }
    }
    basis_ = carriers.basis(Eigen::indexing::all, shapes);
    powers_ = Eigen::ArrayXf::Map(powers.data(), basis_.cols());
    for (int t = 0; t < nt; ++t) {
        steps_[t].seen = parts(shapes, Eigen::indexing::all);
        steps_[t].precision.setZero(nt);
        steps_[t].precision[t] = 1 / error_var;
    }
}

/// How fast the slopes' variance grows. In Clarke's model the curvature has 3/8 turn^4 of the
/// power, and lasts for about 1 / turn symbols.
Eigen::ArrayXf ChannelTrack::agility() const { return powers_ * (turn_ * turn_ * turn_ / 2); }

void ChannelTrack::filter(int count, double doppler)
{
    turn_ = static_cast<float>(2 * M_PI * doppler);
    for (int symbol = 0; symbol < count; ++symbol) {
        predict(symbol);
        update(symbol);
    }
}

void ChannelTrack::predict(int symbol)
{
    Step& now = steps_[symbol];
    if (symbol == 0) {
        now.value.setZero(now.seen.rows(), now.seen.cols());
        now.slope = now.value;
        now.value_var = powers_.replicate(1, nt_);
        now.cross_var.setZero(powers_.size(), nt_);
        now.slope_var = now.value_var * (turn_ * turn_ / 2);
        return;
    }
    const Step& last = steps_[symbol - 1];
    const auto dt = static_cast<float>(times_[symbol] - times_[symbol - 1]);
    now.value = last.value + dt * last.slope;
    now.slope = last.slope;
    now.value_var = last.value_var + dt * (2 * last.cross_var + dt * last.slope_var);
    now.cross_var = last.cross_var + dt * last.slope_var;
    now.slope_var = last.slope_var.colwise() + dt * agility();
}

void ChannelTrack::observe(int symbol, const Evidence& evidence)
{
    Step& now = steps_[symbol];
    now.seen = basis_.transpose() * evidence.gradient;
    for (Index column = 0; column < now.seen.cols(); ++column) {
        now.seen.col(column) /= std::max(evidence.energy[column % nt_], 1e-6F);
    }
    now.seen += now.value;
    now.precision = evidence.energy / evidence.noise_var;
}

void ChannelTrack::update(int symbol)
{
    Step& now = steps_[symbol];
    const auto precision = now.precision.transpose().replicate(powers_.size(), 1);
    const Eigen::ArrayXXf kept = (1 + now.value_var * precision).inverse();
    const Eigen::ArrayXXf slope_gain = now.cross_var * precision * kept;
    const Eigen::MatrixXcf surprise = now.seen - now.value;
    add_scaled(now.value, now.value_var * precision * kept, surprise);
    add_scaled(now.slope, slope_gain, surprise);
    now.slope_var = (now.slope_var - slope_gain * now.cross_var).max(1e-4F * now.slope_var);
    now.cross_var *= kept;
    now.value_var *= kept;
}

/// The smoother of Rauch, Tung and Striebel. Only the slope gets process noise, so going back one
/// step undoes the motion, less the share of the slope's change that this noise explains.
void ChannelTrack::smooth(int count, double doppler)
{
    filter(count, doppler);
    const Eigen::ArrayXf growth = agility();
    for (int symbol = count - 2; symbol >= 0; --symbol) {
        Step& now = steps_[symbol];
        const Step& next = steps_[symbol + 1];
        const auto dt = static_cast<float>(times_[symbol + 1] - times_[symbol]);
        const Eigen::ArrayXXf value_var =
            now.value_var + dt * (2 * now.cross_var + dt * now.slope_var);
        const Eigen::ArrayXXf lean = (now.cross_var + dt * now.slope_var) / value_var;
        const auto noise = (dt * growth).replicate(1, nt_);
        const Eigen::ArrayXXf share =
            noise / (noise + (now.slope_var - lean.square() * value_var).max(0) + 1e-30F);
        Eigen::MatrixXcf change = next.slope - now.slope;
        add_scaled(change, -lean, next.value - now.value - dt * now.slope);
        now.slope = next.slope;
        add_scaled(now.slope, -share, change);
        now.value = next.value - dt * now.slope;
    }
}

} // namespace gr::nagmcmc::kernel
