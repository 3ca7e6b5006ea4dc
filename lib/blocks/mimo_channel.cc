#include <gnuradio/nagmcmc/mimo_channel.h>

#include "ports.h"
#include "problem_log.h"
#include "tag_keys.h"
#include "tag_values.h"

namespace gr::nagmcmc {
namespace {

class mimo_channel_impl final : public mimo_channel {
public:
    mimo_channel_impl(int nt, int nr, std::unique_ptr<kernel::ChannelSimulator> simulator)
        : gr::sync_block("mimo_channel", vector_port(nt), vector_port(nr)),
          nt_(nt),
          nr_(nr),
          simulator_(std::move(simulator))
    {
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(mutex_);
        simulator_->set_snr_db(snr_db);
    }

    void set_nmse(double nmse) override
    {
        const std::lock_guard lock(mutex_);
        simulator_->set_nmse(nmse);
    }

    std::string last_error() const override { return log_.latest(); }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        return log_.guard([&] {
            return transmit(static_cast<const gr_complex*>(input_items[0]),
                            noutput_items,
                            static_cast<gr_complex*>(output_items[0]));
        });
    }

private:
    int transmit(const gr_complex* x, std::size_t count, gr_complex* y)
    {
        const std::lock_guard lock(mutex_);
        std::size_t done = 0;
        while (done < count) {
            const std::uint64_t offset = nitems_written(0) + done;
            if (simulator_->remaining() == 0) {
                if (!simulator_->advance()) {
                    break;
                }
                const auto& h = simulator_->estimate();
                add_item_tag(0,
                             offset,
                             keys_.csi,
                             pmt::init_c32vector(h.size(), h.data()),
                             shape_id(nr_, nt_, h.size()));
            }
            if (simulator_->noise_var() != tagged_noise_) {
                tagged_noise_ = simulator_->noise_var();
                add_item_tag(0, offset, keys_.noise_var, pmt::from_double(tagged_noise_));
            }
            const std::size_t run = std::min(count - done, simulator_->remaining());
            simulator_->apply(x + done * nt_, run, y + done * nr_);
            done += run;
        }
        return done == 0 ? WORK_DONE : static_cast<int>(done);
    }

    /// A restarted flowgraph may have a new detector, which has not seen the tags.
    bool start() override
    {
        tagged_noise_ = -1;
        const std::lock_guard lock(mutex_);
        simulator_->skip();
        return true;
    }

    const TagKeys keys_;
    int nt_;
    int nr_;
    std::mutex mutex_;
    std::unique_ptr<kernel::ChannelSimulator> simulator_;
    double tagged_noise_ = -1;
    ProblemLog log_{ d_logger };
};

} // namespace

mimo_channel::sptr mimo_channel::make(const kernel::SimulatorConfig& config,
                                      kernel::Snapshots snapshots)
{
    auto simulator = std::make_unique<kernel::ChannelSimulator>(config, std::move(snapshots));
    return gnuradio::make_block_sptr<mimo_channel_impl>(config.nt, config.nr, std::move(simulator));
}

} // namespace gr::nagmcmc
