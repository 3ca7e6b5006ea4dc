#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::nagmcmc {

/// Writes the Channel Recorder's format (docs/channel-files.md). It only ever appends, so all
/// that was flushed stays readable whatever happens to the process or the disk.
class RecordingWriter {
public:
    enum class Kind : std::uint32_t { csi, noise_var, noise_cov };

    /// Throws std::invalid_argument that names the file.
    RecordingWriter(std::string path, int nt, int nr, bool overwrite);
    ~RecordingWriter();
    RecordingWriter(const RecordingWriter&) = delete;
    RecordingWriter& operator=(const RecordingWriter&) = delete;

    /// Queues a tag of `carriers` values or matrices, `bytes` long in all.
    void
    add(Kind kind, std::uint64_t offset, std::size_t carriers, const void* data, std::size_t bytes);
    /// Hands the queued tags to the operating system. Throws std::runtime_error.
    void flush();

private:
    struct Chunk {
        std::uint32_t carriers = 0;
        std::uint32_t count = 0;
        std::vector<char> records;
    };

    void flush(Kind kind);
    void write(const void* data, std::size_t bytes);

    std::string path_;
    int file_;
    bool failed_ = false;
    std::array<Chunk, 3> chunks_;
};

} // namespace gr::nagmcmc
