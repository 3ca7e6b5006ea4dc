#include "channel_track.h"

#include "ofdm/channel/carrier_loops.h"

#include <utility>

namespace gr::nagmcmc::kernel {
namespace {

/// Calls visit(column of floats) for the real and the imaginary parts of one stream's columns.
template <class Visit>
void for_parts_of(int stream, int nt, int columns, const Visit& visit)
{
    for (int column = stream; column < columns; column += nt) {
        visit(2 * column);
        visit(2 * column + 1);
    }
}

float* part_of(const ComplexColumns& matrix, int part)
{
    return matrix.data + part * matrix.stride;
}

/// Several stages ask for the same H. So many entries of it are kept: 128 kB, which a cache holds.
constexpr int kept_entries = 1 << 14;

/// The fewest symbols in a step with which the steps fit into their share of memory.
int least_span(std::size_t symbols, std::size_t shapes, std::size_t columns)
{
    constexpr std::size_t most_bytes = 16 << 20;
    const std::size_t step_bytes =
        3 * columns * round_up(static_cast<int>(shapes), column_padding) * sizeof(Sample);
    return static_cast<int>(1 + symbols * step_bytes / most_bytes);
}

} // namespace

/// The columns of the carriers' basis that this channel needs, and what training has shown of them.
struct ChannelTrack::Shapes {
    Shapes(const Carriers& carriers, const Eigen::MatrixXcf& trained, float error_var)
        : basis(carriers.basis), parts(carriers.count, trained.cols())
    {
        parts.real() = basis.transpose() * trained.real().eval();
        parts.imag() = basis.transpose() * trained.imag().eval();
        const Eigen::ArrayXf measured = parts.cwiseAbs2().rowwise().mean().array() - error_var;
        constexpr float deviations = 4;
        const float chance = deviations * error_var / std::sqrt(static_cast<float>(parts.cols()));
        for (int i = 0; i < parts.rows(); ++i) {
            const bool short_echo = carriers.holds_short_echoes(i);
            if (short_echo || measured[i] > chance) {
                // A shape that is weak just now may have grown by the end of the frame. So it is
                // given at least half of its neighbours' power, and a quarter of the noise.
                const int first = std::max(i - 1, 0);
                const float around =
                    measured.segment(first, std::min<Eigen::Index>(i + 2, parts.rows()) - first)
                        .mean();
                chosen.push_back(i);
                powers.push_back(
                    std::max({ measured[i], short_echo ? around / 2 : 0, error_var / 4 }));
            }
        }
    }

