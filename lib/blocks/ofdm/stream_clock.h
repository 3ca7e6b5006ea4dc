#pragma once

#include "problem_log.h"

#include <gnuradio/tags.h>

#include <deque>
#include <optional>

namespace gr::nagmcmc {

/// The time of each sample of a stream, from its `rx_time` and `rx_rate` tags. A radio sends them
/// when it starts, and again after each overflow.
class StreamClock {
public:
    /// In samples per second. It keeps the duration of any stream within 64 bits of seconds.
    static constexpr double slowest = 1e-3;

    /// The rate until a tag gives one; 0 if it is not known. `from_zero` counts the time from the
    /// stream's start until a tag gives one.
    void reset(double sample_rate, bool from_zero = false);

    /// Takes a stream's tags in order, and ignores others than its own. Throws
    /// std::invalid_argument for a value of the wrong kind; a time is then unknown until the next.
    void apply(const tag_t& tag);
    /// Sorts and applies the tags of one call, and warns of those that are wrong.
    void read(std::vector<tag_t>& tags, ProblemLog& log);
    /// No sample before this one will be asked for.
    void forget_before(std::int64_t sample);

    /// Whether the latest tags give a time, but nothing gives the rate.
    bool lacks_rate() const { return marks_.back().seconds && marks_.back().rate <= 0; }
    /// The time of `sample` as (whole seconds, fraction), from the tags up to sample `latest`. None
    /// if they give no time or no rate.
    std::optional<pmt::pmt_t> time_of(std::int64_t sample, std::int64_t latest) const;
    /// The latest rate.
    double rate() const { return marks_.back().rate; }
    /// What the last `rx_freq` tag up to that sample has stated.
    std::optional<double> frequency_at(std::int64_t sample) const
    {
        return mark_at(sample).frequency;
    }

private:
    struct Mark {
        /// The same clock, read at another sample.
        Mark at(std::int64_t other) const;

        std::int64_t sample = 0;
        double rate = 0;
        std::optional<std::uint64_t> seconds;
        double fraction = 0;
        std::optional<double> frequency;
    };

    const Mark& mark_at(std::int64_t sample) const;

    const pmt::pmt_t time_key_ = pmt::intern("rx_time");
    const pmt::pmt_t rate_key_ = pmt::intern("rx_rate");
    const pmt::pmt_t frequency_key_ = pmt::intern("rx_freq");
    std::deque<Mark> marks_{ Mark{} };
};

} // namespace gr::nagmcmc
