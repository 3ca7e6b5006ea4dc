#include "worker.h"

#include "algorithms/table.h"

#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

/// Whole registers of channels fit into this, also if each is held for 12 or 16 vectors.
constexpr std::size_t lane_capacity = 768;
/// A vector of nt streams takes about nt^2 units of work, and starting a thread about this many.
constexpr int thread_work = 1024;
constexpr int lane_speedup = 4;

bool is_finite(float value) { return std::abs(value) <= std::numeric_limits<float>::max(); }

/// Without a branch per sample, so that it vectorises.
bool all_finite(const Sample* samples, int count)
{
    const auto* values = reinterpret_cast<const float*>(samples);
    int spoilt = 0;
    for (int i = 0; i < 2 * count; ++i) {
        spoilt |= is_finite(values[i]) ? 0 : 1;
    }
    return spoilt == 0;
}

/// Samples near the float limit can lead to NaN, which counts as a tie.
float finite_or_zero(float value) { return is_finite(value) ? value : 0.0F; }

} // namespace

Worker::Worker(const DetectorConfig& config, const Modulation& modulation)
    : model_(Shape(config.nr, modulation)),
      shape_(model_.shape()),
      stages_(make_algorithm(config, modulation, model_, interrupt_)),
      grain_(
          std::max(1, thread_work * (stages_.lanes ? lane_speedup : 1) / (config.nt * config.nt))),
      items_(stages_.lanes ? lane_capacity : grain_),
      whitener_(config.nr),
      prior_(shape_.bits),
      llr_(shape_.bits)
{
}

void Worker::start(const std::function<void()>& poll)
{
    interrupt_.listen(&poll);
    waiting_ = white_channels_ = 0;
    prepared_.h = covariance_ = whitened_h_ = nullptr;
}

void Worker::detect(const std::vector<Job>& jobs, Report& report)
{
    erased_.clear();
    for (const Job& job : jobs) {
        if (waiting_ > 0 &&
            (bool(job.llr) != soft_ || bool(job.prior) != (items_[0].prior != nullptr))) {
            flush(report);
        }
        soft_ = bool(job.llr);
        add(job, report);
    }
    flush(report);
}

void Worker::add(const Job& job, Report& report)
{
    const Job local = job; // the compiler cannot know that writing an item leaves `job` alone
    Item* item = &items_[waiting_];
    if (!local.noise_cov && local.channel.noise_cov == nullptr &&
        (local.h || local.channel.h != nullptr)) {
        // Nothing to whiten or erase. One or two streams take so little time that this counts.
        const Strided<const Sample> h =
            local.h ? local.h : Strided<const Sample>{ local.channel.h, 0 };
        const Strided<const double> noise =
            local.noise_var ? local.noise_var
                            : Strided<const double>{ &local.channel.noise_var, 0 };
        const double factor = local.channel.noise_factor;
        const Strided<const float> prior = local.prior ? local.prior : Strided<const float>{};
        const Strided<std::uint8_t> out =
            local.llr ? Strided<std::uint8_t>{ reinterpret_cast<std::uint8_t*>(local.llr.data),
                                               local.llr.stride * std::ptrdiff_t{ sizeof(float) } }
                      : local.bits;
        for (std::size_t i = 0; i < local.count; ++i) {
            item[i] = { h[i], *noise[i] * factor, local.y[i], prior[i], out[i] };
        }
        waiting_ += local.count;
        return;
    }
    for (std::size_t i = 0; i < local.count; ++i) {
        const Channel channel = local.channel_of(i);
        void* out = local.llr ? static_cast<void*>(local.llr[i]) : local.bits[i];
        *item = { channel.h,
                  channel.noise_var * channel.noise_factor,
                  local.y[i],
                  local.prior.from(i).data,
                  out };
        if (channel.h == nullptr) {
            erase(out, Fault::no_channel, report);
        } else if (channel.noise_cov != nullptr && whiten(channel, *item) != Fault::none) {
            erase(out, Fault::noise_cov, report);
        } else {
            ++item;
        }
    }
    waiting_ = item - items_.data();
}

