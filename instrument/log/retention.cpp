#include "instrument/log/retention.hpp"

#include <sys/stat.h>

#include <chrono>

#include "instrument/base/error.hpp"
#include "instrument/log/run_time.hpp"

namespace ecgtester {

std::vector<RunId> Retention::due(RunId newest) {
    std::vector<RunId> ids = log_.ids();
    std::erase_if(ids, [newest](RunId id) { return id > newest; });
    if (limits_.bytes > 0) count(ids);
    std::vector<RunId> found;
    for (const RunId id : ids) {
        const bool is_too_much = bytes_ > limits_.bytes && id != newest;
        if (!is_too_much && !is_too_old(id)) break;
        found.push_back(id);
        discount(id);
    }
    return found;
}

// A run that is damaged, or that never started, goes by when its folder was last changed.
bool Retention::is_too_old(RunId id) const {
    using namespace std::chrono;
    if (limits_.days == 0) return false;
    const double limit = duration<double>{system_clock::now().time_since_epoch()}.count() - limits_.days * 86400;
    if (limit < 0) return false;
    std::string started;
    try {
        started = log_.read(id).started;
    } catch (const Error&) {
        started.clear();
    }
    if (!started.empty()) return started < iso_8601({limit});
    struct stat folder {};
    return ::stat(log_.folder(id).path.c_str(), &folder) == 0 && static_cast<double>(folder.st_mtime) < limit;
}

void Retention::count(const std::vector<RunId>& ids) {
    std::vector<RunId> gone;
    for (const auto& [id, files] : counted_) {
        if (!std::ranges::binary_search(ids, id)) gone.push_back(id);
    }
    for (const RunId id : gone) discount(id);  // First, since a later run may have been given their inodes.
    for (const RunId id : ids) {
        if (counted_.contains(id)) continue;
        Files& files = counted_[id];
        std::error_code deleted_meanwhile;
        for (const auto& entry : std::filesystem::directory_iterator{log_.folder(id).path, deleted_meanwhile}) {
            struct stat file {};
            if (::stat(entry.path().c_str(), &file) == 0) files[file.st_ino] = static_cast<std::uint64_t>(file.st_size);
        }
        for (const auto& [inode, size] : files) bytes_ += links_[inode]++ == 0 ? size : 0;
    }
}

void Retention::discount(RunId id) {
    const auto run = counted_.extract(id);
    if (run.empty()) return;
    for (const auto& [inode, size] : run.mapped()) {
        if (--links_[inode] > 0) continue;
        links_.erase(inode);
        bytes_ -= std::min(size, bytes_);
    }
}

}  // namespace ecgtester
