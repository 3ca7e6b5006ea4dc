#include "frame_model.h"

#include "ofdm/channel/doppler.h"

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

std::vector<double> symbol_times(const FrameFormat& format, int payload_symbols)
{
    std::vector<double> times;
    const int symbols = format.header_symbols() + payload_symbols;
    for (int i = -format.nt; i < symbols; ++i) {
        const double time =
            i < 0 ? field_time(format, format.nt + i) : format.symbol_start(i) + format.prefix;
        times.push_back(time / format.symbol_length());
    }
    return times;
}

Eigen::MatrixXcf centred(const Carriers& carriers, const Eigen::MatrixXcf& values, float scale)
{
    return (carriers.centring * scale).matrix().asDiagonal() * values;
}

/// The mean of a field's two halves is worth one symbol with this amplitude.
float field_amplitude(const FrameFormat& format)
{
    return static_cast<float>(M_SQRT2 * format.training_gain);
}

std::vector<NoiseShape> scaled(std::vector<NoiseShape> shapes, float scale)
{
    for (NoiseShape& shape : shapes) {
        shape.floor *= scale * scale;
    }
    return shapes;
}

} // namespace

Eigen::MatrixXcf through(const Eigen::MatrixXcf& h, const Eigen::MatrixXcf& x)
{
    Eigen::MatrixXcf y = Eigen::MatrixXcf::Zero(h.rows(), h.cols() / x.cols());
    for (Index column = 0; column < h.cols(); ++column) {
        y.col(column / x.cols()) += h.col(column).cwiseProduct(x.col(column % x.cols()));
    }
    return y;
}

FrameModel::FrameModel(const FrameFormat& format,
                       const Carriers& carriers,
                       FrontEnd& front_end,
                       const FrameState& frame,
                       const std::vector<Sample>& header,
                       int payload_symbols)
    : format_(format),
      carriers_(carriers),
      front_end_(front_end),
      frame_(frame),
      scale_(static_cast<float>(1 / std::sqrt(frame.noise_var))),
      first_payload_(format.nt + format.header_symbols()),
      times_(symbol_times(format, payload_symbols)),
      signal_power_((frame.h * scale_).cwiseAbs2().mean() * static_cast<float>(format.nt) + 1e-9F),
      symbols_(times_.size()),
      channel(carriers,
              centred(carriers, frame.raw_h, scale_),
              1 / (field_amplitude(format) * field_amplitude(format)),
              format.nt,
              times_),
      phases(carriers, frame, times_),
      noise(symbols(), front_end.antennas(), scaled(frame.carrier_noise, scale_)),
      distortion(carriers, front_end, frame.tx_images)
{
    const int nt = format.nt;
    for (int s = 0; s < symbols(); ++s) {
        Symbol& symbol = symbols_[s];
        symbol.x.setZero(carriers.count, nt);
        symbol.variance.setZero(carriers.count, nt);
        if (s < nt) {
            symbol.x.col(s).setConstant(field_amplitude(format));
            symbol.y =
                centred(carriers, of_stream(frame.raw_h, s, nt), scale_ * field_amplitude(format));
            continue;
        }
        symbol.x.bottomRows(carriers.pilots).colwise() = carriers.pilot_values;
        if (s < first_payload_) {
            symbol.x.topRows(carriers.data) =
                Eigen::MatrixXcf::Map(&header[(s - nt) * carriers.data * nt], nt, carriers.data)
                    .transpose();
        }
    }
}

Time FrameModel::window(int symbol) const
{
    return format_.symbol_start(symbol - format_.nt) + format_.prefix;
}

void FrameModel::receive(int symbol)
{
    // The window follows the clock's drift, as far as there are samples.
    const Time room = front_end_.end() - frame_.start - window(symbol) - format_.fft_size;
    const Time slip = std::clamp<Time>(std::lround(phases.delay(symbol)), -window(symbol), room);
    Eigen::MatrixXcf spectra;
    front_end_.spectra(frame_, { window(symbol) + slip }, spectra);
    Symbol& now = symbols_[symbol];
    now.y = (carriers_.advance(format_.prefix / 2.0 - static_cast<double>(slip)) * scale_)
                .matrix()
                .asDiagonal() *
            carriers_.pick(spectra);
    now.unused = spectra(carriers_.unused_bins, Eigen::indexing::all) * scale_;
    if (symbol >= first_payload_) {
        now.x.topRows(carriers_.data).setZero();
        now.variance.topRows(carriers_.data).setOnes();
    }
}

