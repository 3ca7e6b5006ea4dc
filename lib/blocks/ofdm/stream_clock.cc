#include "stream_clock.h"

#include "kernel/numerics/arguments.h"

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc {
namespace {

std::optional<double> number_in(const pmt::pmt_t& value)
{
    constexpr double largest = 1e18; // keeps sums of seconds within 64 bits, and shuts out NaN
    double number = NAN;
    if (pmt::is_uint64(value)) {
        number = static_cast<double>(pmt::to_uint64(value));
    } else if (pmt::is_real(value) || pmt::is_integer(value)) {
        number = pmt::to_double(value);
    }
    return std::abs(number) < largest ? std::optional(number) : std::nullopt;
}

} // namespace

StreamClock::Mark StreamClock::Mark::at(std::int64_t other) const
{
    Mark moved{ other, rate, {}, 0, frequency };
    if (seconds && (rate > 0 || other == sample)) {
        const double later =
            fraction + (other == sample ? 0 : static_cast<double>(other - sample) / rate);
        const auto whole = static_cast<std::int64_t>(std::floor(later));
        // A frame's start may be placed a few samples before a clock that began at zero.
        const bool negative = whole < 0 && static_cast<std::uint64_t>(-whole) > *seconds;
        moved.seconds = negative ? 0 : *seconds + whole;
        moved.fraction = negative ? 0 : later - std::floor(later);
    }
    return moved;
}

void StreamClock::reset(double sample_rate, bool from_zero)
{
    marks_ = { Mark{
        0, sample_rate, from_zero ? std::optional<std::uint64_t>(0) : std::nullopt, 0, {} } };
}

void StreamClock::apply(const tag_t& tag)
{
    const auto offset = static_cast<std::int64_t>(tag.offset);
    // Without a rate, a new mark would lose the time.
    if (tag.key == frequency_key_ && rate() > 0) {
        marks_.emplace_back(marks_.back().at(offset)).frequency = number_in(tag.value);
    }
    if (tag.key != time_key_ && tag.key != rate_key_) {
        return;
    }
    if (tag.key == rate_key_) {
        const double rate = number_in(tag.value).value_or(0);
        if (rate < slowest) {
            kernel::reject("rx_rate tag at offset ", tag.offset, ": expected a positive number");
        }
        // The first rate also holds for the samples since the last time.
        Mark last = marks_.back();
        last.rate = last.rate > 0 ? last.rate : rate;
        marks_.emplace_back(last.at(offset)).rate = rate;
        return;
    }
    Mark& mark = marks_.emplace_back(marks_.back().at(offset));
    mark.seconds.reset();
    const bool pair = pmt::is_tuple(tag.value) && pmt::length(tag.value) == 2;
    const auto seconds = pair ? number_in(pmt::tuple_ref(tag.value, 0)) : std::nullopt;
    const auto fraction = pair ? number_in(pmt::tuple_ref(tag.value, 1)) : std::nullopt;
    if (!seconds || !fraction || *seconds < 0) {
        kernel::reject("rx_time tag at offset ",
                       tag.offset,
                       ": expected a tuple of whole seconds and their fraction");
    }
    mark.seconds = static_cast<std::uint64_t>(*seconds);
    mark.fraction = *fraction + (*seconds - std::floor(*seconds));
}

void StreamClock::read(std::vector<tag_t>& tags, ProblemLog& log)
{
    std::stable_sort(tags.begin(), tags.end(), [](const tag_t& a, const tag_t& b) {
        return a.offset < b.offset;
    });
    for (const tag_t& tag : tags) {
        try {
            apply(tag);
        } catch (const std::invalid_argument& error) {
            log.warn("time", error.what());
        }
    }
}

void StreamClock::forget_before(std::int64_t sample)
{
    while (marks_.size() > 1 && marks_[1].sample <= sample) {
        marks_.pop_front();
    }
}

const StreamClock::Mark& StreamClock::mark_at(std::int64_t sample) const
{
    const auto later = [&](const Mark& mark) { return mark.sample > sample; };
    return *(std::find_if(marks_.begin() + 1, marks_.end(), later) - 1);
}

std::optional<pmt::pmt_t> StreamClock::time_of(std::int64_t sample, std::int64_t latest) const
{
    const Mark& mark = mark_at(latest);
    if (!mark.seconds || mark.rate <= 0) {
        return {};
    }
    const Mark there = mark.at(sample);
    return pmt::make_tuple(pmt::from_uint64(there.seconds.value_or(0)),
                           pmt::from_double(there.fraction));
}

} // namespace gr::nagmcmc
