#include "instrument/storage/folder_watch.hpp"

#include <sys/inotify.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <utility>

namespace ecgtester {

std::optional<std::set<std::string>> FolderWatch::changes() {
    constexpr std::uint32_t lost = IN_Q_OVERFLOW | IN_IGNORED | IN_MOVE_SELF;
    std::set<std::string> names;
    std::array<char, 4096> buffer{};
    for (ssize_t size = 0; descriptor_ >= 0 && (size = ::read(descriptor_, buffer.data(), buffer.size())) > 0;) {
        inotify_event event{};
        for (std::size_t at = 0; std::cmp_less(at, size); at += sizeof event + event.len) {
            std::memcpy(&event, &buffer.at(at), sizeof event);
            if ((event.mask & lost) != 0) forget();
            if ((event.mask & IN_ISDIR) != 0 && event.len > 0) names.emplace(&buffer.at(at + sizeof event));
        }
    }
    if (descriptor_ >= 0) return names;
    descriptor_ = ::inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (::inotify_add_watch(descriptor_, folder_.c_str(), IN_CREATE | IN_DELETE | IN_MOVE | IN_MOVE_SELF) < 0) forget();
    return std::nullopt;
}

void FolderWatch::forget() {
    if (descriptor_ >= 0) ::close(std::exchange(descriptor_, -1));
}

}  // namespace ecgtester