void FrameModel::believe(int symbol, int order, const float* llr)
{
    Symbol& now = symbols_[symbol];
    soft_symbols(order, llr, now.x.topRows(carriers_.data), now.variance.topRows(carriers_.data));
}

void FrameModel::set_offsets(const Eigen::ArrayXf& rates)
{
    constexpr float negligible = 0.1F; // of the noise
    distortion.set_offsets(rates / static_cast<float>(format_.symbol_length()),
                           negligible / signal_power_);
}

FrameModel::View FrameModel::view(int symbol, const Eigen::MatrixXcf& h) const
{
    const Symbol& now = symbols_[symbol];
    View view{ symbol, phases.phasors(symbol), {}, {}, {}, {}, {}, {}, {}, {} };
    // Training has already taken the distortion out of the long fields.
    view.sent = symbol < fields() ? now.x : distortion.apply(now.x);
    view.steady_h = h.array() * view.phasors;
    view.plain_residual = now.y - through(view.steady_h, view.sent);
    view.steady_residual = view.plain_residual;
    noise.whiten_carriers(view.steady_h);
    noise.whiten_carriers(view.steady_residual);
    view.h = view.steady_h;
    view.residual = view.steady_residual;
    noise.whiten_symbol(symbol, view.h);
    noise.whiten_symbol(symbol, view.residual);
    view.doubt.setZero(carriers_.count, format_.nt);
    for (Index column = 0; column < h.cols(); ++column) {
        view.doubt.col(column % format_.nt) += view.h.col(column).array().abs2();
    }
    view.doubt *= now.variance;
    view.weights = (1 + view.doubt.rowwise().sum()).inverse();
    return view;
}

void FrameModel::write(const View& view, Sample* y, Sample* h) const
{
    const Eigen::MatrixXcf clean = view.residual + through(view.h, symbols_[view.symbol].x);
    Eigen::MatrixXcf::Map(y, clean.cols(), carriers_.data) =
        clean.topRows(carriers_.data).transpose();
    Eigen::MatrixXcf::Map(h, view.h.cols(), carriers_.data) =
        view.h.topRows(carriers_.data).transpose();
}

void FrameModel::use_pilots(const View& view)
{
    const Index count = carriers_.pilots;
    const Eigen::MatrixXcf expected =
        through(view.h.bottomRows(count), view.sent.bottomRows(count));
    const Eigen::MatrixXcf received = expected + view.residual.bottomRows(count);
    const Sample match = expected.reshaped().dot(received.reshaped());
    const float energy = expected.squaredNorm() + 1e-9F;
    // What no phase explains is noise, be it a burst or a leak from the unknown neighbours.
    const float misfit = (received.squaredNorm() + energy - 2 * std::abs(match)) /
                         static_cast<float>(expected.size());
    phases.turn(view.symbol, std::arg(match), 2 * energy / std::max(misfit, 1.0F));

    constexpr float loud = 3;
    if (view.steady_residual.bottomRows(count).cwiseAbs2().mean() < loud * noise.level()) {
        noise.make_quiet(view.symbol);
        return;
    }
    // A receiver's filters may weaken the unused carriers, so only their loudness counts.
    const Eigen::MatrixXcf& unused = symbols_[view.symbol].unused;
    if (unused.rows() >= 2 * unused.cols() && misfit > loud && noise.unmixed(view.symbol) &&
        unused.cwiseAbs2().mean() > loud * noise.floor(view.symbol)) {
        noise.adapt(view.symbol, covariance_of(unused), static_cast<double>(unused.rows()));
    }
}