/// Points `item` at whitened copies, which last until the next flush.
Fault Worker::whiten(const Channel& channel, Item& item)
{
    if (channel.noise_cov != covariance_) {
        covariance_ = channel.noise_cov;
        covariance_usable_ = whitener_.set(covariance_);
        whitened_h_ = nullptr;
    }
    if (!covariance_usable_) {
        return Fault::noise_cov;
    }
    const std::size_t entries = static_cast<std::size_t>(shape_.nr) * shape_.nt;
    white_h_.resize(capacity() * entries);
    white_y_.resize(capacity() * shape_.nr);
    if (channel.h != whitened_h_) {
        whitened_h_ = channel.h;
        // The slots are a ring, and no more channels than it has slots can wait at once.
        Sample* slot = &white_h_[white_channels_++ % capacity() * entries];
        whitener_.apply(channel.h, shape_.nt, slot);
        prepared_.h = prepared_.h == slot ? nullptr : prepared_.h;
    }
    Sample* y = &white_y_[(&item - items_.data()) * shape_.nr];
    whitener_.apply(item.y, 1, y);
    item.h = &white_h_[(white_channels_ - 1) % capacity() * entries];
    item.y = y;
    item.noise_var = whitener_.noise_var() * channel.noise_factor;
    return Fault::none;
}

void Worker::flush(Report& report)
{
    if (stages_.lanes && stages_.lanes->takes(soft_, items_[0].prior != nullptr)) {
        lanes_.h[0] = nullptr;
        lanes_.soft = soft_;
        for (std::size_t first = 0, length = 0; first < waiting_; first += length) {
            length = tile_length(first);
            prefetch(first + length);
            detect_tile(&items_[first], length, report);
        }
    } else {
        for (std::size_t i = 0; i < waiting_; ++i) {
            detect_single(items_[i], report);
        }
    }
    waiting_ = 0;
}

/// Asks for the channels of the next register, which then arrive while this one is searched.
void Worker::prefetch(std::size_t first) const
{
    constexpr std::size_t line = 64;
    constexpr std::size_t most_bytes = 8 * line;
    const std::size_t bytes = std::min(sizeof(Sample) * shape_.nr * shape_.nt, most_bytes);
    const std::size_t end = std::min<std::size_t>(first + stages_.lanes->width(), waiting_);
    for (std::size_t i = first; i < end; ++i) {
        for (std::size_t at = 0; at < bytes; at += line) {
            __builtin_prefetch(reinterpret_cast<const char*>(items_[i].h) + at);
        }
    }
}

/// A tile is a run of vectors that is cut into one equal piece for each lane. If it holds a whole
/// number of equally long channels, each lane keeps its channel, and prepares it only once.
std::size_t Worker::tile_length(std::size_t first) const
{
    const auto held_for = [&](std::size_t start) {
        const Item* item = items_.data() + start;
        const Item* last = items_.data() + waiting_;
        const auto differs = [item](const Item& other) { return !other.shares_channel(*item); };
        return item == last
                   ? 0
                   : static_cast<std::size_t>(std::find_if(item + 1, last, differs) - item);
    };
    const std::size_t width = stages_.lanes->width();
    const std::size_t hold = held_for(first);
    std::size_t length = hold;
    while (hold > 1 && length < width * hold && held_for(first + length) == hold) {
        length += hold;
    }
    return std::min(std::max(length, width), waiting_ - first);
}

