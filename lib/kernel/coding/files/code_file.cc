#include "code_file.h"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

namespace gr::nagmcmc::kernel {

CodeLayout read_code_file(const std::string& path, InfoPlace info)
{
    std::error_code error;
    if (!std::filesystem::is_regular_file(path, error)) {
        reject(path, ": ", error ? error.message() : "not a regular file");
    }
    const std::ifstream file(path, std::ios::binary);
    if (!file) {
        reject(path, ": ", std::strerror(errno));
    }
    std::ostringstream bytes;
    bytes << file.rdbuf();
    return read_code_text(bytes.str(), path, info);
}

CodeLayout read_code_text(const std::string& text, const std::string& name, InfoPlace info)
{
    NumberLines lines(text, name);
    CodeLayout layout = lines.peek().size() == 3 ? read_qc(lines, info) : read_alist(lines, info);
    if (layout.k == 0) {
        reject(name, ":1: the checks leave no information bits");
    }
    if (!layout.remark.empty()) {
        layout.remark = name + ": " + layout.remark;
    }
    return layout;
}

} // namespace gr::nagmcmc::kernel
