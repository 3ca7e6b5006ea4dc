#pragma once

#include <cstdint>
#include <functional>

namespace gr::nagmcmc::kernel {

/// Lets a search that may take long be abandoned, as on Ctrl-C.
class Interrupt {
public:
    /// `poll` throws to abandon the search, and must last until the next call of this.
    void listen(const std::function<void()>* poll) { poll_ = poll; }

    /// Counts work, in units of about a nanosecond, and polls every millisecond or so.
    void spend(std::int64_t work)
    {
        left_ -= work;
        if (left_ < 0) {
            left_ = interval;
            if (poll_ != nullptr && *poll_) {
                (*poll_)();
            }
        }
    }

private:
    static constexpr std::int64_t interval = 1'000'000;

    const std::function<void()>* poll_ = nullptr;
    std::int64_t left_ = interval;
};

} // namespace gr::nagmcmc::kernel
