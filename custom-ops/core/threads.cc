#include "core/threads.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace wave {
namespace {

// Spans follow each other within microseconds, so a worker looks for work this often before it sleeps.
constexpr int kAttemptsBeforeSleep = 400;
constexpr int kAttemptsBeforeYield = 200;
// On a machine with more threads than cores, the one that is waited for may need this core.
constexpr int kAttemptsBeforeNap = 2000;

struct Job {
  const std::function<void(int)>& task;
  const int count;
  int vacancies;
  std::atomic<int> next{0};
  std::atomic<int> helpers{0};
  std::mutex failing{};
  int failedTask = count;
  std::exception_ptr failure{};

  void work() {
    for (int index; (index = next++) < count;) {
      try {
        task(index);
      } catch (...) {
        std::lock_guard lock(failing);
        if (index < failedTask) failedTask = index, failure = std::current_exception();
      }
    }
  }
};

class Workers {
 public:
  void run(Job& job) {
    const int wanted = job.vacancies;
    {
      std::lock_guard lock(mutex_);
      open_.push_back(&job);
      spawn(demand_ += wanted);
      ++postings_;
    }
    posted_.notify_all();
    job.work();
    {
      std::lock_guard lock(mutex_);
      std::erase(open_, &job);
    }
    for (int attempts = 0; job.helpers > 0; ++attempts) relax(attempts);
    demand_ -= wanted;
  }

 private:
  void spawn(int wanted) {
    try {
      for (; spawned_ < wanted; ++spawned_) std::thread([this] { serve(); }).detach();
    } catch (const std::system_error&) {
      // The system has no more threads to give. Callers work too, so the job still gets done.
    }
  }

  [[noreturn]] void serve() {
    std::unique_lock lock(mutex_);
    for (;;) {
      if (open_.empty()) {
        const unsigned seen = postings_;
        lock.unlock();
        for (int attempts = 0; attempts < kAttemptsBeforeSleep && postings_ == seen; ++attempts) {
          relax(attempts);
        }
        lock.lock();
        posted_.wait(lock, [&] { return !open_.empty(); });
      }
      Job& job = *open_.front();
      if (--job.vacancies == 0) open_.erase(open_.begin());
      ++job.helpers;
      lock.unlock();
      job.work();
      --job.helpers;
      lock.lock();
    }
  }

  std::mutex mutex_;
  std::condition_variable posted_;
  std::vector<Job*> open_;
  std::atomic<unsigned> postings_{0};
  std::atomic<int> demand_{0};
  int spawned_ = 0;
};

}  // namespace

void parallelFor(int count, int width, const std::function<void(int)>& task) {
  // Never destroyed: its threads outlive the static destructors.
  static Workers& workers = *new Workers;
  Job job{task, count, std::min(count, width) - 1};
  if (job.vacancies > 0) {
    workers.run(job);
  } else {
    job.work();
  }
  if (job.failure) std::rethrow_exception(job.failure);
}

void relax(int attempts) {
  if (attempts >= kAttemptsBeforeNap) return std::this_thread::sleep_for(std::chrono::microseconds(50));
  if (attempts >= kAttemptsBeforeYield) return std::this_thread::yield();
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace wave
