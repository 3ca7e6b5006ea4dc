#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/nagmcmc/error_counter.h>

#include "kernel/numerics/arguments.h"
#include "packed_bytes.h"
#include "problem_log.h"

#include <chrono>
#include <mutex>

namespace gr::nagmcmc {
namespace {

class error_counter_impl final : public error_counter {
public:
    error_counter_impl(int block_length, std::uint64_t max_block_errors, std::uint64_t max_bits)
        : gr::sync_block("error_counter", io_signature::make(2, 2, 1), io_signature::make(0, 0, 0)),
          block_length_(block_length),
          max_block_errors_(max_block_errors),
          max_bits_(max_bits)
    {
    }

    counts read() const override
    {
        const std::lock_guard lock(mutex_);
        return counts_;
    }

    void reset() override
    {
        const std::lock_guard lock(mutex_);
        counts_ = {};
        block_failed_ = false;
        clock_ = Clock::now();
    }

    bool start() override
    {
        const std::lock_guard lock(mutex_);
        position_ = 0;
        block_failed_ = false;
        clock_ = waiting_since_ = Clock::now();
        looks_shifted_ = true;
        return true;
    }

    std::string last_error() const override { return log_.latest(); }

    /// Streams of unequal rates fill one input and starve the other, for good. A pause upstream
    /// looks the same, so this only warns. The scheduler keeps calling it while the block waits.
    void forecast(int noutput_items, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), noutput_items);
        if (looks_shifted_ && Clock::now() - waiting_since_ > patience &&
            is_empty(0) != is_empty(1)) {
            looks_shifted_ = false;
            log_.warn("waiting",
                      kernel::concat("input ",
                                     is_empty(0) ? 0 : 1,
                                     " has had no bits for 2 s, at offset ",
                                     nitems_read(0),
                                     ", while the other has some. Unless its blocks are just slow, "
                                     "they disagree on the streams (nt), the order or the code"));
        }
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& /*output_items*/) override
    {
        const auto* sent = static_cast<const std::uint8_t*>(input_items[0]);
        const auto* received = static_cast<const std::uint8_t*>(input_items[1]);
        for (const auto* bytes : { sent, received }) {
            const auto fault = describe_packed_bytes(bytes, noutput_items, nitems_read(0));
            if (!fault.empty()) {
                log_.warn("packed", "the error rate is not that of whole bytes: " + fault);
            }
        }
        const std::lock_guard lock(mutex_);
        const std::uint64_t errors_before = counts_.bit_errors;
        for (int at = 0; at < noutput_items && !finished();) {
            const int run = std::min(noutput_items - at, block_length_ - position_);
            int errors = 0;
            for (const int end = at + run; at < end; ++at) {
                errors += (sent[at] ^ received[at]) & 1;
            }
            count(run, errors);
        }
        recent_bits_ = recent_bits_ / 2 + noutput_items;
        recent_errors_ = recent_errors_ / 2 + (counts_.bit_errors - errors_before);
        looks_shifted_ = 4 * recent_errors_ > recent_bits_;
        const auto now = Clock::now();
        counts_.seconds += std::chrono::duration<double>(now - clock_).count();
        clock_ = waiting_since_ = now;
        return finished() ? WORK_DONE : noutput_items;
    }

private:
    using Clock = std::chrono::steady_clock;
    static constexpr auto patience = std::chrono::seconds(2);

    bool is_empty(int port) const
    {
        const auto reader = detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return reader->items_available() == 0;
    }

    void count(int bits, int errors)
    {
        counts_.bits += bits;
        counts_.bit_errors += errors;
        block_failed_ = block_failed_ || errors > 0;
        position_ += bits;
        if (position_ == block_length_) {
            ++counts_.blocks;
            counts_.block_errors += block_failed_ ? 1 : 0;
            block_failed_ = false;
            position_ = 0;
        }
    }

    bool finished() const
    {
        const bool enough_errors =
            max_block_errors_ > 0 && counts_.block_errors >= max_block_errors_;
        return position_ == 0 && (enough_errors || (max_bits_ > 0 && counts_.bits >= max_bits_));
    }

    int block_length_;
    std::uint64_t max_block_errors_;
    std::uint64_t max_bits_;
    mutable std::mutex mutex_;
    counts counts_;
    int position_ = 0; ///< within the block
    bool block_failed_ = false;
    Clock::time_point clock_;
    Clock::time_point waiting_since_;
    std::uint64_t recent_bits_ = 0; ///< in which each call halves the share of the earlier ones
    std::uint64_t recent_errors_ = 0;
    /// Streams of unequal rates differ in half their bits. Those that agree get no warning.
    bool looks_shifted_ = true;
    ProblemLog log_{ d_logger };
};

} // namespace

error_counter::sptr
error_counter::make(int block_length, std::int64_t max_block_errors, std::int64_t max_bits)
{
    return gnuradio::make_block_sptr<error_counter_impl>(
        kernel::in_range("block_length", block_length, 1, 2e9),
        kernel::in_range("max_block_errors", max_block_errors, 0, 1e18),
        kernel::in_range("max_bits", max_bits, 0, 1e18));
}

} // namespace gr::nagmcmc
