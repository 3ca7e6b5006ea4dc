#include "frame_model.h"

#include "ofdm/channel/carrier_loops.h"
#include "ofdm/channel/doppler.h"

namespace gr::nagmcmc::kernel {
namespace {

std::vector<NoiseShape> scaled(std::vector<NoiseShape> shapes, float scale)
{
    for (NoiseShape& shape : shapes) {
        shape.floor *= scale * scale;
    }
    return shapes;
}

/// Times the noise: a few pilots cannot tell less than this from chance.
constexpr float loud = 3;

float energy_of(ComplexColumns values) { return carrier_loops().dot(values, values).real(); }

} // namespace

FrameModel::FrameModel(Layout layout,
                       const Carriers& carriers,
                       const FrontEnd& front_end,
                       SymbolSpectra& spectra,
                       const FrameState& frame,
                       int span)
    : layout_(std::move(layout)),
      carriers_(carriers),
      spectra_(spectra),
      nt_(static_cast<int>(frame.tx_images.size())),
      nr_(front_end.antennas()),
      first_payload_(nt_ + static_cast<int>(layout_.known.size() / (carriers.data * nt_))),
      scale_(static_cast<float>(1 / std::sqrt(frame.noise_var))),
      signal_power_(static_cast<float>(frame.snr()) + 1e-9F),
      field_y_(carriers.count, nr_, nt_),
      slips_(symbols()),
      x_(carriers.count, nt_, symbols()),
      variance_(carriers.count, nt_, symbols()),
      turns_(nr_ * nt_),
      factors_(nr_ * nt_),
      y_(carriers.count, nr_),
      h_(carriers.count, nr_ * nt_),
      sent_(carriers.count, nt_),
      residual_(carriers.count, nr_),
      doubt_(carriers.count, nt_),
      weights_(carriers.count, 1),
      spare_y_(carriers.count, nr_),
      spare_h_(carriers.count, nr_ * nt_),
      pilot_residual_(carriers.pilots, nr_),
      covariance_(nr_, nr_),
      distortion_(carriers, front_end, frame.tx_images),
      channel(carriers,
              (carriers.centring * scale_).matrix().asDiagonal() * frame.raw_h,
              1 / (layout_.field_amplitude * layout_.field_amplitude),
              nt_,
              layout_.times,
              span),
      phases(carriers, frame, layout_.times),
      noise(symbols(), nr_, scaled(frame.carrier_noise, scale_))
{
    const float amplitude = layout_.field_amplitude;
    for (int t = 0; t < nt_; ++t) {
        std::fill_n(x_.slice(t).re(t), carriers.count, amplitude);
        field_y_.slice(t).assign([&](int row, int r) {
            return frame.raw_h(row, r * nt_ + t) * carriers.centring[row] * (scale_ * amplitude);
        });
    }
    const auto data = static_cast<int>(carriers.data);
    const Sample* known = layout_.known.data();
    for (int s = nt_; s < symbols(); ++s) {
        const ComplexColumns x = x_.slice(s);
        for (int row = s < first_payload_ ? 0 : data; row < x.rows; ++row) {
            for (int t = 0; t < nt_; ++t) {
                x.set(row, t, row < data ? *known++ : carriers.pilot_values[row - data]);
            }
        }
    }
}

bool FrameModel::advance(int symbol)
{
    channel.predict(symbol);
    phases.predict(symbol);
    noise.carry_on(symbol);
    for (int t = 0; channel.opens_step(symbol) && t < nt_; ++t) {
        set_offset(t, phases.rate(t));
    }
    slips_[symbol] = spectra_.slip_for(symbol - nt_, phases.delay(symbol));
    if (symbol < first_payload_) {
        cancel_distortion(symbol);
    } else {
        const ComplexColumns x = x_.slice(symbol);
        for (int t = 0; t < nt_; ++t) {
            std::fill_n(x.re(t), carriers_.data, 0.0F);
            std::fill_n(x.im(t), carriers_.data, 0.0F);
        }
        // The pilots lie too far apart to leak into each other, but they mirror each other.
        if (spill_) {
            distortion_.spill(x, false, spill_->slice(symbol));
        }
    }
    look_at(symbol);
    return use_pilots();
}

void FrameModel::align(float gain)
{
    const CarrierLoops& loops = carrier_loops();
    const float* slopes = carriers_.padded_slopes.data();
    if (now_ < nt_) {
        loops.rotate(field_y_.slice(now_), slopes, 0, gain, y_);
    } else {
        // Half a prefix of the delay centres the channel's echoes, as ChannelTrack wants them.
        const Time slip = slips_[now_];
        const double delay =
            carriers_.prefix / 2.0 + phases.delay(now_) - static_cast<double>(slip);
        const Sample factor = std::polar(gain * scale_, -phases.common(now_));
        loops.rotate(
            spectra_.used(now_ - nt_, slip), slopes, static_cast<float>(delay), factor, y_);
    }
    phases.chain_turns(now_, turns_.data());
    turn_h(gain, h_);
}

/// Gives `out` the symbol's H, with each chain's phase and times `gain`.
void FrameModel::turn_h(float gain, ComplexColumns out)
{
    std::transform(
        turns_.begin(), turns_.end(), factors_.begin(), [&](Sample turn) { return turn * gain; });
    carrier_loops().scale(channel.h(now_), factors_.data(), out);
}

void FrameModel::look_at(int symbol)
{
    now_ = symbol;
    align(noise.gain(symbol));
    noise.mix(symbol, y_);
    noise.mix(symbol, h_);
}

ComplexColumns FrameModel::clean_y()
{
    if (!spill_) {
        return y_;
    }
    carrier_loops().subtract(y_, h_, spill_->slice(now_), spare_y_);
    return spare_y_;
}

float FrameModel::distortion_power() const
{
    const float share = distortion_.share();
    return share > 0 ? share * energy_of(h_) / static_cast<float>(y_.rows * nr_) : 0;
}

void FrameModel::believe(int symbol, RealColumns llr)
{
    tracking_loops().soft_symbols(layout_.order, llr, x_.slice(symbol), variance_.slice(symbol));
}

// Training has already taken the distortion out of the long fields, so theirs stays zero.
void FrameModel::cancel_distortion(int symbol)
{
    if (!spill_ && distortion_.share() > 0) {
        spill_.emplace(x_.rows, nt_, symbols());
    }
    if (spill_) {
        distortion_.spill(x_.slice(symbol), true, spill_->slice(symbol));
    }
}

void FrameModel::set_offset(int stream, float rate)
{
    constexpr float negligible = 0.1F; // of the noise
    distortion_.set_offset(
        stream, rate / static_cast<float>(carriers_.symbol_length()), negligible / signal_power_);
}

ComplexColumns FrameModel::sent()
{
    const ComplexColumns x = x_.slice(now_);
    if (!spill_) {
        return x;
    }
    std::transform(x.data, x.re(nt_), spill_->slice(now_).data, sent_.data, std::plus());
    return sent_;
}

Comparison FrameModel::comparison() const
{
    return {
        h_,      spill_ ? sent_.slice(0) : x_.slice(now_), variance_.slice(now_), residual_, doubt_,
        weights_
    };
}

void FrameModel::compare()
{
    carrier_loops().subtract(y_, h_, sent(), residual_);
    tracking_loops().weigh(comparison());
}

bool FrameModel::use_pilots()
{
    const ComplexColumns x = sent();
    Sample match = 0;
    float energy = 1e-9F;
    float received = 0;
    for (int r = 0; r < nr_; ++r) {
        for (int p = 0, row = static_cast<int>(carriers_.data); row < x.rows; ++p, ++row) {
            Sample expected = 0;
            for (int t = 0; t < nt_; ++t) {
                expected += h_.at(row, r * nt_ + t) * x.at(row, t);
            }
            match += std::conj(expected) * y_.at(row, r);
            energy += std::norm(expected);
            received += std::norm(y_.at(row, r));
            pilot_residual_(p, r) = y_.at(row, r) - expected;
        }
    }
    // What no phase explains is noise, be it a burst or a leak from the unknown neighbours.
    const float misfit = (received + energy - 2 * std::sqrt(std::norm(match))) /
                         static_cast<float>(pilot_residual_.size());
    const float turn = phases.turn(now_, std::arg(match), 2 * energy / std::max(misfit, 1.0F));
    const bool was_quiet = noise.quiet(now_);
    const float power = was_quiet ? pilot_residual_.cwiseAbs2().mean() * noise.level()
                                  : noise.steady_power(now_, covariance_of(pilot_residual_));
    const bool fits = power < loud * noise.level();
    if (fits) {
        noise.make_quiet(now_);
    }
    if (fits ? !was_quiet : look_for_burst(misfit)) {
        look_at(now_);
    } else {
        std::fill_n(factors_.begin(), nr_, std::polar(1.0F, -turn));
        carrier_loops().scale(y_, factors_.data(), y_);
    }
    return was_quiet && misfit < loud;
}

/// Returns whether the unused carriers have changed the symbol's noise.
bool FrameModel::look_for_burst(float misfit)
{
    const auto count = static_cast<int>(carriers_.unused_bins.size());
    if (count < 2 * nr_ || misfit <= loud || !noise.unmixed(now_)) {
        return false;
    }
    // A receiver's filters may weaken the unused carriers, so they count only if they are loud.
    const Eigen::MatrixXcf unused =
        spectra_.unused(now_ - nt_, slips_[now_]) * (scale_ * noise.gain(now_));
    return unused.cwiseAbs2().mean() > loud && noise.adapt(now_, covariance_of(unused), count);
}

ComplexColumns FrameModel::antenna_shares()
{
    if (!shares_) {
        shares_.emplace(y_.rows, nr_ * nr_);
    }
    // Subtracting from zero with -H gives H x, before the antennas are mixed.
    turn_h(-noise.gain(now_), spare_h_);
    spare_y_.clear();
    carrier_loops().subtract(spare_y_, spare_h_, comparison().sent, spare_y_);
    shares_->clear();
    for (int r = 0; r < nr_; ++r) {
        std::copy(spare_y_.re(r), spare_y_.re(r + 1), shares_->re(r * nr_ + r));
    }
    noise.mix(now_, *shares_);
    return *shares_;
}

float FrameModel::fit_phases(bool thorough)
{
    const bool mixed = !noise.unmixed(now_);
    const ComplexColumns shares = mixed && thorough ? antenna_shares() : ComplexColumns{};
    return phases.fit(now_, comparison(), mixed, shares) / static_cast<float>(y_.rows * nr_);
}

void FrameModel::observe_channel()
{
    Comparison symbol = comparison();
    if (!noise.unmixed(now_)) {
        residual_.copy_to(spare_y_);
        h_.copy_to(spare_h_);
        noise.mix_back(now_, spare_y_);
        noise.mix_back(now_, spare_h_);
        symbol.residual = spare_y_;
        symbol.h = spare_h_;
    }
    const float gain = noise.gain(now_);
    std::transform(turns_.begin(), turns_.end(), factors_.begin(), [&](Sample turn) {
        return std::conj(turn) * gain;
    });
    std::array<float, max_ofdm_streams> precision{};
    tracking_loops().add_gradient(
        symbol, factors_.data(), channel.gradient(now_), precision.data());
    for (float& energy : precision) {
        energy /= noise.floor(now_);
    }
    channel.observe(now_, precision.data());
}

const Eigen::MatrixXcf& FrameModel::measure_noise()
{
    tracking_loops().covariance(comparison(), covariance_.data());
    return covariance_;
}

void FrameModel::renew_noise()
{
    constexpr std::size_t fewest_looks = 8; // fewer tell less than the training did
    constexpr int most_looks = 512;         // more would only take memory
    std::vector<Eigen::MatrixXcf> looks;
    for (now_ = first_payload_; now_ < symbols(); now_ += 1 + symbols() / most_looks) {
        if (noise.quiet(now_)) {
            align(1);
            carrier_loops().subtract(y_, h_, sent(), residual_);
            looks.emplace_back(
                Eigen::MatrixXcf::NullaryExpr(y_.rows, nr_, [&](Eigen::Index row, Eigen::Index r) {
                    return residual_.at(static_cast<int>(row), static_cast<int>(r));
                }));
        }
    }
    if (looks.size() >= fewest_looks) {
        noise.set_carriers(shapes_by_carrier(looks, carriers_.by_frequency));
    }
    std::vector<NoiseShape> measured;
    for (int s = nt_; s < symbols(); ++s) {
        look_at(s);
        compare();
        measured.emplace_back(noise.steady(s, measure_noise()), y_.rows);
    }
    noise.set_symbols(nt_, std::move(measured));
}

double FrameModel::doppler()
{
    // The change is measured on the shapes' weights. If each carrier has its own whitener, it is
    // measured on H instead, and on every third carrier only, since H is smooth.
    const bool by_carrier = noise.varies_with_carrier();
    const int spacing = by_carrier ? 3 : 1;
    const int rows = by_carrier ? h_.rows : channel.seen(0).rows;
    const int span = channel.span();
    const int first = nt_ + round_up(first_payload_ - nt_, span);
    const int count = std::max(symbols() - first, 0) / span;
    Eigen::MatrixXcf series(round_up(rows, spacing) / spacing * h_.columns, count);
    Eigen::ArrayXf weights = Eigen::ArrayXf::Ones(count);
    Sample* next = series.data();
    for (int i = 0; i < count; ++i) {
        ComplexColumns seen = channel.seen(first + i * span);
        if (by_carrier) {
            channel.expand(seen, spare_h_);
            noise.mix_by_carrier(spare_h_);
            seen = spare_h_;
        }
        for (int column = 0; column < seen.columns; ++column) {
            for (int row = 0; row < seen.rows; row += spacing) {
                *next++ = seen.at(row, column);
            }
        }
        for (int s = first + i * span; s < first + (i + 1) * span; ++s) {
            weights[i] = noise.quiet(s) ? weights[i] : 0;
        }
    }
    return measure_doppler(series, weights) / span;
}

/// An amplifier near its limit leaves a residual that opposes the third-order products.
double FrameModel::compression()
{
    constexpr int examined = 20;       // symbols
    constexpr int first_few = 5;       // if these give no cause for suspicion, the rest are skipped
    constexpr double suspicious = 0.5; // times what noise would explain
    constexpr double significant = 14; // which chance reaches in one frame of ten million
    ComplexStore products(y_.rows, nt_);
    double match = 0;
    double power = 1e-30;
    double signal = 1e-30;
    double rest = 0;
    int count = 0;
    const auto shows = [&](double least) {
        return match > 0 && match * match / power > least * rest / (count * y_.rows * nr_);
    };
    const int spacing = round_up(symbols() - first_payload_, examined) / examined;
    for (int s = first_payload_; s < symbols() && (count != first_few || shows(suspicious));
         s += spacing, ++count) {
        look_at(s);
        compare();
        distortion_.third_order(comparison().sent, products);
        spare_y_.clear();
        carrier_loops().subtract(spare_y_, h_, products, spare_y_);
        match += carrier_loops().dot(spare_y_, residual_).real();
        power += energy_of(spare_y_);
        signal += energy_of(h_);
        rest += energy_of(residual_);
    }
    return shows(significant) ? match * match / power / signal : 0;
}

} // namespace gr::nagmcmc::kernel
