#include "frame_decoder.h"
#include "numerics/arguments.h"

#include <deque>
#include <utility>

namespace gr::nagmcmc::kernel::wifi {

class Receiver::State {
public:
    State(int antennas, int fft_size, const std::string& algorithm)
        : history(antennas, 8 * fft_size),
          front_end(history, fft_size, make_transform(fft_size)),
          bands(fft_size, front_end),
          search({ fft_size, true, 1, true },
                 antennas,
                 make_transform(FrameSearch::block_ffts * fft_size)),
          preambles(fft_size, front_end, bands),
          decoder(algorithm, front_end, bands)
    {
    }

    std::optional<Frame> pop()
    {
        // The search goes on within a frame, so one that is false or cut short hides no later one.
        while (waiting.empty() || preambles.end_of(waiting.front()) > history.end()) {
            if (!guess) {
                guess = search.next(history);
            }
            if (guess && guess->start + preambles.reach() <= history.end()) {
                acquire(*std::exchange(guess, std::nullopt));
            } else if (stream_end &&
                       (!waiting.empty() || history.end() < *stream_end + 2 * preambles.reach())) {
                push_zeros();
            } else {
                const Time oldest = horizon();
                history.release(oldest, oldest);
                return {};
            }
        }
        Arrival arrival = std::move(waiting.front());
        waiting.pop_front();
        preambles.load(arrival);
        Frame frame = decoder.decode(arrival);
        if (!frame.psdu.empty() && frame.mpdus.empty() && stream_end &&
            arrival.sample_at(arrival.header.duration - long_guard) > *stream_end) {
            frame.error = "the samples end inside the frame";
        }
        return frame;
    }

    Time horizon() const
    {
        const Time searched = std::min(search.horizon(), guess ? guess->start : history.end());
        return std::min(searched, waiting.empty() ? searched : waiting.front().state.start) -
               preambles.lead();
    }

    SampleHistory history;
    FrontEnd front_end;
    Bands bands;
    FrameSearch search;
    PreambleReader preambles;
    FrameDecoder decoder;
    std::optional<FrameSearch::Guess> guess; ///< a likely start whose preamble has not all come
    std::deque<Arrival> waiting;
    std::optional<Time> stream_end;

private:
    void acquire(const FrameSearch::Guess& start)
    {
        if (auto arrival = preambles.read(start, search)) {
            // The search must skip the second short training field, which HT and VHT have.
            const Header& header = arrival->header;
            const int trained =
                header.mode.format == Format::legacy ? legacy_preamble : Header::training_start;
            search.found(arrival->sample_at(std::min(trained, header.duration) - long_guard),
                         arrival->sample_at(header.duration));
            waiting.push_back(std::move(*arrival));
        }
    }

    void push_zeros()
    {
        const std::vector<Sample> zeros(preambles.reach());
        const std::vector<const Sample*> antennas(history.antennas(), zeros.data());
        history.append(antennas.data(), preambles.reach());
    }
};

Receiver::Receiver(int antennas, double sample_rate, const std::string& algorithm)
{
    if (sample_rate != 20e6 && sample_rate != 40e6) {
        reject("the sample rate must be 20e6 or 40e6, not ",
               sample_rate,
               sample_rate > 20e6 ? "; resample to one of them"
                                  : "; a Wi-Fi channel is 20 MHz wide or more");
    }
    state_ = std::make_unique<State>(in_range("the number of antennas", antennas, 1, most_antennas),
                                     sample_rate == 20e6 ? fft_length : 2 * fft_length,
                                     algorithm);
}

Receiver::~Receiver() = default;

int Receiver::push(const Sample* const* antennas, int count)
{
    return state_->history.append(antennas, count);
}

void Receiver::finish() { state_->stream_end = state_->stream_end.value_or(state_->history.end()); }

std::optional<Frame> Receiver::pop() { return state_->pop(); }

std::uint64_t Receiver::header_failures() const { return state_->preambles.failures(); }

std::int64_t Receiver::horizon() const { return state_->horizon(); }

} // namespace gr::nagmcmc::kernel::wifi
