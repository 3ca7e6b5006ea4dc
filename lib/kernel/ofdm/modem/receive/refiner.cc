#include "refiner.h"

#include "long_fields.h"
#include "ofdm/channel/carrier_loops.h"
#include "ofdm/modem/modulator.h"
#include "ofdm/tracking/frame_model.h"

#include <utility>

namespace gr::nagmcmc::kernel {
namespace {

// The largest Doppler shifts, in cycles per symbol, that a walk through the frame is ready for.
// One that is too high adds noise to H, and one that is too low loses it.
constexpr double usual_doppler = 0.004;
constexpr double high_doppler = 0.018;
constexpr double low_doppler = 2e-4;
/// A measured Doppler shift is taken as this much higher, since too low a one does more harm.
constexpr double doppler_margin = 1.2;

FrameModel::Layout
layout_of(const FrameFormat& format, const FrameHeader& header, PacketCodec& codec)
{
    std::vector<double> times;
    const int symbols = format.header_symbols() + format.payload_symbols(header);
    for (int i = -format.nt; i < symbols; ++i) {
        const double time =
            i < 0 ? field_time(format, format.nt + i) : format.symbol_start(i) + format.prefix;
        times.push_back(time / format.symbol_length());
    }
    // A long field has its symbol twice, so their mean has half the noise.
    const auto amplitude = static_cast<float>(M_SQRT2 * format.training_gain);
    return { std::move(times), amplitude, header_vectors(format, header, codec), header.order };
}

/// How many symbols may share their H in a quick walk.
int quick_span(double doppler, double snr, int symbols)
{
    constexpr double tolerated = 0.15; // of the noise
    constexpr int longest = 8;         // beyond this, little time is saved
    constexpr int fewest_steps = 12;   // from which the report's Doppler shift can be measured
    // Held over n symbols, H is off by (turn n)^2 / 24 of its power.
    const double span = std::sqrt(24 * tolerated / (snr + 1e-9)) / (2 * M_PI * doppler);
    return std::max(
        static_cast<int>(std::min<double>({ span, longest, 1.0 * symbols / fewest_steps })), 1);
}

class Refiner {
public:
    Refiner(const RefinerParts& parts, const FrameState& frame, const FrameHeader& header, int span)
        : parts_(parts),
          frame_(frame),
          header_(header),
          model_(layout_of(parts.format, header, parts.codec),
                 parts.carriers,
                 parts.front_end,
                 parts.spectra,
                 frame,
                 span),
          symbol_llr_(parts.carriers.data, parts.format.nt * __builtin_ctz(header.order)),
          llr_(std::size_t{ 1 } * count() * symbol_llr_.rows * symbol_llr_.columns),
          estimates_(parts.carriers.count, parts.format.nt),
          snr_(parts.carriers.count, parts.format.nt)
    {
    }

    /// Returns whether the packet will decode.
    bool try_quickly(double doppler)
    {
        walk(doppler, Pace::quick);
        const PacketCodec::Ease ease = parts_.codec.ease(llr_, header_);
        if (ease == PacketCodec::Ease::ample) {
            constexpr float slack = 0.2F; // 0.8 dB at most, and such a packet has more to spare
            slack_ = slack;
            return true;
        }
        // Smoothing and the detector both add to the margin that the linear equaliser has shown.
        model_.channel.smooth(model_.symbols(), doppler);
        return ease == PacketCodec::Ease::enough || decode();
    }

    void try_carefully()
    {
        // A frame without a header may hold data that our code did not make, so its CRC proves
        // nothing against the first walk.
        if (!attempt(usual_doppler) && parts_.format.header) {
            attempt(model_.doppler() > usual_doppler / 2 ? high_doppler : low_doppler);
        }
    }

    Payload::Symbol symbol(int index)
    {
        model_.look_at(model_.first_payload() + index);
        return { model_.clean_y(), model_.h() };
    }

