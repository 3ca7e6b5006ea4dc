#pragma once

#include "kernel/numerics/arguments.h"
#include "outbox.h"
#include "problem_log.h"

#include <gnuradio/block.h>

#include <atomic>
#include <deque>
#include <thread>

namespace gr::nagmcmc {

/// The port "pdus" of a block that makes a frame of each PDU, and has no other input.
class PduQueue {
public:
    /// At most `limit` PDUs wait, and 0 means no limit. Throws std::invalid_argument.
    PduQueue(gr::block& block, int limit, ProblemLog& log)
        : block_(block), limit_(kernel::in_range("queue_limit", limit, 0, 1e9)), log_(log)
    {
        block.message_port_register_in(port_);
        // The scheduler calls this even while the output is full, so GNU Radio's own queue, which
        // has no limit, stays short.
        block.set_msg_handler(port_, [this](const pmt::pmt_t& pdu) { add(pdu); });
    }

    /// If the outbox is empty, has `encode` fill it from the next PDU. That may refuse one by
    /// throwing std::invalid_argument.
    template <class Encode>
    void serve(const Outbox& outbox, const Encode& encode)
    {
        // The scheduler ends a source that is idle once its sender has finished, even if the last
        // messages have not been handed over yet.
        while (const pmt::pmt_t pdu = block_.delete_head_nowait(port_)) {
            add(pdu);
        }
        for (; outbox.empty() && !waiting_.empty(); waiting_.pop_front()) {
            try {
                encode(waiting_.front());
                ++sent;
            } catch (const std::invalid_argument& error) {
                ++refused;
                log_.warn("pdu", std::string("refused a PDU: ") + error.what());
            }
        }
        if (outbox.empty()) {
            // The scheduler calls an idle source again at once.
            std::this_thread::sleep_for(std::chrono::microseconds(500));
        }
    }

    std::atomic<std::uint64_t> sent{ 0 };
    std::atomic<std::uint64_t> refused{ 0 };
    std::atomic<std::uint64_t> dropped{ 0 };

private:
    void add(const pmt::pmt_t& pdu)
    {
        if (limit_ == 0 || waiting_.size() < limit_) {
            waiting_.push_back(pdu);
            return;
        }
        log_.warn("queue",
                  kernel::concat("dropped a PDU: ",
                                 limit_,
                                 " are waiting already; send more slowly, or raise queue_limit"));
        ++dropped;
    }

    const pmt::pmt_t port_ = pmt::intern("pdus");
    gr::block& block_;
    std::size_t limit_;
    ProblemLog& log_;
    std::deque<pmt::pmt_t> waiting_;
};

} // namespace gr::nagmcmc