float FrameModel::fit_phases(const View& view)
{
    Eigen::MatrixXcf parts = view.h;
    for (Index column = 0; column < parts.cols(); ++column) {
        parts.col(column).array() *= view.sent.col(column % format_.nt).array();
    }
    Eigen::MatrixXcf mixed;
    if (!noise.unmixed(view.symbol)) {
        // Laid out like H, with a "stream" for each antenna that reaches that antenna alone.
        const Eigen::MatrixXcf expected = symbols_[view.symbol].y - view.plain_residual;
        const Index antennas = expected.cols();
        Eigen::MatrixXcf alone = Eigen::MatrixXcf::Zero(expected.rows(), antennas * antennas);
        for (Index r = 0; r < antennas; ++r) {
            alone.col(r * antennas + r) = expected.col(r);
        }
        noise.whiten_carriers(alone);
        noise.whiten_symbol(view.symbol, alone);
        mixed.resize(expected.size(), antennas);
        for (Index r = 0; r < antennas; ++r) {
            mixed.col(r) = of_stream(alone, r, antennas).reshaped();
        }
    }
    return phases.fit(view.symbol, parts, view.residual, view.weights, mixed);
}

void FrameModel::observe_channel(const View& view)
{
    Eigen::MatrixXcf residual = view.residual;
    noise.temper(view.symbol, residual);
    const Eigen::MatrixXcf weighted = view.weights.matrix().asDiagonal() * view.sent.conjugate();
    Eigen::MatrixXcf gradient(view.h.rows(), view.h.cols());
    for (Index column = 0; column < gradient.cols(); ++column) {
        gradient.col(column) =
            residual.col(column / format_.nt).cwiseProduct(weighted.col(column % format_.nt));
    }
    // A soft decision is smaller than the symbol, which would make H seem larger than it is.
    const Eigen::ArrayXXf& variance = symbols_[view.symbol].variance;
    if (variance.maxCoeff() > 1e-4F) {
        Eigen::MatrixXcf h = view.h;
        noise.temper(view.symbol, h);
        const Eigen::ArrayXXf shortfall = (variance / (1 + view.doubt)).colwise() * view.weights;
        for (Index column = 0; column < gradient.cols(); ++column) {
            gradient.col(column).array() -=
                h.col(column).array() * shortfall.col(column % format_.nt);
        }
    }
    gradient.array() *= view.phasors.conjugate();
    const Eigen::ArrayXf energy =
        (view.sent.array().abs2().colwise() * view.weights).colwise().mean();
    channel.observe(view.symbol, { std::move(gradient), energy, noise.floor(view.symbol) });
}

Eigen::MatrixXcf FrameModel::measure_noise(const View& view) const
{
    Eigen::MatrixXcf residual = view.steady_residual;
    // Soft decisions take up part of the noise, in the directions of the streams that are in doubt.
    Eigen::MatrixXcf covariance = covariance_of(residual);
    const Eigen::ArrayXXf hidden = (symbols_[view.symbol].variance.colwise() * view.weights).sqrt();
    for (int t = 0; t < format_.nt; ++t) {
        residual = hidden.col(t).matrix().asDiagonal() * of_stream(view.steady_h, t, format_.nt);
        covariance += covariance_of(residual);
    }
    return covariance;
}

double FrameModel::doppler() const
{
    // H is smooth, so every third carrier tells all that there is to know of it.
    const auto some = Eigen::seq(0, Eigen::indexing::last, 3);
    const int count = symbols() - first_payload_;
    Eigen::MatrixXcf series((carriers_.count + 2) / 3 * frame_.h.cols(), count);
    Eigen::ArrayXf weights(count);
    for (int i = 0; i < count; ++i) {
        Eigen::MatrixXcf seen = channel.seen(first_payload_ + i);
        noise.whiten_carriers(seen);
        series.col(i) = seen(some, Eigen::indexing::all).reshaped();
        weights[i] = noise.quiet(first_payload_ + i) ? 1 : 0;
    }
    return measure_doppler(series, weights);
}

void FrameModel::renew_noise()
{
    std::vector<Eigen::MatrixXcf> looks;
    for (int s = first_payload_; s < symbols(); ++s) {
        if (noise.quiet(s)) {
            looks.push_back(view(s).plain_residual);
        }
    }
    if (constexpr std::size_t enough = 8; looks.size() >= enough) {
        noise.set_carriers(shapes_by_carrier(looks, carriers_.by_frequency));
    }
    std::vector<Eigen::MatrixXcf> measured;
    for (int s = fields(); s < symbols(); ++s) {
        measured.push_back(measure_noise(view(s)));
    }
    noise.set_symbols(fields(), measured, static_cast<double>(carriers_.count));
}

} // namespace gr::nagmcmc::kernel
