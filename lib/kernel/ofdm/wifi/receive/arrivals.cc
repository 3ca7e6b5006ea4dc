#include "arrivals.h"

#include <utility>

namespace gr::nagmcmc::kernel::wifi {

namespace {

constexpr int longest_pause = 8; // blocks, which is 0.1 ms

} // namespace

Arrivals::Arrivals(int antennas, int fft_size)
    : history_(antennas, 8 * fft_size),
      front_end_(history_, fft_size, make_transform(fft_size)),
      bands_(fft_size, front_end_),
      search_({ fft_size, true, 1, true, longest_pause },
              antennas,
              make_transform(FrameSearch::block_ffts * fft_size)),
      preambles_(fft_size, front_end_, bands_)
{
}

std::optional<Arrival> Arrivals::next()
{
    while (waiting_.empty() || preambles_.end_of(waiting_.front()) > history_.end()) {
        if (!guess_) {
            guess_ = search_.next(history_);
        }
        if (guess_ && guess_->start + preambles_.reach() <= history_.end()) {
            acquire(*std::exchange(guess_, std::nullopt));
        } else if (!push_zeros()) {
            history_.release(horizon(), horizon());
            return {};
        }
    }
    Arrival arrival = std::move(waiting_.front());
    waiting_.pop_front();
    arrival.cut =
        stream_end_ && arrival.sample_at(arrival.header.duration - long_guard) > *stream_end_;
    preambles_.load(arrival);
    return arrival;
}

Time Arrivals::horizon() const
{
    const Time searched = std::min(search_.horizon(), guess_ ? guess_->start : history_.end());
    return std::min(searched, waiting_.empty() ? searched : waiting_.front().state.start) -
           preambles_.lead();
}

void Arrivals::acquire(const FrameSearch::Guess& guess)
{
    if (auto arrival = preambles_.read(guess, search_)) {
        // The search must skip the second short training field, which HT and VHT have.
        const Header& header = arrival->header;
        const int trained =
            header.mode.format == Format::legacy ? legacy_preamble : Header::training_start;
        search_.found(arrival->sample_at(std::min(trained, header.duration) - long_guard),
                      arrival->sample_at(header.duration));
        waiting_.push_back(std::move(*arrival));
    }
}

/// Behind the stream's end, for as long as the search or a frame needs more. False if none do.
bool Arrivals::push_zeros()
{
    const int count = preambles_.reach();
    if (!stream_end_ || (waiting_.empty() && history_.end() >= *stream_end_ + 2 * count)) {
        return false;
    }
    const std::vector<Sample> zeros(count);
    const std::vector<const Sample*> antennas(history_.antennas(), zeros.data());
    history_.append(antennas.data(), count);
    return true;
}

} // namespace gr::nagmcmc::kernel::wifi
