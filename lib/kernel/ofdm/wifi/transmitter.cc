#include "transmitter.h"

#include "aggregation.h"
#include "carrier_plans.h"
#include "codes/checksums.h"
#include "data_field.h"
#include "numerics/arguments.h"
#include "ofdm/front_end/transform.h"

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// Puts a frame's fields behind each other. A field's values are (chain, carrier), with the data
/// carriers first and the pilots last.
class Waveform {
public:
    explicit Waveform(const Mode& mode)
        : chains(mode.chains()),
          scale_(mode.megahertz / 20),
          fft_(make_transform(fft_length * scale_)),
          spectrum_(fft_length * scale_)
    {
    }

    /// Chooses the carriers and cyclic shifts of the fields that follow. A 40 MHz frame repeats its
    /// legacy fields in both halves.
    void use(Width width)
    {
        const auto size = static_cast<int>(spectrum_.size());
        const Carriers::Plan plan = plan_of(width, size, 0);
        numbers = plan.data;
        numbers.insert(numbers.end(), plan.pilots.begin(), plan.pilots.end());
        centres_ = scale_ == 2 && width == Width::legacy ? std::vector{ -half_centre, half_centre }
                                                         : std::vector{ 0 };
        const auto count = static_cast<int>(chains.size());
        const double gain = 1 / std::sqrt(count * centres_.size() * numbers.size());
        factors_.resize(size, count);
        for (int chain = 0; chain < count; ++chain) {
            for (int k = -size / 2; k < size / 2; ++k) {
                const double angle = -2 * M_PI * k * cyclic_shift(width, chain, count) / fft_length;
                factors_((k + size) % size, chain) =
                    Sample(std::polar(gain, angle)) * (scale_ == 2 ? rotation(k) : 1.0F);
            }
        }
    }

    /// value(chain, index of the carrier). The symbol is extended cyclically to `length`, and
    /// starts `guard` samples into that.
    template <class Value>
    void add(int guard, int length, const Value& value)
    {
        const auto size = static_cast<int>(spectrum_.size());
        for (int chain = 0; chain < static_cast<int>(chains.size()); ++chain) {
            spectrum_.setZero();
            for (const int centre : centres_) {
                for (int i = 0; i < static_cast<int>(numbers.size()); ++i) {
                    const int bin = (numbers[i] + centre + size) & (size - 1);
                    spectrum_[bin] = Sample(value(chain, i)) * factors_(bin, chain);
                }
            }
            // A forward transform gives the samples in reverse order.
            fft_(spectrum_.data(), spectrum_.data());
            for (int time = 0; time < length * scale_; ++time) {
                chains[chain].push_back(spectrum_[(guard * scale_ - time) & (size - 1)]);
            }
        }
    }

    std::vector<std::vector<Sample>> chains;
    std::vector<int> numbers; ///< of the carriers in use

private:
    int scale_;
    Transform fft_;
    Eigen::VectorXcf spectrum_;
    std::vector<int> centres_;
    Eigen::MatrixXcf factors_; ///< (bin, chain)
};

/// L-STF, L-LTF, L-SIG, and HT-SIG or VHT-SIG-A.
void add_legacy_fields(Waveform& frame, Format format, const Signals& signals)
{
    frame.use(Width::legacy);
    frame.add(0, 2 * long_symbol, [&](int, int i) { return short_training(frame.numbers[i]); });
    frame.add(2 * long_guard, 2 * long_symbol, [&](int, int i) {
        return long_training(Width::legacy, frame.numbers[i]);
    });

    Bits bits = bits_of(signals.legacy, legacy_signal_bits);
    if (format != Format::legacy) {
        const Bits more = bits_of(signals.second, second_signal_bits);
        bits.insert(bits.end(), more.begin(), more.end());
    }
    const Mode lowest;
    const Bits coded = ConvolutionalCode(lowest).encode(bits);
    const int data = SymbolSize(lowest).carriers;
    for (int symbol = 0; symbol * data < static_cast<int>(coded.size()); ++symbol) {
        // The axis of these symbols tells the formats apart.
        const Sample axis = symbol >= (format == Format::ht ? 1 : 2) ? Sample(0, 1) : Sample(1);
        frame.add(long_guard, long_symbol, [&](int, int i) {
            return i < data ? (coded[symbol * data + i] != 0 ? axis : -axis)
                            : pilot_value(lowest, 0, symbol - 1, i - data);
        });
    }
}

