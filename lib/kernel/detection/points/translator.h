#pragma once

#include "detection/worker.h"
#include "relabeling.h"
#include "unit_points.h"

namespace gr::nagmcmc::kernel {

/// One thread's detector for any constellations, with the interface of a Worker.
///
/// It moves each constellation's scale and angle into H and its mean out of y. A square QAM then
/// goes to the detectors of the grid, and is relabelled. Other points go to those of
/// point_algorithms.h. Constellations that were made from orders pass straight through.
class Translator {
public:
    Translator(const DetectorConfig& config, const Modulation& modulation);

    std::size_t grain() const { return (grid_ ? grid_ : general_)->grain(); }
    std::size_t capacity() const { return (grid_ ? grid_ : general_)->capacity(); }
    void start(const std::function<void()>& poll);
    void detect(const std::vector<Job>& jobs, Report& report);

private:
    struct StreamMap {
        UnitPoints unit;
        int bits;
        std::shared_ptr<Relabeling> labels; ///< null off a grid
    };

    bool suits_grid(const Job& job) const;
    void make_room(const std::vector<Job>& jobs);
    Job normalised(Job job, std::size_t first);
    const Sample* scaled(const Sample* h);
    void detect_general(Report& report);
    void detect_on_grid(Report& report);
    void to_grid(Job& job, std::size_t first);
    void from_grid(const Job& job, std::size_t first);

    const std::size_t nt_;
    const std::size_t nr_;
    const std::size_t bits_;
    std::vector<StreamMap> streams_; ///< empty if there is nothing to translate
    bool centred_ = true;            ///< no constellation has a mean
    bool exact_labels_ = true;
    bool soft_on_grid_ = true; ///< with labels that are not exact, and without a prior
    std::unique_ptr<Worker> grid_;
    std::unique_ptr<Worker> general_;
    const std::function<void()>* poll_ = nullptr;

    // Of the current call.
    std::vector<Job> grid_jobs_; ///< normalised, and in the user's labels
    std::vector<Job> general_jobs_;
    std::vector<Job> hand_;
    std::vector<const Sample*> sources_; ///< of each channel in h_
    std::size_t channels_ = 0;
    bool rewritten_ = false; ///< a channel in h_ has changed
    std::vector<Sample> h_;
    std::vector<Sample> y_;
    std::vector<float> prior_;
    std::vector<float> out_; ///< a row for each vector, which holds LLRs or bytes
    std::vector<char> erased_;
};

} // namespace gr::nagmcmc::kernel
