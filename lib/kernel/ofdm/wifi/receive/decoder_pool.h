#pragma once

#include "data_decoder.h"

#include <condition_variable>
#include <deque>
#include <future>
#include <thread>

namespace gr::nagmcmc::kernel::wifi {

/// A thread and a decoder for each core, up to four. The threads start with the first task.
class DecoderPool {
public:
    using Task = std::packaged_task<Frame(DataDecoder&)>;

    /// A thread calls `done`, if that is set, after each of its tasks.
    DecoderPool(std::string algorithm, std::function<void()> done)
        : algorithm_(std::move(algorithm)), done_(std::move(done))
    {
    }
    /// Waits for the tasks that have begun, and drops the others.
    ~DecoderPool();
    DecoderPool(const DecoderPool&) = delete;
    DecoderPool& operator=(const DecoderPool&) = delete;

    void add(Task task);

private:
    void serve(DataDecoder& decoder);

    std::string algorithm_;
    std::function<void()> done_;
    std::mutex mutex_; ///< guards the next two
    std::deque<Task> tasks_;
    bool ending_ = false;
    std::condition_variable changed_;
    std::deque<DataDecoder> decoders_;
    std::vector<std::thread> threads_;
};

} // namespace gr::nagmcmc::kernel::wifi
