#include "demodulator.h"

#include "header_reader.h"
#include "numerics/arguments.h"
#include "pilot_tracking.h"
#include "refiner.h"
#include "training.h"

#include <utility>

namespace gr::nagmcmc::kernel {
namespace {

/// The search looks at the short field, or without one at the long ones.
FrameSearch::Preamble preamble_of(const FrameFormat& format)
{
    return {
        format.fft_size, format.short_training, format.short_training ? 1 : format.nt, format.header
    };
}

} // namespace

class OfdmDemodulator::State {
public:
    explicit State(OfdmDemodulator& owner)
        : history(owner.antennas_, 2 * owner.format_.fft_size),
          format_(owner.format_),
          detector_(owner.detector_),
          carriers_({ format_.fft_size,
                      format_.prefix,
                      format_.data_carriers,
                      format_.pilot_carriers,
                      format_.pilot_values }),
          front_end_(history, format_.fft_size, owner.fft_),
          spectra_(carriers_, front_end_),
          search_(preamble_of(format_), owner.antennas_, owner.long_fft_),
          training_(format_, carriers_, front_end_)
    {
    }

    std::optional<ReceivedFrame> pop()
    {
        while (true) {
            if (!guess_) {
                guess_ = search_.next(history);
            }
            const Time next = guess_ ? guess_->start + training_.reach() : history.end() + 1;
            // Frames come out in the order in which they end, however the samples arrive.
            if (!waiting_.empty() && waiting_.begin()->first <= std::min(next, history.end())) {
                release(waiting_.begin()->first);
                latest_ = std::move(waiting_.extract(waiting_.begin()).mapped());
                return demodulate(latest_);
            }
            if (next > history.end()) {
                break;
            }
            acquire(*std::exchange(guess_, std::nullopt));
        }
        release(searched());
        return {};
    }

    Time horizon() const
    {
        Time oldest = searched();
        for (const auto& [end, frame] : waiting_) {
            oldest = std::min(oldest, frame.state.start);
        }
        return oldest - training_.lead();
    }

    bool inside_frame() const { return !waiting_.empty(); }
    int search_delay() const { return 2 * format_.field_length(); }

    SampleHistory history;
    int header_failures = 0;

private:
    struct Frame {
        FrameState state;
        FrameHeader header;
        Time end = 0;
    };

    Time searched() const
    {
        return std::min(search_.horizon(), guess_ ? guess_->start : history.end());
    }

    /// Frees the samples that no frame needs, and packs those that lie long before `time`. Every
    /// frame still to come ends after `time`, and packs up to its own end before it is read. So
    /// which of its samples are packed does not depend on buffer sizes.
    void release(Time time)
    {
        constexpr Time exact_values = 1 << 18; // 2 MB
        const Time exact = std::max<Time>(exact_values / history.antennas(), 2 * training_.reach());
        history.release(horizon(), time - exact);
    }

    /// A frame that starts inside another leaves that one waiting: either may be the real one.
    void acquire(const FrameSearch::Guess& guess)
    {
        auto state = training_.acquire(guess, search_);
        if (!state) {
            return;
        }
        const auto header = format_.header
                                ? read_header(format_, carriers_, front_end_, *state, codec_)
                                : format_.payload;
        if (!header) {
            header_failures += state->certain ? 1 : 0;
            return;
        }
        const Time payload = state->start + format_.symbol_start(0);
        search_.found(payload, payload);
        format_.check(*header);
        const int symbols = format_.header_symbols() + format_.payload_symbols(*header);
        const Time end = state->start + format_.symbol_start(symbols);
        search_.found(payload, end);
        waiting_.emplace(end, Frame{ std::move(*state), *header, end });
    }

    ReceivedFrame demodulate(Frame& frame)
    {
        FrameState& state = frame.state;
        front_end_.load(state, frame.end);
        const int order = frame.header.order;
        const int symbols = format_.payload_symbols(frame.header);
        spectra_.start(state,
                       format_.symbol_start(0) + format_.prefix,
                       format_.symbol_length(),
                       format_.header_symbols() + symbols);
        StillPayload still = track_pilots(format_, carriers_, spectra_, state, symbols);

        ReceivedFrame result;
        result.header = frame.header;
        result.offset = state.start;
        const bool explained = still.fits && state.carrier_noise.empty();
        result.refined = still.hit || !(explained || is_easy(still.payload, order));
        result.payload = std::move(still.payload);
        if (result.refined) {
            const double doppler = std::exchange(result.payload, {}).doppler;
            const RefinerParts parts{ format_, carriers_, front_end_, spectra_, detector_, codec_ };
            result.payload = refine(parts, state, frame.header, doppler);
        }
        result.quality = measure_quality(result.payload, order);
        result.findings = Findings(format_, history, state, result.payload);
        return result;
    }

    const FrameFormat& format_;
    SoftDetector& detector_;
    Carriers carriers_;
    FrontEnd front_end_;
    SymbolSpectra spectra_;
    FrameSearch search_;
    Training training_;
    PacketCodec codec_;
    std::optional<FrameSearch::Guess> guess_; ///< a likely start whose preamble has not all come
    std::multimap<Time, Frame> waiting_;      ///< by where they end
    Frame latest_;                            ///< the payload that was last handed out refers to it
};

OfdmDemodulator::OfdmDemodulator(const FrameFormat& format,
                                 const DetectorConfig& detector,
                                 const std::function<Transform(int)>& make_fft)
    : format_(format),
      antennas_(in_range("nr", detector.nr, 1, max_ofdm_antennas)),
      fft_(make_fft(format.fft_size)),
      long_fft_(make_fft(FrameSearch::block_ffts * format.fft_size)),
      detector_(detector)
{
    reset();
}

OfdmDemodulator::~OfdmDemodulator() = default;

void OfdmDemodulator::reset() { state_ = std::make_unique<State>(*this); }

int OfdmDemodulator::push(const Sample* const* antennas, int count)
{
    return state_->history.append(antennas, count);
}

void OfdmDemodulator::finish()
{
    const std::vector<Sample> zeros(state_->search_delay());
    const std::vector<const Sample*> antennas(antennas_, zeros.data());
    push(antennas.data(), static_cast<int>(zeros.size()));
}

std::optional<ReceivedFrame> OfdmDemodulator::pop() { return state_->pop(); }

std::vector<Sample> OfdmDemodulator::detector_view(const ReceivedFrame& frame)
{
    return kernel::detector_view(frame.payload, frame.header.order, detector_);
}

std::int64_t OfdmDemodulator::horizon() const { return state_->horizon(); }

bool OfdmDemodulator::inside_frame() const { return state_->inside_frame(); }

int OfdmDemodulator::take_header_failures() { return std::exchange(state_->header_failures, 0); }

} // namespace gr::nagmcmc::kernel
