#include "refiner.h"

#include "frame_model.h"
#include "ofdm/modem/modulator.h"

#include <utility>

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

// The largest Doppler shifts, in cycles per symbol, that a walk through the frame is ready for.
// One that is too high adds noise to H, and one that is too low loses it.
constexpr double usual_doppler = 0.004;
constexpr double high_doppler = 0.018;
constexpr double low_doppler = 2e-4;
/// Passes over the whole frame after each walk.
constexpr int passes = 3;

class Refiner {
public:
    Refiner(const FrameFormat& format,
            const Carriers& carriers,
            FrontEnd& front_end,
            const FrameState& frame,
            const FrameHeader& header,
            SoftDetector& detector,
            PacketCodec& codec)
        : format_(format),
          carriers_(carriers),
          frame_(frame),
          header_(header),
          detector_(detector),
          codec_(codec),
          count_(format.payload_symbols(header)),
          model_(format, carriers, front_end, frame, header_vectors(format, header, codec), count_),
          y_size_(carriers.data * front_end.antennas()),
          llr_size_(carriers.data * format.nt * __builtin_ctz(header.order)),
          llr_(count_ * llr_size_)
    {
        payload_.vectors.resize(count_ * y_size_);
        payload_.h.resize(payload_.vectors.size() * format.nt);
        payload_.segment_symbols = 1;
        payload_.noise_var = 1;
    }

    Payload run()
    {
        // A frame without a header may hold data that our code did not make, so its CRC proves
        // nothing against the first walk.
        if (!attempt(usual_doppler) && format_.header) {
            const bool moving = model_.doppler() > usual_doppler / 2;
            attempt(moving ? high_doppler : low_doppler);
        }
        describe();
        return std::move(payload_);
    }

private:
    /// Returns whether the packet's CRC holds.
    bool attempt(double doppler)
    {
        walk(doppler);
        for (int pass = 0; !decode(); ++pass) {
            if (pass == passes) {
                return false;
            }
            revise();
        }
        return true;
    }

    float* llr_of(int symbol) { return &llr_[(symbol - model_.first_payload()) * llr_size_]; }

    /// Stores the symbol as the payload's, and detects it.
    void detect(const FrameModel::View& view, float noise_var = 1)
    {
        const Index first = (view.symbol - model_.first_payload()) * y_size_;
        Sample* y = &payload_.vectors[first];
        Sample* h = &payload_.h[first * format_.nt];
        model_.write(view, y, h);
        detector_.detect(header_.order, y, h, noise_var, carriers_.data, llr_of(view.symbol));
    }

    void walk(double doppler)
    {
        // Where the noise varies with the carrier, the fields need a weighted fit.
        for (int round = 0; round < (frame_.carrier_noise.empty() ? 0 : 4); ++round) {
            model_.channel.smooth(model_.fields(), doppler);
            for (int s = 0; s < model_.fields(); ++s) {
                model_.observe_channel(model_.view(s));
            }
        }
        model_.channel.filter(model_.fields(), doppler);
        Eigen::ArrayXf rates(format_.nt);
        for (int s = model_.fields(); s < model_.symbols(); ++s) {
            model_.channel.predict(s);
            model_.phases.predict(s);
            model_.noise.carry_on(s);
            for (int t = 0; t < format_.nt; ++t) {
                rates[t] = model_.phases.rate(t);
            }
            model_.set_offsets(rates);
            model_.receive(s);
            settle(s);
            model_.phases.update(s);
            model_.channel.update(s);
        }
    }

    /// Detects a symbol again and again, until its phases and its noise no longer change much.
    void settle(int symbol)
    {
        const bool known = symbol < model_.first_payload();
        const Eigen::MatrixXcf h = model_.channel.h(symbol);
        model_.use_pilots(model_.view(symbol, h));
        FrameModel::View view = model_.view(symbol, h);
        const auto values = static_cast<float>(view.residual.size());
        // The distortion is noise until there are decisions to cancel it with.
        float uncancelled = model_.distortion.shares().mean() * view.h.squaredNorm() / values;
        constexpr int most_rounds = 4;
        constexpr float minor = 0.25F; // of the noise
        Eigen::MatrixXcf measured;
        for (int round = 0; round < most_rounds; ++round) {
            if (!known) {
                detect(view, 1 + uncancelled);
                model_.believe(symbol, header_.order, llr_of(symbol));
                view = model_.view(symbol, h);
            }
            bool changed = std::exchange(uncancelled, 0) > minor;
            changed = model_.fit_phases(view) > minor * values || changed;
            view = model_.view(symbol, h);
            measured = model_.measure_noise(view);
            // Until the phases have settled, their error would pass for noise.
            if ((!changed || round > 0) &&
                model_.noise.adapt(symbol, measured, static_cast<double>(carriers_.count))) {
                view = model_.view(symbol, h);
                changed = true;
            }
            if (!changed) {
                break;
            }
        }
        model_.observe_channel(view);
        constexpr float memory = 4; // in symbols
        model_.noise.follow(symbol, measured, 1 / memory);
    }

