#include "sample_history.h"

#include "numerics/matrix.h"

#include <algorithm>
#include <cfloat>

namespace gr::nagmcmc::kernel {

SampleHistory::SampleHistory(int antennas, int lead_in)
    : first_(-round_up(lead_in, chunk_length)),
      exact_from_(first_),
      streams_(Eigen::MatrixXcf::Zero(-first_, antennas))
{
}

void SampleHistory::copy(Time first, Time end, Eigen::MatrixXcf& out) const
{
    out.resize(end - first, antennas());
    for (int r = 0; r < antennas(); ++r) {
        Time time = first;
        while (time < std::min(end, exact_from_)) {
            const Chunk& chunk = packed_[(time - packed_from()) / chunk_length];
            const Time within = (time - packed_from()) % chunk_length;
            const Time count = std::min(chunk_length - within, end - time);
            Eigen::ArrayXf::Map(reinterpret_cast<float*>(&out(time - first, r)), 2 * count) =
                chunk.parts.col(r).segment(2 * within, 2 * count).cast<float>() * chunk.units[r];
            time += count;
        }
        if (time < end) {
            std::copy_n(at(r, time), end - time, &out(time - first, r));
        }
    }
}

int SampleHistory::append(const Sample* const* antennas, int count)
{
    const Time size = end_ - first_;
    if (size + count > streams_.rows()) {
        streams_.conservativeResize(2 * (size + count), Eigen::NoChange);
    }
    int spoilt = 0;
    for (int r = 0; r < this->antennas(); ++r) {
        spoilt += copy_usable(antennas[r], count, streams_.col(r).data() + size);
    }
    end_ += count;
    return spoilt;
}

void SampleHistory::release(Time needed, Time exact)
{
    while (!packed_.empty() && packed_from() + chunk_length <= needed) {
        packed_.pop_front();
    }
    if (needed > exact_from_) {
        exact_from_ += (needed - exact_from_) / chunk_length * chunk_length;
    }
    while (exact_from_ + chunk_length <= exact) {
        pack_chunk();
    }
    // The rest moves down in bulk, so that each sample is moved once at most.
    if (const Time kept = end_ - exact_from_; exact_from_ - first_ > kept) {
        streams_.topRows(kept) = streams_.middleRows(exact_from_ - first_, kept);
        first_ = exact_from_;
    }
}

void SampleHistory::pack_chunk()
{
    Chunk& chunk = packed_.emplace_back();
    chunk.units.resize(antennas());
    chunk.parts.resize(Eigen::NoChange, antennas());
    for (int r = 0; r < antennas(); ++r) {
        const auto parts = Eigen::ArrayXf::Map(reinterpret_cast<const float*>(at(r, exact_from_)),
                                               2 * chunk_length);
        chunk.units[r] = std::max(parts.abs().maxCoeff() / INT16_MAX, FLT_MIN);
        chunk.parts.col(r) = (parts * (1 / chunk.units[r])).rint().cast<std::int16_t>();
    }
    exact_from_ += chunk_length;
}

} // namespace gr::nagmcmc::kernel
