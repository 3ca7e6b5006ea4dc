#include "arrivals.h"
#include "decoder_pool.h"
#include "numerics/arguments.h"
#include "report.h"

namespace gr::nagmcmc::kernel::wifi {

class Receiver::State {
public:
    State(int antennas, int fft_size, const std::string& algorithm, std::function<void()> decoded)
        : arrivals(antennas, fft_size), decoder_(algorithm), pool_(algorithm, std::move(decoded))
    {
    }

    std::optional<Frame> pop(bool wait)
    {
        while (under_way_.size() < most_under_way) {
            const auto arrival = arrivals.next();
            if (!arrival) {
                break;
            }
            under_way_.push_back({ arrival->state.start, start(*arrival) });
        }
        if (under_way_.empty() || !(wait || under_way_.size() == most_under_way || ready())) {
            return {};
        }
        std::future<Frame> frame = std::move(under_way_.front().frame);
        under_way_.pop_front();
        return frame.get();
    }

    bool ready() const
    {
        return !under_way_.empty() && under_way_.front().frame.wait_for(std::chrono::seconds(0)) ==
                                          std::future_status::ready;
    }
    Time horizon() const
    {
        return std::min(arrivals.horizon(),
                        under_way_.empty() ? INT64_MAX : under_way_.front().start);
    }

    Arrivals arrivals;

private:
    static constexpr std::size_t most_under_way = 16;

    struct Pending {
        Time start;
        std::future<Frame> frame;
    };

    /// Takes all that it needs from the front end before it returns.
    std::future<Frame> start(const Arrival& arrival)
    {
        Training training(arrival, arrivals.front_end(), arrivals.bands());
        std::string why = obstacle(arrival);
        std::optional<Observation> seen;
        if (why.empty()) {
            seen.emplace(arrival, training);
        }
        // Waking a thread takes as long as decoding about so many bytes.
        constexpr int worth_a_thread = 100;
        const bool at_once = !seen || arrival.header.psdu_bytes < worth_a_thread;
        DecoderPool::Task task(
            [arrival, why = std::move(why), training = std::move(training), seen = std::move(seen)](
                DataDecoder& decoder) mutable {
                Frame frame = describe(arrival, training, seen);
                frame.error = why;
                if (seen) {
                    decoder.decode(arrival.header, training, *seen, frame);
                }
                if (seen && arrival.cut && frame.mpdus.empty()) {
                    frame.error = "the samples end inside the frame";
                }
                return frame;
            });
        std::future<Frame> frame = task.get_future();
        if (at_once) {
            task(decoder_);
        } else {
            pool_.add(std::move(task));
        }
        return frame;
    }

    std::deque<Pending> under_way_;
    DataDecoder decoder_;
    DecoderPool pool_; ///< it stands last, so its threads end before the bands go
};

Receiver::Receiver(int antennas,
                   double sample_rate,
                   const std::string& algorithm,
                   std::function<void()> decoded)
{
    // A radio states its true rate, which may be a little off the one that was asked for.
    const auto near = [&](double rate) { return std::abs(sample_rate / rate - 1) < 1e-4; };
    if (!near(20e6) && !near(40e6)) {
        reject("the sample rate must be 20e6 or 40e6, not ",
               sample_rate,
               sample_rate > 20e6 ? "; resample to one of them"
                                  : "; a Wi-Fi channel is 20 MHz wide or more");
    }
    state_ = std::make_unique<State>(in_range("the number of antennas", antennas, 1, most_antennas),
                                     near(20e6) ? fft_length : 2 * fft_length,
                                     algorithm,
                                     std::move(decoded));
}

Receiver::~Receiver() = default;

int Receiver::push(const Sample* const* antennas, int count)
{
    return state_->arrivals.push(antennas, count);
}

void Receiver::finish() { state_->arrivals.finish(); }

std::optional<Frame> Receiver::pop(bool wait) { return state_->pop(wait); }

bool Receiver::ready() const { return state_->ready(); }

std::uint64_t Receiver::header_failures() const { return state_->arrivals.header_failures(); }

std::int64_t Receiver::horizon() const { return state_->horizon(); }

} // namespace gr::nagmcmc::kernel::wifi