    /// All of the payload but its symbols.
    Payload describe()
    {
        Payload payload;
        payload.symbols = count();
        payload.streams = parts_.format.nt;
        payload.carriers = symbol_llr_.rows;
        payload.noise_var = 1;
        payload.slack = slack_;
        const auto drift = model_.phases.drift();
        const double length = parts_.format.symbol_length();
        payload.frequency = frame_.frequency + drift.common / length;
        payload.stream_offsets = drift.streams / length;
        payload.antenna_offsets = frame_.antenna_offsets + drift.antennas / length;
        payload.clock = drift.delay / length;
        payload.doppler = model_.doppler();
        for (int s = model_.fields(); s < model_.symbols(); ++s) {
            payload.burst_share = std::max<double>(
                payload.burst_share, model_.noise.burst_power(s) / model_.signal_power());
        }
        payload.compression_share = model_.compression();
        return payload;
    }

private:
    enum class Pace { quick, careful };

    int count() const { return model_.symbols() - model_.first_payload(); }

    float* llr_of(int symbol)
    {
        return &llr_[std::size_t{ 1 } * (symbol - model_.first_payload()) * symbol_llr_.rows *
                     symbol_llr_.columns];
    }

    /// A symbol's LLRs in llr_, as a matrix (bit, carrier), and those in symbol_llr_, as (carrier,
    /// bit).
    auto in_frame(int symbol)
    {
        return Eigen::MatrixXf::Map(llr_of(symbol), symbol_llr_.columns, symbol_llr_.rows);
    }
    auto in_symbol() const
    {
        return Eigen::MatrixXf::Map(symbol_llr_.data, symbol_llr_.stride, symbol_llr_.columns)
            .topRows(symbol_llr_.rows);
    }

    /// This and `detect` give symbol_llr_ and llr_ the LLRs of the symbol that the model looks at.
    void equalise(int symbol, float noise_var)
    {
        carrier_loops().equalise(model_.clean_y(), model_.h(), noise_var, estimates_, snr_);
        tracking_loops().demap(header_.order, estimates_, snr_, symbol_llr_);
        in_frame(symbol) = in_symbol().transpose();
    }

    void detect(int symbol, float noise_var)
    {
        parts_.detector.detect(header_.order,
                               model_.clean_y(),
                               model_.h(),
                               noise_var,
                               symbol_llr_.rows,
                               llr_of(symbol));
        in_symbol() = in_frame(symbol).transpose();
    }

    /// Sets x of the symbol that the model looks at.
    void decide(int symbol, Pace pace, float noise_var)
    {
        if (pace == Pace::quick) {
            equalise(symbol, noise_var);
        } else {
            detect(symbol, noise_var);
        }
        model_.believe(symbol, symbol_llr_);
        model_.cancel_distortion(symbol);
    }

    /// Returns whether the packet's CRC holds.
    bool attempt(double doppler)
    {
        constexpr int passes = 3; // over the whole frame; further ones save next to no packet
        walk(doppler, Pace::careful);
        model_.channel.smooth(model_.symbols(), doppler);
        for (int pass = 0; !decode(); ++pass) {
            if (pass == passes) {
                return false;
            }
            revise();
        }
        return true;
    }

    void walk(double doppler, Pace pace)
    {
        // Where the noise varies with the carrier, the fields need a weighted fit.
        constexpr int gradient_steps = 4; // which that fit takes to come near its optimum
        const int rounds = frame_.carrier_noise.empty() ? 0 : gradient_steps;
        for (int round = 0; round < rounds; ++round) {
            model_.channel.smooth(model_.fields(), doppler);
            for (int s = 0; s < model_.fields(); ++s) {
                compare(s);
                model_.observe_channel();
            }
        }
        model_.channel.filter(model_.fields(), doppler);
        // While phases and noise are steady, a quick walk learns from every third symbol only,
        // which halves its time. The symbols between get their phase from their pilots.
        constexpr int calm_spacing = 3;
        int to_skip = 0;
        for (int s = model_.fields(); s < model_.symbols(); ++s) {
            if (model_.advance(s) && to_skip > 0 && !model_.channel.opens_step(s)) {
                --to_skip;
                decide(s, pace, 1);
                model_.channel.skip(s);
            } else {
                const bool calm = settle(s, pace) && s >= model_.first_payload();
                to_skip = pace == Pace::quick && calm ? calm_spacing - 1 : 0;
            }
            model_.phases.update(s);
            model_.channel.update(s);
        }
    }

    void compare(int symbol)
    {
        model_.look_at(symbol);
        model_.compare();
    }

