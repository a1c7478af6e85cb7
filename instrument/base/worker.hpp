// Threads that run queued tasks, so that slow work holds up nobody else.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace ecgtester {

using Task = std::function<void()>;
/// Hands a task to another thread. Any thread may call it.
using Post = std::function<void(Task)>;

/// With one thread, tasks run in the order they were posted. They must not throw. Destruction waits for them all.
class Worker {
public:
    explicit Worker(std::size_t threads);
    ~Worker();
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;

    void post(Task task);

private:
    struct Pool;
    std::unique_ptr<Pool> pool_;
};

/// Calls `work` for each number below `count`, on several threads, and waits for them all. If any call throws, so does
/// this, with the exception of the lowest number.
void on_all_cores(std::size_t count, const std::function<void(std::size_t)>& work);

}  // namespace ecgtester
