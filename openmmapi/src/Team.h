// Runs jobs on OpenMM's thread pool. Waking the pool costs tens of microseconds, so `Awake` wakes it once, and the
// threads then spin between jobs.
#pragma once

#include "openmm/internal/ThreadPool.h"

#include <atomic>
#include <exception>
#include <functional>
#include <mutex>
#include <vector>

namespace RBSOG {

struct Range {
    int begin, end;
};

class Team {
public:
    /// `size` counts the calling thread, and is at most the pool's size.
    Team(OpenMM::ThreadPool& pool, int size) : pool(pool), numThreads(size) {}

    /// While one lives, OpenMM's own code must not use the pool.
    class Awake {
    public:
        explicit Awake(Team& team);
        ~Awake();
        Awake(const Awake&) = delete;
        Awake& operator=(const Awake&) = delete;

    private:
        Team& team;
        bool isOutermost;
    };

    int size() const { return numThreads; }

    Range share(int count, int thread) const {
        const auto edge = [&](long long t) { return static_cast<int>(t * count / numThreads); };
        return {edge(thread), edge(thread + 1)};
    }

    /// Calls job(thread) on every thread, and waits. An exception from any of them comes out here.
    template <class Job>
    void run(const Job& job) {
        dispatch(std::cref(job));
    }

    /// Calls job(index) for each index below `count`.
    template <class Job>
    void forEach(int count, const Job& job) {
        run([&](int thread) {
            const auto [begin, end] = share(count, thread);
            for (int index = begin; index < end; index++)
                job(index);
        });
    }

    /// Adds up job(thread), always in the same order.
    template <class Job>
    auto sum(const Job& job) {
        using Value = decltype(job(0));
        std::vector<Value> parts(numThreads);
        run([&](int thread) { parts[thread] = job(thread); });
        Value total{};
        for (const Value& part : parts)
            total += part;
        return total;
    }

private:
    void dispatch(const std::function<void(int)>& job);
    void serve();
    void work(int thread);

    OpenMM::ThreadPool& pool;
    int numThreads;
    bool isAwake = false;
    /// Null sends the threads back to sleep.
    const std::function<void(int)>* current = nullptr;
    alignas(64) std::atomic<int> jobsPosted{0};
    alignas(64) std::atomic<int> stillWorking{0};
    std::atomic<int> arrivals{0};
    std::mutex failureLock;
    std::exception_ptr failure;
};

} // namespace RBSOG
