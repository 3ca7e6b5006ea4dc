#include "recording_writer.h"

#include "kernel/numerics/arguments.h"

#include <cerrno>
#include <cstring>

#include <fcntl.h>
#include <unistd.h>

namespace gr::nagmcmc {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the format is little-endian");
constexpr std::uint32_t format_version = 1;

void append(std::vector<char>& to, const void* data, std::size_t bytes)
{
    to.insert(to.end(), static_cast<const char*>(data), static_cast<const char*>(data) + bytes);
}

} // namespace

RecordingWriter::RecordingWriter(std::string path, int nt, int nr, bool overwrite)
    : path_(std::move(path)),
      file_(::open(
          path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | (overwrite ? O_TRUNC : O_EXCL), 0666))
{
    if (file_ < 0) {
        kernel::reject(path_,
                       ": ",
                       errno == EEXIST ? "the file exists; choose another or set overwrite"
                                       : std::strerror(errno));
    }
    const std::array<std::uint32_t, 3> fields{ format_version,
                                               static_cast<std::uint32_t>(nr),
                                               static_cast<std::uint32_t>(nt) };
    try {
        write("NAGMCMC-TAGS", 12);
        write(fields.data(), sizeof fields);
    } catch (const std::runtime_error& error) {
        ::close(file_);
        kernel::reject(error.what());
    }
}

RecordingWriter::~RecordingWriter() { ::close(file_); }

void RecordingWriter::add(
    Kind kind, std::uint64_t offset, std::size_t carriers, const void* data, std::size_t bytes)
{
    Chunk& chunk = chunks_.at(static_cast<std::size_t>(kind));
    if (chunk.carriers != carriers) {
        flush(kind);
        chunk.carriers = static_cast<std::uint32_t>(carriers);
    }
    append(chunk.records, &offset, sizeof offset);
    append(chunk.records, data, bytes);
    ++chunk.count;
}

void RecordingWriter::flush()
{
    for (const Kind kind : { Kind::noise_var, Kind::noise_cov, Kind::csi }) {
        flush(kind);
    }
}

void RecordingWriter::flush(Kind kind)
{
    Chunk& chunk = chunks_.at(static_cast<std::size_t>(kind));
    if (chunk.count == 0) {
        return;
    }
    const std::array<std::uint32_t, 3> head{ static_cast<std::uint32_t>(kind),
                                             chunk.carriers,
                                             chunk.count };
    write(head.data(), sizeof head);
    write(chunk.records.data(), chunk.records.size());
    chunk.records.clear();
    chunk.count = 0;
}

void RecordingWriter::write(const void* data, std::size_t bytes)
{
    // Anything written after a torn chunk would be read as the rest of it.
    if (failed_) {
        throw std::runtime_error(path_ + ": an earlier write failed, so the recording has ended");
    }
    for (const char* at = static_cast<const char*>(data); bytes > 0;) {
        const ssize_t written = ::write(file_, at, bytes);
        if (written < 0 && errno != EINTR) {
            failed_ = true;
            throw std::runtime_error(path_ + ": " + std::strerror(errno));
        }
        at += std::max<ssize_t>(written, 0);
        bytes -= std::max<ssize_t>(written, 0);
    }
}

} // namespace gr::nagmcmc