void add_training(Waveform& frame, const Mode& mode)
{
    const Width width = width_of(mode);
    frame.use(width);
    const bool wide = width == Width::wide;
    const float gain =
        std::sqrt(static_cast<float>(frame.numbers.size()) / (wide ? 104.0F : 52.0F));
    frame.add(0, long_symbol, [&](int, int i) {
        const int carrier = frame.numbers[i];
        return gain * short_training(!wide ? carrier
                                           : carrier + (carrier < 0 ? half_centre : -half_centre));
    });
    const int data = SymbolSize(mode).carriers;
    for (int field = 0; field < training_fields(mode.chains()); ++field) {
        frame.add(long_guard, long_symbol, [&](int chain, int i) {
            const bool shared = mode.format == Format::vht && i >= data;
            return long_training(width, frame.numbers[i]) *
                   training_sign(shared ? 0 : chain, field);
        });
    }
}

/// VHT-SIG-B, which a 40 MHz frame holds twice.
void add_third_signal(Waveform& frame, const Mode& mode, Bits signal)
{
    const Mode lowest{ Format::vht, 0, 1, mode.megahertz };
    const SymbolSize size(lowest);
    signal.resize(signal.size() + tail_bits);
    Bits bits(size.data_bits);
    for (std::size_t i = 0; i < bits.size(); ++i) {
        bits[i] = signal[i % signal.size()];
    }
    const Bits coded = ConvolutionalCode(lowest).encode(bits);
    frame.add(long_guard, long_symbol, [&](int chain, int i) {
        return i < size.carriers ? (coded[i] != 0 ? 1.0F : -1.0F) * training_sign(chain, 0)
                                 : pilot_value(mode, chain, -1, i - size.carriers);
    });
}

} // namespace

std::vector<std::vector<Sample>> legacy_fields(const Mode& mode, const Signals& signals)
{
    Waveform frame(mode);
    add_legacy_fields(frame, mode.format, signals);
    return std::move(frame.chains);
}

std::vector<std::vector<Sample>>
encode(const Mode& mode, const std::vector<Bytes>& mpdus, int scrambler)
{
    if (mpdus.empty() ||
        std::any_of(mpdus.begin(), mpdus.end(), [](const Bytes& mpdu) { return mpdu.empty(); })) {
        reject("a frame needs an MPDU, and no MPDU may be empty");
    }
    if (mode.format == Format::legacy && mpdus.size() > 1) {
        reject("a legacy frame holds one MPDU, not ", mpdus.size(), "; only HT and VHT aggregate");
    }
    const bool vht = mode.format == Format::vht;
    const bool aggregated = vht || mpdus.size() > 1;
    Message message{ in_range("scrambler", scrambler, 1, 127),
                     0,
                     aggregated ? aggregate(mpdus, mode.format) : mpdus[0] };
    const Header header = Header::of(mode, message.psdu.size(), aggregated);

    Waveform frame(mode);
    add_legacy_fields(
        frame,
        mode.format,
        { legacy_signal(header), mode.format == Format::legacy ? 0 : second_signal(header) });
    if (mode.format != Format::legacy) {
        add_training(frame, mode);
    }
    if (vht) {
        const Bits signal = third_signal(mode, message.psdu.size());
        add_third_signal(frame, mode, signal);
        message.service =
            crc8(value_of(signal.data(), signal.size()), static_cast<int>(signal.size())) << 8;
        pad_aggregate(message.psdu, header.psdu_bytes);
    }
    DataField field;
    field.start(mode, header.psdu_bytes);
    const DataSize& size = field.size();
    const Eigen::MatrixXcf x = field.symbols(message);
    for (int symbol = 0; symbol < size.symbols; ++symbol) {
        frame.add(size.length - fft_length, size.length, [&](int chain, int i) {
            return i < size.carriers ? x(chain, symbol * size.carriers + i)
                                     : pilot_value(mode, chain, symbol, i - size.carriers);
        });
    }
    return std::move(frame.chains);
}

} // namespace gr::nagmcmc::kernel::wifi