void Worker::detect_tile(const Item* items, std::size_t length, Report& report)
{
    const std::size_t width = stages_.lanes->width();
    const std::size_t rounds = length <= width ? 1 : (length + width - 1) / width;
    declined_.clear();
    // A piece has at most two channels, so one whose ends agree has a single one.
    bool steady = rounds > 1;
    for (std::size_t i = 0; steady && i < length; i += rounds) {
        steady = items[i].shares_channel(items[std::min(i + rounds, length) - 1]);
    }
    for (std::size_t round = 0; round < rounds; ++round) {
        if (steady && round > 0 && (width - 1) * rounds + round < length) {
            const Item* item = items + round;
            for (std::size_t lane = 0; lane < width; ++lane, item += rounds) {
                lanes_.y[lane] = item->y;
                lanes_.prior[lane] = item->prior;
                lanes_.out[lane] = item->out;
            }
            lanes_.new_channels = false;
        } else {
            fill_lanes(items, length, round, rounds);
        }
        const LaneSet left = lanes_.used & ~stages_.lanes->detect(lanes_, report);
        for (LaneSet rest = left; rest != 0; rest &= rest - 1) {
            declined_.push_back(items + __builtin_ctz(rest) * rounds + round);
        }
    }
    report.vectors[static_cast<std::size_t>(Fault::none)] += length - declined_.size();
    // Vectors that share a channel follow each other again.
    std::sort(declined_.begin(), declined_.end());
    for (const Item* item : declined_) {
        detect_single(*item, report);
    }
}

/// Gives each lane the vector at place `first` of its piece, which is `step` long.
void Worker::fill_lanes(const Item* items, std::size_t length, std::size_t first, std::size_t step)
{
    const std::size_t width = stages_.lanes->width();
    bool changed = false;
    LaneSet used = 0;
    for (std::size_t lane = 0, i = first; lane < width; ++lane, i += step) {
        const Item& item = items[std::min(i, length - 1)];
        changed |= lanes_.h[lane] != item.h || lanes_.noise_var[lane] != item.noise_var;
        lanes_.h[lane] = item.h;
        lanes_.noise_var[lane] = item.noise_var;
        lanes_.y[lane] = item.y;
        lanes_.prior[lane] = item.prior;
        lanes_.out[lane] = i < length ? item.out : llr_.data();
        used |= LaneSet{ i < length } << lane;
    }
    lanes_.used = used;
    lanes_.new_channels = changed;
}

void Worker::detect_single(const Item& item, Report& report)
{
    if (!item.shares_channel(prepared_)) {
        channel_fault_ = prepare(item);
        prepared_ = item;
    }
    const float* prior = item.prior;
    Fault fault = channel_fault_;
    if (fault == Fault::none && !all_finite(item.y, shape_.nr)) {
        fault = Fault::sample;
    } else if (fault == Fault::none && prior != nullptr &&
               std::any_of(prior, prior + shape_.bits, [](float llr) { return std::isnan(llr); })) {
        fault = Fault::prior;
    }
    if (fault != Fault::none || model_.silent()) {
        erase(item.out, fault, report);
        return;
    }
    if (prior != nullptr && shape_.inverted) {
        for (int bit = 0; bit < shape_.bits; ++bit) {
            prior_[bit] = -prior[shape_.position[bit]];
        }
        prior = prior_.data();
    }
    stages_.single->detect(item.y, prior, soft_, llr_.data(), report);
    ++report.vectors[static_cast<std::size_t>(Fault::none)];
    emit(item.out);
}

Fault Worker::prepare(const Item& item)
{
    if (!std::isfinite(item.noise_var) || item.noise_var < 0) {
        return Fault::noise_var;
    }
    if (!model_.set(item.h, item.noise_var)) {
        return Fault::channel;
    }
    return stages_.single->prepare() ? Fault::none : Fault::singular;
}

void Worker::emit(void* out) const
{
    if (soft_ && !shape_.inverted) {
        std::transform(llr_.begin(), llr_.end(), static_cast<float*>(out), finite_or_zero);
        return;
    }
    for (int bit = 0; bit < shape_.bits; ++bit) {
        const float llr = shape_.inverted ? -llr_[bit] : llr_[bit];
        if (soft_) {
            static_cast<float*>(out)[shape_.position[bit]] = finite_or_zero(llr);
        } else {
            static_cast<std::uint8_t*>(out)[shape_.position[bit]] = llr > 0 ? 1 : 0;
        }
    }
}

void Worker::erase(void* out, Fault fault, Report& report)
{
    erased_.push_back(out);
    std::fill_n(static_cast<char*>(out), shape_.bits * (soft_ ? sizeof(float) : 1), 0);
    ++report.vectors[static_cast<std::size_t>(fault)];
}

} // namespace gr::nagmcmc::kernel
