#pragma once

#include <algorithm>
#include <cstdint>

namespace gr::nagmcmc::kernel {

/// Picks `wanted` of `total` places, one from each of as many equal parts, and in rising order.
/// The place within a part varies, since an even stride could meet the same carrier every time.
class Picker {
public:
    Picker(std::uint64_t total, std::uint64_t wanted, std::uint64_t seed)
        : total_(total), parts_(std::min(wanted, total)), state_(seed)
    {
        advance();
    }

    /// Passes `count` places, and calls take(i) if the i-th of them is picked.
    template <class Take>
    void pass(std::uint64_t count, const Take& take)
    {
        for (; next_ < passed_ + count; advance()) {
            take(next_ - passed_);
        }
        passed_ += count;
    }

    std::uint64_t left() const { return total_ - passed_; }

private:
    void advance()
    {
        if (part_ == parts_) {
            next_ = UINT64_MAX;
            return;
        }
        // Knuth's linear congruential generator, whose high bits are the good ones.
        state_ = state_ * 6364136223846793005U + 1442695040888963407U;
        const std::uint64_t start = end_;
        end_ = total_ * ++part_ / parts_;
        next_ = start + ((state_ >> 48) * (end_ - start) >> 16);
    }

    std::uint64_t total_;
    std::uint64_t parts_;
    std::uint64_t state_;
    std::uint64_t part_ = 0;
    std::uint64_t end_ = 0; ///< of the latest part
    std::uint64_t next_ = 0;
    std::uint64_t passed_ = 0;
};

} // namespace gr::nagmcmc::kernel