    const Eigen::MatrixXf& basis;
    Eigen::MatrixXcf parts;
    std::vector<int> chosen;
    std::vector<float> powers;
};

ChannelTrack::ChannelTrack(const Carriers& carriers,
                           const Eigen::MatrixXcf& trained,
                           float error_var,
                           int nt,
                           const std::vector<double>& times,
                           int span)
    : ChannelTrack(Shapes(carriers, trained, error_var), error_var, nt, times, span)
{
}

ChannelTrack::ChannelTrack(
    const Shapes& shapes, float error_var, int nt, const std::vector<double>& times, int span)
    : nt_(nt),
      symbols_(static_cast<int>(times.size())),
      span_(std::max(span, least_span(times.size(), shapes.chosen.size(), shapes.parts.cols()))),
      powers_(shapes.powers),
      gaps_(step_of(symbols_ - 1) + 1),
      basis_(shapes.basis.rows(), static_cast<int>(powers_.size())),
      transposed_(basis_.columns, basis_.rows),
      weights_(basis_.columns, shapes.parts.cols(), 3 * static_cast<int>(gaps_.size())),
      variances_(basis_.columns, nt, 3 * static_cast<int>(gaps_.size())),
      precisions_(Eigen::ArrayXXf::Zero(nt, static_cast<int>(gaps_.size()))),
      gains_(basis_.columns, 2),
      gradient_(basis_.rows, weights_.columns),
      steps_in_h_(
          std::min<std::size_t>(gaps_.size(), 1 + kept_entries / (basis_.rows * weights_.columns)),
          -1),
      h_(basis_.rows, weights_.columns, static_cast<int>(steps_in_h_.size()))
{
    for (int shape = 0; shape < basis_.columns; ++shape) {
        for (int row = 0; row < basis_.rows; ++row) {
            basis_[shape][row] = transposed_[row][shape] = shapes.basis(row, shapes.chosen[shape]);
        }
    }
    double last = 0;
    for (int first = 0, end = 0; first < symbols_; first = end) {
        end = first < nt ? first + 1 : std::min(first + span_, symbols_);
        const double time = (times[first] + times[end - 1]) / 2;
        gaps_[step_of(first)] = static_cast<float>(time - std::exchange(last, time));
    }
    for (int t = 0; t < nt; ++t) {
        step(t).seen.assign(
            [&](int shape, int column) { return shapes.parts(shapes.chosen[shape], column); });
        precisions_(t, t) = 1 / error_var;
    }
}

ChannelTrack::Step ChannelTrack::step(int index) const
{
    const int first = 3 * index;
    return { weights_.slice(first),   weights_.slice(first + 1),   weights_.slice(first + 2),
             variances_.slice(first), variances_.slice(first + 1), variances_.slice(first + 2) };
}

void ChannelTrack::expand(ComplexColumns weights, ComplexColumns out) const
{
    carrier_loops().combine(basis_, weights, out);
}

ComplexColumns ChannelTrack::h(int symbol)
{
    const int index = step_of(symbol);
    const ComplexColumns slot = h_.slice(slot_of(index));
    if (std::exchange(steps_in_h_[slot_of(index)], index) != index) {
        expand(step(index).value, slot);
    }
    return slot;
}

void ChannelTrack::filter(int count, double doppler)
{
    turn_ = static_cast<float>(2 * M_PI * doppler);
    for (int index = 0; index <= step_of(count - 1); ++index) {
        predict_step(index);
        update_step(index);
    }
}

void ChannelTrack::predict(int symbol)
{
    if (opens_step(symbol)) {
        predict_step(step_of(symbol));
    }
}

void ChannelTrack::update(int symbol)
{
    if (closes_step(symbol)) {
        update_step(step_of(symbol));
    }
}

void ChannelTrack::smooth(int count, double doppler)
{
    filter(count, doppler);
    for (int index = step_of(count - 1) - 1; index >= 0; --index) {
        smooth_step(index);
    }
}

ComplexColumns ChannelTrack::gradient(int symbol)
{
    if (opens_step(symbol)) {
        gradient_.clear();
        precisions_.col(step_of(symbol)).setZero();
    }
    return gradient_;
}

void ChannelTrack::observe(int symbol, const float* precision)
{
    precisions_.col(step_of(symbol)) += Eigen::ArrayXf::Map(precision, nt_);
    skip(symbol);
}

void ChannelTrack::skip(int symbol)
{
    if (!closes_step(symbol)) {
        return;
    }
    const int index = step_of(symbol);
    const Step now = step(index);
    carrier_loops().combine(transposed_, gradient_, now.seen);
    for (int t = 0; t < nt_; ++t) {
        constexpr float least_precision = 1e-12F; // of a stream that sent nothing
        const float scale = 1 / std::max(precisions_(t, index), least_precision);
        for_parts_of(t, nt_, now.seen.columns, [&](int part) {
            float* __restrict seen = part_of(now.seen, part);
            const float* value = part_of(now.value, part);
            for (int i = 0; i < now.seen.rows; ++i) {
                seen[i] = value[i] + scale * seen[i];
            }
        });
    }
}

void ChannelTrack::predict_step(int index)
{
    steps_in_h_[slot_of(index)] = -1;
    const Step now = step(index);
    const int shapes = now.value.rows;
    if (index == 0) {
        now.value.clear();
        now.slope.clear();
        for (int t = 0; t < nt_; ++t) {
            for (int i = 0; i < shapes; ++i) {
                now.value_var[t][i] = powers_[i];
                now.cross_var[t][i] = 0;
                now.slope_var[t][i] = powers_[i] * (turn_ * turn_ / 2);
            }
        }
        return;
    }
    const Step last = step(index - 1);
    const float dt = gaps_[index];
    const auto all = [](const ComplexColumns& matrix) {
        return Eigen::ArrayXf::Map(matrix.data, matrix.re(matrix.columns) - matrix.data);
    };
    all(now.value) = all(last.value) + dt * all(last.slope);
    all(now.slope) = all(last.slope);
    for (int t = 0; t < nt_; ++t) {
        const auto of = [&](const RealColumns& matrix) {
            return Eigen::ArrayXf::Map(matrix[t], shapes);
        };
        of(now.value_var) =
            of(last.value_var) + dt * (2 * of(last.cross_var) + dt * of(last.slope_var));
        of(now.cross_var) = of(last.cross_var) + dt * of(last.slope_var);
        of(now.slope_var) =
            of(last.slope_var) + dt * agility() * Eigen::ArrayXf::Map(powers_.data(), shapes);
    }
}

void ChannelTrack::update_step(int index)
{
    steps_in_h_[slot_of(index)] = -1;
    const Step now = step(index);
    const int shapes = now.value.rows;
    float* __restrict value_gain = gains_[0];
    float* __restrict slope_gain = gains_[1];
    for (int t = 0; t < nt_; ++t) {
        const float precision = precisions_(t, index);
        float* __restrict value_var = now.value_var[t];
        float* __restrict cross_var = now.cross_var[t];
        float* __restrict slope_var = now.slope_var[t];
        for (int i = 0; i < shapes; ++i) {
            constexpr float least_left = 1e-4F; // rounding must not make a variance negative
            const float kept = 1 / (1 + value_var[i] * precision);
            value_gain[i] = value_var[i] * precision * kept;
            slope_gain[i] = cross_var[i] * precision * kept;
            slope_var[i] =
                std::max(slope_var[i] - slope_gain[i] * cross_var[i], least_left * slope_var[i]);
            cross_var[i] *= kept;
            value_var[i] *= kept;
        }
        for_parts_of(t, nt_, now.value.columns, [&](int part) {
            float* __restrict value = part_of(now.value, part);
            float* __restrict slope = part_of(now.slope, part);
            const float* seen = part_of(now.seen, part);
            for (int i = 0; i < shapes; ++i) {
                const float surprise = seen[i] - value[i];
                value[i] += value_gain[i] * surprise;
                slope[i] += slope_gain[i] * surprise;
            }
        });
    }
}

/// The smoother of Rauch, Tung and Striebel. Only the slope gets process noise, so going back one
/// step undoes the motion, less the share of the slope's change that this noise explains.
void ChannelTrack::smooth_step(int index)
{
    const Step now = step(index);
    const Step next = step(index + 1);
    const int shapes = now.value.rows;
    const float dt = gaps_[index + 1];
    float* __restrict lean = gains_[0];
    float* __restrict share = gains_[1];
    for (int t = 0; t < nt_; ++t) {
        for (int i = 0; i < shapes; ++i) {
            const float slope_var = now.slope_var[t][i];
            const float cross_var = now.cross_var[t][i] + dt * slope_var;
            const float value_var = now.value_var[t][i] + dt * (now.cross_var[t][i] + cross_var);
            const float noise = dt * agility() * powers_[i];
            lean[i] = cross_var / value_var;
            share[i] = noise / (noise + std::max(slope_var - lean[i] * cross_var, 0.0F) + 1e-30F);
        }
        for_parts_of(t, nt_, now.value.columns, [&](int part) {
            float* __restrict value = part_of(now.value, part);
            float* __restrict slope = part_of(now.slope, part);
            const float* next_value = part_of(next.value, part);
            const float* next_slope = part_of(next.slope, part);
            for (int i = 0; i < shapes; ++i) {
                const float change =
                    next_slope[i] - slope[i] - lean[i] * (next_value[i] - value[i] - dt * slope[i]);
                slope[i] = next_slope[i] - share[i] * change;
                value[i] = next_value[i] - dt * slope[i];
            }
        });
    }
}

} // namespace gr::nagmcmc::kernel
