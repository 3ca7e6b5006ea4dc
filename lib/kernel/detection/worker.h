#pragma once

#include "algorithm.h"
#include "whitener.h"

namespace gr::nagmcmc::kernel {

/// One thread's detector. It whitens the noise, offers the vectors to the algorithm's lanes, and
/// screens and relabels those that are left, so that no algorithm has to.
class Worker {
public:
    Worker(const DetectorConfig& config, const Modulation& modulation);

    /// The fewest vectors that take longer than starting a thread for them.
    std::size_t grain() const { return grain_; }
    /// The most vectors that `detect` takes at once.
    std::size_t capacity() const { return items_.size(); }
    /// Forgets the channel, whose memory may have changed since. `poll` is as in Detector::run.
    void start(const std::function<void()>& poll);
    void detect(const std::vector<Job>& jobs, Report& report);
    /// The outputs that the latest `detect` has filled with zeros.
    const std::vector<void*>& erased() const { return erased_; }

private:
    /// A vector in white noise.
    struct Item {
        const Sample* h;
        double noise_var;
        const Sample* y;
        const float* prior;
        void* out;

        bool shares_channel(const Item& other) const
        {
            return h == other.h && noise_var == other.noise_var;
        }
    };

    void add(const Job& job, Report& report);
    Fault whiten(const Channel& channel, Item& item);
    void flush(Report& report);
    void prefetch(std::size_t first) const;
    std::size_t tile_length(std::size_t first) const;
    void detect_tile(const Item* items, std::size_t length, Report& report);
    void fill_lanes(const Item* items, std::size_t length, std::size_t first, std::size_t step);
    void detect_single(const Item& item, Report& report);
    Fault prepare(const Item& item);
    void emit(void* out) const;
    void erase(void* out, Fault fault, Report& report);

    Model model_;
    const Shape& shape_;
    Interrupt interrupt_;
    Stages stages_;
    std::size_t grain_;

    /// The vectors that wait. They agree in `soft_` and in whether they have priors.
    std::vector<Item> items_;
    std::size_t waiting_ = 0;
    bool soft_ = false;
    LaneVectors lanes_;
    std::vector<const Item*> declined_;
    std::vector<void*> erased_;

    Item prepared_{}; ///< has the channel of model_, or a null H
    Fault channel_fault_ = Fault::none;

    Whitener whitener_;
    const Sample* covariance_ = nullptr; ///< that whitener_ was set to
    bool covariance_usable_ = false;
    const Sample* whitened_h_ = nullptr; ///< the source of the last H in white_h_
    std::size_t white_channels_ = 0;
    std::vector<Sample> white_h_;
    std::vector<Sample> white_y_;

    std::vector<float> prior_;
    std::vector<float> llr_;
};

} // namespace gr::nagmcmc::kernel
