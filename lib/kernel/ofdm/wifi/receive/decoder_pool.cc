#include "decoder_pool.h"

namespace gr::nagmcmc::kernel::wifi {

DecoderPool::~DecoderPool()
{
    std::unique_lock lock(mutex_);
    ending_ = true;
    lock.unlock();
    changed_.notify_all();
    for (std::thread& thread : threads_) {
        thread.join();
    }
}

void DecoderPool::add(Task task)
{
    static const unsigned count = std::clamp(std::thread::hardware_concurrency(), 1U, 4U);
    while (threads_.size() < count) {
        threads_.emplace_back(
            &DecoderPool::serve, this, std::ref(decoders_.emplace_back(algorithm_)));
    }
    std::unique_lock lock(mutex_);
    tasks_.push_back(std::move(task));
    lock.unlock();
    changed_.notify_one();
}

void DecoderPool::serve(DataDecoder& decoder)
{
    while (true) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [this] { return ending_ || !tasks_.empty(); });
        if (ending_) {
            return;
        }
        Task task = std::move(tasks_.front());
        tasks_.pop_front();
        lock.unlock();
        task(decoder);
        if (done_) {
            done_();
        }
    }
}

} // namespace gr::nagmcmc::kernel::wifi
