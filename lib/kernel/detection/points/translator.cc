#include "translator.h"

#include "detection/algorithms/table.h"
#include "detection/search/nag_settings.h"
#include "point_algorithms.h"

#include <utility>

namespace gr::nagmcmc::kernel {

Translator::Translator(const DetectorConfig& config, const Modulation& modulation)
    : nt_(config.nt), nr_(config.nr), bits_(modulation.bits_per_vector())
{
    if (modulation.standard()) {
        grid_ = std::make_unique<Worker>(config, modulation);
        return;
    }
    std::vector<int> orders;
    std::vector<Constellation> unit;
    bool on_grid = true;
    for (int t = 0; t < config.nt; ++t) {
        if (t > 0 && &modulation[t] == &modulation[t - 1]) {
            streams_.push_back(streams_.back());
            unit.push_back(unit.back());
        } else {
            const UnitPoints points(modulation[t]);
            streams_.push_back(
                { points,
                  modulation[t].bits_per_symbol(),
                  points.grid_labels.empty() ? nullptr : Relabeling::make(points.grid_labels) });
            unit.push_back(Constellation::from_points(points.points));
        }
        const StreamMap& stream = streams_.back();
        orders.push_back(1 << stream.bits);
        centred_ = centred_ && stream.unit.mean == 0.0;
        on_grid = on_grid && stream.labels;
        exact_labels_ = exact_labels_ && stream.labels && stream.labels->exact();
    }
    if (on_grid) {
        grid_ = std::make_unique<Worker>(config, Modulation(config.nt, orders));
    }
    if (!on_grid || (!exact_labels_ && takes_any_points(config.algorithm))) {
        general_ = std::make_unique<Worker>(config, Modulation::of(config.nt, unit));
        // Relabelled LLRs are near the posterior, but the other kinds are promised exactly. With
        // too few antennas, a symbol's bits depend on each other too much.
        soft_on_grid_ = config.algorithm == "nag" && config.nt > 1 && config.nr >= config.nt &&
                        options_of(config).choice("effort") != "best" &&
                        !NagSettings::asks_for_max_log(options_of(config));
    }
}

void Translator::start(const std::function<void()>& poll)
{
    poll_ = &poll;
    sources_.clear();
    for (Worker* worker : { grid_.get(), general_.get() }) {
        if (worker != nullptr) {
            worker->start(poll);
        }
    }
}

void Translator::detect(const std::vector<Job>& jobs, Report& report)
{
    if (streams_.empty()) {
        return grid_->detect(jobs, report);
    }
    make_room(jobs);
    std::size_t first = 0;
    for (const Job& job : jobs) {
        (suits_grid(job) ? grid_jobs_ : general_jobs_).push_back(normalised(job, first));
        first += job.count;
    }
    // A worker knows a channel by its address, and must forget one that has been overwritten.
    for (Worker* worker : { grid_.get(), general_.get() }) {
        if (worker != nullptr && rewritten_) {
            worker->start(*poll_);
        }
    }
    if (!grid_jobs_.empty()) {
        detect_on_grid(report);
    }
    detect_general(report);
}

bool Translator::suits_grid(const Job& job) const
{
    return !general_ || (grid_ && !job.prior && (!job.llr || soft_on_grid_));
}

void Translator::make_room(const std::vector<Job>& jobs)
{
    std::size_t vectors = 0;
    std::size_t channels = 0;
    for (const Job& job : jobs) {
        vectors += job.count;
        channels += job.h && job.h.stride != 0 ? job.count : 1;
    }
    if (channels > sources_.size()) {
        sources_.assign(channels, nullptr);
        h_.resize(std::max(h_.size(), channels * nr_ * nt_));
    }
    y_.resize(centred_ ? 0 : vectors * nr_);
    prior_.resize(vectors * bits_);
    out_.resize(vectors * bits_);
    grid_jobs_.clear();
    general_jobs_.clear();
    channels_ = 0;
    rewritten_ = false;
}

/// `first` counts the vectors of the jobs before this one.
Job Translator::normalised(Job job, std::size_t first)
{
    for (std::size_t i = 0; i < job.count && !centred_; ++i) {
        const Sample* h = job.channel_of(i).h;
        for (std::size_t r = 0; r < nr_; ++r) {
            std::complex<double> sample = job.y[i][r];
            for (std::size_t t = 0; t < nt_ && h != nullptr; ++t) {
                sample -= std::complex<double>(h[r * nt_ + t]) * streams_[t].unit.mean;
            }
            y_[(first + i) * nr_ + r] = Sample(sample);
        }
    }
    if (!centred_) {
        job.y = { y_.data() + first * nr_, static_cast<std::ptrdiff_t>(nr_) };
    }
    if (job.h && job.h.stride != 0) {
        const Sample* start = h_.data() + channels_ * nr_ * nt_;
        for (std::size_t i = 0; i < job.count; ++i) {
            scaled(job.h[i]);
        }
        job.h = { start, static_cast<std::ptrdiff_t>(nr_ * nt_) };
    } else if (const Sample* h = job.h ? job.h.data : job.channel.h; h != nullptr) {
        const bool repeated = channels_ > 0 && sources_[channels_ - 1] == h;
        job.channel.h = repeated ? &h_[(channels_ - 1) * nr_ * nt_] : scaled(h);
        job.h = {};
    }
    return job;
}

/// Puts H, with each column times its stream's gain, into the next place of h_.
const Sample* Translator::scaled(const Sample* h)
{
    Sample* place = &h_[channels_ * nr_ * nt_];
    if (std::exchange(sources_[channels_++], h) != h) {
        rewritten_ = true;
        for (std::size_t t = 0; t < nt_; ++t) {
            const auto gain = Sample(streams_[t].unit.gain);
            for (std::size_t at = t; at < nr_ * nt_; at += nt_) {
                place[at] = h[at] * gain;
            }
        }
    }
    return place;
}

/// The hands are sized for the other worker, if there are two.
void Translator::detect_general(Report& report)
{
    for (const Job& job : general_jobs_) {
        for (std::size_t first = 0; first < job.count; first += general_->capacity()) {
            hand_.assign(1, job.part(first, std::min(general_->capacity(), job.count - first)));
            general_->detect(hand_, report);
        }
    }
}

void Translator::detect_on_grid(Report& report)
{
    hand_ = grid_jobs_;
    std::size_t vectors = 0;
    for (Job& job : hand_) {
        to_grid(job, vectors);
        vectors += job.count;
    }
    grid_->detect(hand_, report);
    erased_.assign(vectors, 0);
    for (const void* row : grid_->erased()) {
        erased_[(static_cast<const float*>(row) - out_.data()) / bits_] = 1;
    }
    vectors = 0;
    for (const Job& job : grid_jobs_) {
        from_grid(job, vectors);
        vectors += job.count;
    }
}

void Translator::to_grid(Job& job, std::size_t first)
{
    const auto row = static_cast<std::ptrdiff_t>(bits_);
    if (job.prior) {
        float* grid = prior_.data() + first * bits_;
        for (std::size_t i = 0; i < job.count; ++i) {
            const float* prior = job.prior[i];
            for (const StreamMap& stream : streams_) {
                stream.labels->prior_to_grid(prior, grid);
                prior += stream.bits;
                grid += stream.bits;
            }
        }
        job.prior = { prior_.data() + first * bits_, row };
    }
    float* out = out_.data() + first * bits_;
    if (job.llr) {
        job.llr = { out, row };
    } else {
        job.bits = { reinterpret_cast<std::uint8_t*>(out), row * std::ptrdiff_t{ sizeof(float) } };
    }
}

void Translator::from_grid(const Job& job, std::size_t first)
{
    for (std::size_t i = 0; i < job.count; ++i) {
        const float* out = &out_[(first + i) * bits_];
        if (erased_[first + i] != 0) {
            job.llr ? void(std::fill_n(job.llr[i], bits_, 0.0F))
                    : void(std::fill_n(job.bits[i], bits_, 0));
            continue;
        }
        int bit = 0;
        for (const StreamMap& stream : streams_) {
            if (job.llr) {
                const float* prior = job.prior ? job.prior[i] + bit : nullptr;
                stream.labels->llr_from_grid(out + bit, prior, job.llr[i] + bit);
            } else {
                stream.labels->bits_from_grid(reinterpret_cast<const std::uint8_t*>(out) + bit,
                                              job.bits[i] + bit);
            }
            bit += stream.bits;
        }
    }
}

} // namespace gr::nagmcmc::kernel
