// ecgtester-unpack matlab|zip FILE: writes a container's parts to standard output, or else why it cannot.
//
// It is a program of its own so that a library's crash, or its hunger for memory, ends only this; and so that the
// daemon need not load HDF5.
#include <sys/resource.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/formats/recording.hpp"
#include "instrument/formats/unpack/containers.hpp"
#include "instrument/formats/unpack/parts.hpp"
#include "instrument/formats/unpack/unpacker.hpp"

// A sanitizer's runtime defines this, and reserves terabytes of addresses.
extern "C" [[gnu::weak]] void __sanitizer_print_stack_trace();  // NOLINT

namespace ecgtester::unpack {
namespace {

void limit(decltype(RLIMIT_AS) resource, rlim_t most) {
    const rlimit both{most, most};
    ::setrlimit(resource, &both);  // It fails only if the limit is lower already.
}

std::string parts_of(std::string_view kind, const char* path) {
    limit(RLIMIT_CORE, 0);
    limit(RLIMIT_CPU, static_cast<rlim_t>(time_limit.count()));
    if (__sanitizer_print_stack_trace == nullptr) limit(RLIMIT_AS, 6 * max_unpacked_size);
    try {
        if (kind == "zip") return zip_parts(path);
        check_matlab(read_file(path, max_unpacked_size));
        return matlab_parts(path);
    } catch (const std::bad_alloc&) {
        refuse_size();
    }
}

Exit answer(std::string_view bytes, Exit exit) {
    const bool written = std::fwrite(bytes.data(), 1, bytes.size(), stdout) == bytes.size() && std::fflush(stdout) == 0;
    return written ? exit : Exit::failed;
}

Exit run(std::string_view kind, const char* path) {
    try {
        return answer(parts_of(kind, path), Exit::unpacked);
    } catch (const Error& error) {
        return answer(error.what(), error.fault() == Fault::too_large ? Exit::too_large : Exit::refused);
    } catch (const std::exception&) {
        return Exit::failed;
    }
}

}  // namespace
}  // namespace ecgtester::unpack

int main(int argc, char** argv) {
    using namespace ecgtester::unpack;
    // The libraries' tidying up could fail on a damaged file, and nothing is left to tidy.
    std::_Exit(static_cast<int>(argc == 3 ? run(argv[1], argv[2])
                                          : answer("ecgtesterd runs this program by itself\n", Exit::failed)));
}
