#include "demodulator.h"

#include "header_reader.h"
#include "numerics/arguments.h"
#include "pilot_tracking.h"
#include "refiner.h"
#include "training.h"

#include <utility>

namespace gr::nagmcmc::kernel {
namespace {

PayloadShape shape_of(const FrameFormat& format, int antennas, const FrameHeader& header)
{
    return { format.nt, antennas, static_cast<int>(format.data_carriers.size()), header.order };
}

/// The search looks at the short field, or without one at the long ones.
FrameSearch::Preamble preamble_of(const FrameFormat& format)
{
    return {
        format.fft_size, format.short_training, format.short_training ? 1 : format.nt, format.header
    };
}

/// Whether even zero-forcing makes next to no wrong decisions.
bool is_easy(const FrameQuality& quality, int order)
{
    constexpr double margin_db = 9;
    return *std::max_element(quality.evm_db.begin(), quality.evm_db.end()) <
           -10 * std::log10(order) - margin_db;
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
                return demodulate(std::move(waiting_.extract(waiting_.begin()).mapped()));
            }
            if (next > history.end()) {
                break;
            }
            acquire(*std::exchange(guess_, std::nullopt));
        }
        Time oldest = std::min(search_.horizon(), guess_ ? guess_->start : history.end());
        for (const auto& [end, frame] : waiting_) {
            oldest = std::min(oldest, frame.state.start);
        }
        history.release(oldest - training_.lead());
        return {};
    }

    bool inside_frame() const { return !waiting_.empty(); }
    int search_delay() const { return 2 * format_.field_length(); }

    SampleHistory history;
    int header_failures = 0;

private:
    struct Frame {
        FrameState state;
        FrameHeader header;
        Time end;
    };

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

    ReceivedFrame demodulate(Frame frame)
    {
        FrameState& state = frame.state;
        front_end_.load(state, frame.end);
        const PayloadShape shape = shape_of(format_, history.antennas(), frame.header);
        StillPayload still = track_pilots(
            format_, carriers_, front_end_, state, format_.payload_symbols(frame.header));

        ReceivedFrame result;
        result.header = frame.header;
        result.offset = state.start;
        result.payload = std::move(still.payload);
        result.quality = measure_quality(result.payload, shape);
        const bool explained = still.fits && state.carrier_noise.empty();
        result.refined = still.hit || !(explained || is_easy(result.quality, shape.order));
        if (result.refined) {
            result.payload =
                refine(format_, carriers_, front_end_, state, frame.header, detector_, codec_);
            result.quality = measure_quality(result.payload, shape);
        } else if (!still.fits) {
            result.payload.noise_var *= still.misfit;
        }
        result.findings = Findings(format_, history, state, result.payload);
        return result;
    }

    const FrameFormat& format_;
    SoftDetector& detector_;
    Carriers carriers_;
    FrontEnd front_end_;
    FrameSearch search_;
    Training training_;
    PacketCodec codec_;
    std::optional<FrameSearch::Guess> guess_; ///< a likely start whose preamble has not all come
    std::multimap<Time, Frame> waiting_;      ///< by where they end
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
    return kernel::detector_view(
        frame.payload, shape_of(format_, antennas_, frame.header), detector_);
}

bool OfdmDemodulator::inside_frame() const { return state_->inside_frame(); }

int OfdmDemodulator::take_header_failures() { return std::exchange(state_->header_failures, 0); }

} // namespace gr::nagmcmc::kernel