    /// Returns whether the CRC holds. Either way, the model takes on the decoder's beliefs.
    bool decode()
    {
        // Min-sum overstates what it knows of a word that it cannot solve.
        const float trust = format_.header ? 0.6F : 0;
        const bool intact = codec_.improve(llr_, header_, trust);
        for (int s = model_.first_payload(); s < model_.symbols(); ++s) {
            model_.believe(s, header_.order, llr_of(s));
        }
        return intact;
    }

    /// Estimates everything from the whole frame, and detects it again.
    void revise()
    {
        const auto drift = model_.phases.drift();
        model_.set_offsets((drift.streams.array() + drift.common).cast<float>());
        constexpr int rounds = 2;
        for (int round = 0; round <= rounds; ++round) {
            constexpr double margin = 1.2;
            const double doppler = margin * model_.doppler();
            model_.channel.smooth(model_.symbols(),
                                  std::clamp(doppler, low_doppler, 2 * high_doppler));
            for (int s = 0; round < rounds && s < model_.symbols(); ++s) {
                const Eigen::MatrixXcf h = model_.channel.h(s);
                if (s >= model_.fields()) {
                    model_.phases.reopen(s);
                    model_.fit_phases(model_.view(s, h));
                }
                model_.observe_channel(model_.view(s, h));
            }
        }
        model_.renew_noise();
        for (int s = model_.first_payload(); s < model_.symbols(); ++s) {
            detect(model_.view(s));
        }
    }

    void describe()
    {
        const auto drift = model_.phases.drift();
        const double length = format_.symbol_length();
        payload_.frequency = frame_.frequency + drift.common / length;
        payload_.stream_offsets = drift.streams / length;
        payload_.antenna_offsets = frame_.antenna_offsets + drift.antennas / length;
        payload_.clock = drift.delay / length;
        payload_.doppler = model_.doppler();
        for (int s = model_.fields(); s < model_.symbols(); ++s) {
            payload_.burst_share = std::max<double>(
                payload_.burst_share, model_.noise.burst_power(s) / model_.signal_power());
        }
        payload_.compression_share = measure_compression();
    }

    /// An amplifier near its limit leaves a residual that opposes the third-order products.
    double measure_compression() const
    {
        constexpr int examined = 20;
        double match = 0;
        double products = 1e-30;
        double signal = 1e-30;
        double rest = 0;
        double values = 0;
        for (int s = model_.first_payload(); s < model_.symbols();
             s += (count_ + examined - 1) / examined) {
            const FrameModel::View view = model_.view(s);
            const Eigen::MatrixXcf third =
                through(view.h, model_.distortion.third_order(view.sent));
            match += third.reshaped().dot(view.residual.reshaped()).real();
            products += third.squaredNorm();
            signal += view.h.squaredNorm();
            rest += view.residual.squaredNorm();
            values += static_cast<double>(third.size());
        }
        constexpr double significant = 14;
        const double explained = match * match / products;
        return match < 0 && explained > significant * rest / values ? explained / signal : 0;
    }

    const FrameFormat& format_;
    const Carriers& carriers_;
    const FrameState& frame_;
    const FrameHeader& header_;
    SoftDetector& detector_;
    PacketCodec& codec_;
    int count_;
    FrameModel model_;
    Index y_size_;   ///< of one symbol
    Index llr_size_; ///< the same
    std::vector<float> llr_;
    Payload payload_;
};

} // namespace

Payload refine(const FrameFormat& format,
               const Carriers& carriers,
               FrontEnd& front_end,
               const FrameState& frame,
               const FrameHeader& header,
               SoftDetector& detector,
               PacketCodec& codec)
{
    return Refiner(format, carriers, front_end, frame, header, detector, codec).run();
}

} // namespace gr::nagmcmc::kernel
