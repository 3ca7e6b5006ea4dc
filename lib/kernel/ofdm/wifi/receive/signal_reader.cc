#include "signal_reader.h"

#include "ofdm/wifi/codes/checksums.h"

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// A tone that the search has not learnt of must not make a carrier certain.
constexpr float surest_llr = 6;

Eigen::ArrayXf capped(const Eigen::ArrayXf& llr) { return llr.min(surest_llr).max(-surest_llr); }

/// How far the values lean to the I axis: from -1 if all are on Q, to 1 if all are on I.
float leaning(const Eigen::ArrayXcf& values)
{
    const Eigen::ArrayXf power = values.abs2();
    return ((values * values).real() / (power + power.mean() / 4 + 1e-30F)).sum() /
           ((power / (power + power.mean() / 4 + 1e-30F)).sum() + 1e-30F);
}

} // namespace

SignalReader::Symbol SignalReader::symbol(int index) const
{
    const int scale = band_->carriers.fft_size / fft_length;
    const Time window = Time{ legacy_preamble + index * long_symbol - fft_length } * scale;
    const double trained = 3.5 * band_->carriers.fft_size;
    const Eigen::MatrixXcf y = band_->look(*frame_, { window, extra_frequency_, trained });
    const auto weight = static_cast<float>(4 / (frame_->noise_var + frame_->error_var));
    const Eigen::Index data = band_->carriers.data;
    return {
        static_cast<double>(window) - trained,
        (frame_->h.topRows(data).array().conjugate() * y.topRows(data).array()).rowwise().sum() *
            weight
    };
}

std::optional<std::uint64_t> SignalReader::decode(const std::vector<Symbol>& symbols,
                                                  std::size_t turned)
{
    const Eigen::Index data = band_->carriers.data;
    const auto count = static_cast<int>(symbols.size());
    Eigen::ArrayXcf values(count * data);
    for (int i = 0; i < count; ++i) {
        values.segment(i * data, data) =
            symbols[i].values * (i + turned < symbols.size() ? Sample(1) : Sample(0, -1));
    }
    const Eigen::ArrayXf llr = capped(values.real());
    const Bits bits = code_.decode({ llr.begin(), llr.end() }, count * legacy_signal_bits);
    const Bits coded = code_.encode(bits);
    const Eigen::ArrayXf signs =
        2 * Eigen::ArrayX<std::uint8_t>::Map(coded.data(), llr.size()).cast<float>() - 1;

    // L-SIG's own checks would pass one random symbol in eight. So this compares how likely the
    // symbols are from a codeword, and from any bits at all. It is the logarithm of that ratio.
    const auto redundancy = static_cast<float>(coded.size() - bits.size() + tail_bits);
    const float evidence = redundancy * std::log(2.0F) - (-signs * llr).exp().log1p().sum();
    if (constexpr float enough = 2; evidence < enough) {
        return {};
    }
    // Each carrier counts for no more than the mean one, which keeps a tone from turning the phase.
    const Eigen::ArrayXcf known = (values * signs).tail(data);
    const Eigen::ArrayXf sizes = known.abs2().sqrt();
    extra_frequency_ +=
        std::arg((known / sizes.max(sizes.mean() + 1e-30F)).sum()) / symbols.back().age;
    return value_of(bits.data(), bits.size());
}

std::optional<Header> SignalReader::read(const Band& band, FrameState& frame)
{
    band_ = &band;
    frame_ = &frame;
    extra_frequency_ = 0;
    const Symbol first = symbol(0);
    std::optional<Header> header;
    if (leaning(first.values) < 0) {
        // A greenfield frame has its HT-SIG here, on the Q axis.
        Header unknown;
        unknown.duration = legacy_preamble;
        const auto bits = decode({ first, symbol(1) }, 2);
        header = bits ? read_ht_signal(unknown, *bits) : std::nullopt;
        if (header) {
            header->lack = "greenfield frames are not supported";
        }
    } else if (const auto bits = decode({ first }, 0)) {
        header = read_legacy_signal(*bits);
        if (header && header->mode.mcs == 0) {
            header = read_behind(*header, first);
        }
    }
    frame.frequency += extra_frequency_;
    return header;
}

/// Every later format claims 6 Mbit/s in L-SIG.
std::optional<Header> SignalReader::read_behind(const Header& legacy, const Symbol& first)
{
    const std::vector<Symbol> next{ symbol(1), symbol(2) };
    // In noise the axes are uncertain, so both formats are tried. The likelier goes first: HT and
    // VHT have the same CRC, which also holds for what a phase error lets through to the other
    // axis.
    constexpr float clear = 0.5F;
    if (leaning(next[1].values) < clear) {
        const bool on_q = leaning(next[0].values) < 0;
        for (const bool ht : { on_q, !on_q }) {
            const auto bits = decode(next, ht ? 2 : 1);
            if (auto header = !bits ? std::nullopt
                              : ht  ? read_ht_signal(legacy, *bits)
                                    : read_vht_signal(legacy, *bits)) {
                return header;
            }
        }
    }
    Header header = legacy;
    // 802.11ax and later ones repeat L-SIG.
    const Eigen::ArrayXf once = capped(first.values.real());
    const Eigen::ArrayXf again = capped(next[0].values.real());
    constexpr float alike = 0.8F;
    if ((once * again).sum() > alike * (once * again).abs().sum() &&
        decode({ next[0] }, 0) == legacy_signal(legacy)) {
        header.mode.mcs = -1;
        header.lack = "802.11ax and 802.11be are not supported";
        return header;
    }
    return leaning(next[1].values) > 0 ? std::optional(header) : std::nullopt;
}

} // namespace gr::nagmcmc::kernel::wifi
