#include "demodulator.h"

#include "frame_quality.h"
#include "frame_search.h"
#include "numerics/arguments.h"
#include "ofdm/packet_codec.h"
#include "tracking.h"
#include "training.h"

#include <utility>

namespace gr::nagmcmc::kernel {

class OfdmDemodulator::State {
public:
    State(const FrameFormat& format, int antennas, Transform fft)
        : history(antennas, format.fft_size),
          format_(format),
          front_end_(history, format.fft_size, std::move(fft)),
          search_(format, antennas),
          training_(format, front_end_)
    {
    }

    std::optional<ReceivedFrame> pop()
    {
        while (true) {
            if (!guess_) {
                guess_ = search_.next(history);
            }
            const int preamble = format_.symbol_start(format_.header_symbols());
            const Time next =
                guess_ ? *guess_ + preamble + format_.fft_size / 2 : history.end() + 1;
            // Frames come out in the order in which they end, however the samples arrive.
            if (!waiting_.empty() && waiting_.begin()->first <= std::min(next, history.end())) {
                return demodulate(waiting_.extract(waiting_.begin()).mapped());
            }
            if (next > history.end()) {
                break;
            }
            acquire(*std::exchange(guess_, std::nullopt));
        }
        Time oldest = guess_.value_or(search_.horizon());
        for (const auto& [end, frame] : waiting_) {
            oldest = std::min(oldest, frame.state.start);
        }
        history.release(oldest - format_.fft_size);
        return {};
    }

    int search_delay() const { return 2 * format_.field_length(); }

    SampleHistory history;

private:
    struct Frame {
        FrameState state;
        FrameHeader header;
    };

    Time last_needed(const Frame& frame) const
    {
        const int symbols = format_.header_symbols() + format_.payload_symbols(frame.header);
        return frame.state.start + format_.symbol_start(symbols);
    }

    /// A frame that starts inside another leaves that one waiting: either may be the real one.
    void acquire(Time guess)
    {
        auto state = training_.acquire(guess);
        if (!state) {
            return;
        }
        const auto header = format_.header ? read_header(*state) : format_.payload;
        if (header) {
            search_.skip_to(state->start + format_.symbol_start(0));
            format_.check(*header);
            Frame frame{ std::move(*state), *header };
            const Time end = last_needed(frame);
            waiting_.emplace(end, std::move(frame));
        }
    }

    /// Each carrier comes from one stream, so combining the antennas is all it takes.
    std::optional<FrameHeader> read_header(const FrameState& state)
    {
        const auto symbols = track_symbols(format_, front_end_, state, 0, format_.header_symbols());
        const std::size_t nt = format_.nt;
        const std::size_t nr = history.antennas();
        const std::size_t carriers = format_.data_carriers.size();
        std::vector<float> llr;
        for (std::size_t i = 0; i < symbols.vectors.size() / nr; ++i) {
            const Sample* h =
                &symbols.h[i % carriers * nr * nt + (i / carriers + i % carriers) % nt];
            Sample sum = 0;
            for (std::size_t r = 0; r < nr; ++r) {
                sum += std::conj(h[r * nt]) * symbols.vectors[i * nr + r];
            }
            // Min-sum decoding does not care about their scale.
            llr.insert(llr.end(), { sum.real(), sum.imag() });
        }
        return codec_.decode_header(llr);
    }

    ReceivedFrame demodulate(const Frame& frame)
    {
        const FrameState& state = frame.state;
        const int count = format_.payload_symbols(frame.header);
        auto symbols = track_symbols(format_, front_end_, state, format_.header_symbols(), count);

        ReceivedFrame result;
        result.header = frame.header;
        result.offset = state.start;
        result.vectors = std::move(symbols.vectors);
        result.h = std::move(symbols.h);
        result.carriers = static_cast<int>(format_.data_carriers.size());
        result.segment_symbols = symbols.segment_symbols;
        result.noise_var = state.noise_var + format_.nt * state.error_var;
        const Eigen::Map<Eigen::VectorXcf> h(result.h.data(),
                                             static_cast<Eigen::Index>(result.h.size()));
        result.snr_db =
            10 * std::log10(double{ h.cwiseAbs2().mean() } * format_.nt / state.noise_var + 1e-30);
        result.carrier_offset = symbols.frequency * format_.fft_size / (2 * M_PI);
        result.clock_ppm = symbols.clock * 1e6;
        result.quality = measure_quality(result, format_.nt, history.antennas());
        return result;
    }

    FrameFormat format_;
    FrontEnd front_end_;
    FrameSearch search_;
    Training training_;
    PacketCodec codec_;
    std::optional<Time> guess_;          ///< a likely start whose preamble has not all come
    std::multimap<Time, Frame> waiting_; ///< by where they end
};

OfdmDemodulator::OfdmDemodulator(const FrameFormat& format, int antennas, Transform fft)
    : format_(format),
      antennas_(in_range("nr", antennas, 1, max_ofdm_antennas)),
      fft_(std::move(fft))
{
    reset();
}

OfdmDemodulator::~OfdmDemodulator() = default;

void OfdmDemodulator::reset() { state_ = std::make_unique<State>(format_, antennas_, fft_); }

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

} // namespace gr::nagmcmc::kernel
