#include "header_reader.h"

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

/// What each stream's matched filter gives for one symbol.
struct Matched {
    Eigen::MatrixXcf by_stream; ///< (carrier, stream)
    Eigen::MatrixXcf pilots;    ///< (pilot, antenna), as received
    double time;
};

/// `offsets` are the streams' own carrier offsets.
std::vector<float> header_llr(const FrameFormat& format,
                              const Carriers& carriers,
                              const FrameState& frame,
                              const std::vector<Matched>& symbols,
                              const Eigen::VectorXd& offsets)
{
    const Index nt = format.nt;
    const auto count = static_cast<Index>(symbols.size());
    Eigen::MatrixXcf undo(nt, count);
    Eigen::ArrayXcf common(count);
    Eigen::ArrayXf loudness(count);
    for (Index s = 0; s < count; ++s) {
        for (int t = 0; t < nt; ++t) {
            const double age = symbols[s].time - field_time(format, t);
            undo(t, s) = std::polar(1.0F, static_cast<float>(-offsets[t] * age));
        }
        common[s] = carriers.pilot_values.dot(
            symbols[s].by_stream.bottomRows(carriers.pilots).lazyProduct(undo.col(s)).eval());
        loudness[s] = symbols[s].pilots.squaredNorm() + 1e-30F;
    }
    // Strong pilots give each symbol's phase. Weak ones need those of the other symbols too.
    constexpr double strong = 20; // an SNR that gives a phase to about 9 degrees
    const auto sharing =
        static_cast<float>(1 / (1 + common.abs().mean() / (strong * frame.noise_var)));
    std::vector<float> llr;
    for (Index s = 0; s < count; ++s) {
        const Sample sum = common[s] + sharing * (common.sum() - common[s]);
        // A symbol that is far louder than the others has been hit by a burst.
        constexpr float usual_spread = 3;
        const float trust = std::min(usual_spread * loudness.minCoeff() / loudness[s], 1.0F);
        const Sample factor = std::polar(trust * trust, -std::arg(sum));
        for (Index c = 0; c < carriers.data; ++c) {
            const Index t = (s + c) % nt;
            const Sample value = symbols[s].by_stream(c, t) * undo(t, s) * factor;
            // Min-sum decoding does not care about their scale.
            llr.insert(llr.end(), { value.real(), value.imag() });
        }
    }
    return llr;
}

} // namespace

std::optional<FrameHeader> read_header(const FrameFormat& format,
                                       const Carriers& carriers,
                                       FrontEnd& front_end,
                                       const FrameState& frame,
                                       PacketCodec& codec)
{
    Eigen::MatrixXcf filter = frame.h;
    for (std::size_t c = 0; c < frame.carrier_noise.size(); ++c) {
        const NoiseShape& noise = frame.carrier_noise[c];
        const Eigen::MatrixXcf inverse = noise.power(-1) * (frame.noise_var / noise.floor);
        for (int t = 0; t < format.nt; ++t) {
            auto h = of_stream(filter, t, format.nt).row(static_cast<Index>(c));
            h = h.lazyProduct(inverse.transpose()).eval();
        }
    }
    std::vector<Matched> symbols;
    Eigen::MatrixXcf spectra;
    for (int s = 0; s < format.header_symbols(); ++s) {
        const Time offset = format.symbol_start(s) + format.prefix;
        front_end.spectra(frame, { offset }, spectra);
        const Eigen::MatrixXcf y = carriers.pick(spectra);
        Eigen::MatrixXcf by_stream = Eigen::MatrixXcf::Zero(carriers.count, format.nt);
        for (Index column = 0; column < filter.cols(); ++column) {
            by_stream.col(column % format.nt) +=
                filter.col(column).conjugate().cwiseProduct(y.col(column / format.nt));
        }
        symbols.push_back(
            { std::move(by_stream), y.bottomRows(carriers.pilots), static_cast<double>(offset) });
    }
    auto header =
        codec.decode_header(header_llr(format, carriers, frame, symbols, frame.stream_offsets));
    // Phase noise between the streams' fields looks like offsets, but does not go on like them.
    if (!header && !frame.stream_offsets.isZero(0)) {
        const Eigen::VectorXd none = Eigen::VectorXd::Zero(format.nt);
        header = codec.decode_header(header_llr(format, carriers, frame, symbols, none));
    }
    return header;
}

} // namespace gr::nagmcmc::kernel