    /// Decides a symbol again and again, until its phases and its noise no longer change much.
    /// Returns whether once was enough.
    bool settle(int symbol, Pace pace)
    {
        constexpr int most_rounds = 4;
        constexpr float minor = 0.25F; // of the noise
        const auto samples = static_cast<double>(parts_.carriers.count);
        // The distortion is noise until there are decisions to cancel it with.
        float uncancelled = model_.distortion_power();
        float power = 0;
        bool changed = true;
        int round = 0;
        for (; changed && round < most_rounds; ++round) {
            if (symbol >= model_.first_payload()) {
                decide(symbol, pace, 1 + uncancelled);
            }
            model_.compare();
            changed = std::max(model_.fit_phases(pace == Pace::careful),
                               std::exchange(uncancelled, 0)) > minor;
            compare(symbol);
            const Eigen::MatrixXcf& measured = model_.measure_noise();
            power = model_.noise.steady_power(symbol, measured);
            // Until the phases have settled, their error would pass for noise.
            if ((!changed || round > 0) && model_.noise.adapt(symbol, measured, samples)) {
                compare(symbol);
                changed = true;
            }
        }
        model_.observe_channel();
        model_.noise.follow(symbol, power);
        return round == 1;
    }

    /// Detects the payload just as it would be handed out, and returns whether the CRC holds.
    /// Either way, the model takes on the decoder's beliefs.
    bool decode()
    {
        for (int s = model_.first_payload(); s < model_.symbols(); ++s) {
            model_.look_at(s);
            detect(s, 1);
        }
        // Min-sum overstates what it knows of a word that it cannot solve.
        const float trust = parts_.format.header ? 0.6F : 0;
        const bool intact = parts_.codec.improve(llr_, header_, trust);
        for (int s = model_.first_payload(); s < model_.symbols(); ++s) {
            in_symbol() = in_frame(s).transpose();
            model_.believe(s, symbol_llr_);
        }
        return intact;
    }

    /// Estimates everything from the whole frame.
    void revise()
    {
        const auto drift = model_.phases.drift();
        for (int t = 0; t < model_.fields(); ++t) {
            model_.set_offset(t, static_cast<float>(drift.streams[t] + drift.common));
        }
        for (int s = model_.fields(); s < model_.symbols(); ++s) {
            model_.cancel_distortion(s);
        }
        constexpr int rounds = 2; // in which the phases and H take turns
        for (int round = 0; round <= rounds; ++round) {
            const double doppler = doppler_margin * model_.doppler();
            model_.channel.smooth(model_.symbols(),
                                  std::clamp(doppler, low_doppler, 2 * high_doppler));
            for (int s = 0; round < rounds && s < model_.symbols(); ++s) {
                compare(s);
                if (s >= model_.fields()) {
                    model_.phases.reopen(s);
                    model_.fit_phases(true);
                    compare(s);
                }
                model_.observe_channel();
            }
        }
        model_.renew_noise();
    }

    const RefinerParts parts_;
    const FrameState& frame_;
    const FrameHeader header_;
    FrameModel model_;
    RealStore symbol_llr_;
    std::vector<float> llr_; ///< [symbol][data carrier][bit]
    ComplexStore estimates_;
    RealStore snr_;
    float slack_ = 0;
};

} // namespace

Payload refine(const RefinerParts& parts,
               const FrameState& frame,
               const FrameHeader& header,
               double pilot_doppler)
{
    // A few pilots often miss a slow movement. They are the sum of all streams, so oscillators that
    // run apart look like a fast one.
    const double doppler =
        frame.stream_offsets.isZero(0)
            ? std::clamp(doppler_margin * pilot_doppler, usual_doppler / 2, high_doppler)
            : usual_doppler;
    const int span = quick_span(doppler, frame.snr(), parts.format.payload_symbols(header));
    auto refiner = std::make_shared<Refiner>(parts, frame, header, span);
    if (!refiner->try_quickly(doppler)) {
        refiner.reset(); // first, since two would take twice the memory
        refiner = std::make_shared<Refiner>(parts, frame, header, 1);
        refiner->try_carefully();
    }
    Payload payload = refiner->describe();
    payload.symbol = [refiner](int index) { return refiner->symbol(index); };
    return payload;
}

} // namespace gr::nagmcmc::kernel
