// One file open in libedf.
#pragma once

#include <edflib.h>

#include <mutex>
#include <utility>

namespace ecgtester {

/// libedf keeps its files in a table of its own without a lock, so only one is open at a time.
class EdfHandle {
public:
    /// `open()` returns libedf's handle, or a negative error.
    template <class Open>
    explicit EdfHandle(Open open) : lock_(mutex()), handle_(open()) {}
    ~EdfHandle() { close(); }
    EdfHandle(const EdfHandle&) = delete;
    EdfHandle& operator=(const EdfHandle&) = delete;

    [[nodiscard]] int get() const { return handle_; }
    bool close() { return handle_ >= 0 && edfclose_file(std::exchange(handle_, -1)) == 0; }

private:
    static std::mutex& mutex() {
        static std::mutex only;
        return only;
    }

    std::scoped_lock<std::mutex> lock_;
    int handle_;
};

}  // namespace ecgtester
