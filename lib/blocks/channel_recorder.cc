#include <gnuradio/nagmcmc/channel_recorder.h>
#include <gnuradio/nagmcmc/kernel/detector.h>

#include "kernel/numerics/arguments.h"
#include "ports.h"
#include "problem_log.h"
#include "recording_writer.h"
#include "tag_keys.h"
#include "tag_values.h"

#include <atomic>
#include <cmath>

namespace gr::nagmcmc {
namespace {

class channel_recorder_impl final : public channel_recorder {
public:
    channel_recorder_impl(std::unique_ptr<RecordingWriter> writer, int nt, int nr)
        : gr::sync_block("channel_recorder", vector_port(nr), io_signature::make(0, 0, 0)),
          writer_(std::move(writer)),
          nt_(nt),
          nr_(nr)
    {
    }

    std::uint64_t skipped_tags() const override { return skipped_; }
    std::string last_error() const override { return log_.latest(); }

    int work(int noutput_items,
             gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& /*output_items*/) override
    {
        return log_.guard([&] {
            get_tags_in_window(tags_, 0, 0, noutput_items);
            for (const tag_t& tag : tags_) {
                try {
                    record(tag, items_ + tag.offset - nitems_read(0));
                } catch (const std::invalid_argument& error) {
                    ++skipped_;
                    log_.warn("tag", describe_fault(tag, error) + "; not recorded");
                }
            }
            writer_->flush();
            items_ += noutput_items;
            return noutput_items;
        });
    }

private:
    using Kind = RecordingWriter::Kind;

    void record(const tag_t& tag, std::uint64_t offset)
    {
        if (tag.key == keys_.noise_var) {
            const auto values = read_variances(tag.value);
            const std::size_t bytes = values.size() * sizeof(double);
            writer_->add(Kind::noise_var, offset, values.size(), values.data(), bytes);
        } else if (keys_.has(tag.key)) {
            const bool is_csi = tag.key == keys_.csi;
            if (is_csi) {
                check_stated_streams(tag, nr_, nt_);
            }
            const int columns = is_csi ? nt_ : nr_;
            const Matrices matrices = read_matrices(tag.value, nr_, columns);
            const std::size_t size = matrices.count * nr_ * columns;
            // One NaN would make the whole recording unfit to load.
            const auto finite = [](gr_complex v) {
                return std::isfinite(v.real()) && std::isfinite(v.imag());
            };
            if (!std::all_of(matrices.data, matrices.data + size, finite)) {
                kernel::reject("it holds NaN or infinity");
            }
            const Kind kind = is_csi ? Kind::csi : Kind::noise_cov;
            writer_->add(kind, offset, matrices.count, matrices.data, size * sizeof(gr_complex));
        }
    }

    const TagKeys keys_;
    std::unique_ptr<RecordingWriter> writer_;
    int nt_;
    int nr_;
    std::uint64_t items_ = 0; ///< unlike nitems_read, it counts on through a restart
    std::atomic<std::uint64_t> skipped_{ 0 };
    std::vector<tag_t> tags_;
    ProblemLog log_{ d_logger };
};

} // namespace

channel_recorder::sptr
channel_recorder::make(const std::string& path, int nt, int nr, bool overwrite)
{
    kernel::in_range("nt", nt, 1, kernel::max_streams);
    kernel::in_range("nr", nr, 1, kernel::max_antennas);
    return gnuradio::make_block_sptr<channel_recorder_impl>(
        std::make_unique<RecordingWriter>(path, nt, nr, overwrite), nt, nr);
}

} // namespace gr::nagmcmc
