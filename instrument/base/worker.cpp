#include "instrument/base/worker.hpp"

#include <algorithm>
#include <thread>
#include <utility>  // before Asio, which in Boost 1.74 forgets it

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

namespace ecgtester {

struct Worker::Pool : boost::asio::thread_pool {
    using thread_pool::thread_pool;
};

Worker::Worker(std::size_t threads) : pool_(std::make_unique<Pool>(threads)) {}
Worker::~Worker() { pool_->join(); }
void Worker::post(Task task) { boost::asio::post(*pool_, std::move(task)); }

void on_all_cores(std::size_t count, const std::function<void(std::size_t)>& work) {
    constexpr unsigned most_threads = 4;  // Each holds its share of the work in memory.
    std::vector<std::exception_ptr> failures(count);
    boost::asio::thread_pool pool{std::clamp(std::thread::hardware_concurrency(), 1U, most_threads)};
    for (std::size_t i = 0; i < count; ++i) {
        boost::asio::post(pool, [&, i] {
            try {
                work(i);
            } catch (...) {
                failures[i] = std::current_exception();
            }
        });
    }
    pool.join();
    for (const std::exception_ptr& failure : failures) {
        if (failure) std::rethrow_exception(failure);
    }
}

}  // namespace ecgtester
