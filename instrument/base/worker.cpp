#include "instrument/base/worker.hpp"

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

}  // namespace ecgtester
