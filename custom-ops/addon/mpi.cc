// The few MPI calls that a cluster needs, as src/backend/mpi.ts declares them. The library is loaded at run
// time, so that building and running without a cluster need neither it nor its header.
#include <dlfcn.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <thread>

#include "addon/binding.h"

namespace wave {
namespace {

class World {
 public:
  virtual ~World() = default;
  virtual void join() = 0;
  virtual void meet() = 0;
  virtual void sum(std::span<double> values) = 0;
  virtual void leave() = 0;
  virtual void abort(int status) = 0;
  int rank = 0, size = 1;
};

// The two families of libraries share their functions' names. A handle is a pointer in Open MPI, and an int
// in MPICH and the libraries that keep its binary interface.
template <class Handle>
struct Constants {
  Handle world, float64, sum;
  intptr_t inPlace, ignoreStatus;
};

template <class Handle>
class Family final : public World {
 public:
  Family(void* library, Constants<Handle> constants) : library_(library), mpi_(constants) {}

  void join() override {
    constexpr int kOnlyThisThreadCalls = 1;  // MPI_THREAD_FUNNELED
    int provided = 0;
    call<int*, char***, int, int*>("MPI_Init_thread", nullptr, nullptr, kOnlyThisThreadCalls, &provided);
    call("MPI_Comm_rank", mpi_.world, &rank);
    call("MPI_Comm_size", mpi_.world, &size);
  }

  // A barrier that sleeps. MPI's own waits spin, on cores that a slower rank may need.
  void meet() override {
    Handle request{};
    call("MPI_Ibarrier", mpi_.world, &request);
    for (int done = 0, pause = 10;; pause = std::min(2 * pause, 1000)) {
      call("MPI_Test", &request, &done, reinterpret_cast<void*>(mpi_.ignoreStatus));
      if (done) return;
      std::this_thread::sleep_for(std::chrono::microseconds(pause));
    }
  }

  // In pieces, since a count is an int and the library takes scratch memory of a message's size.
  void sum(std::span<double> values) override {
    constexpr size_t kPiece = 1 << 22;
    for (size_t first = 0; first < values.size(); first += kPiece) {
      call("MPI_Allreduce", reinterpret_cast<void*>(mpi_.inPlace), static_cast<void*>(&values[first]),
           int(std::min(kPiece, values.size() - first)), mpi_.float64, mpi_.sum, mpi_.world);
    }
  }

  void leave() override { call("MPI_Finalize"); }
  void abort(int status) override { call("MPI_Abort", mpi_.world, status); }

 private:
  template <class... Arguments>
  void call(const char* name, Arguments... arguments) {
    const auto function = reinterpret_cast<int (*)(Arguments...)>(dlsym(library_, name));
    if (!function) throw Failure("CLUSTER_FAILURE", std::string("The MPI library lacks ") + name + ".");
    if (const int code = function(arguments...)) {
      throw Failure("CLUSTER_FAILURE", name + (" failed with MPI's error " + std::to_string(code) + "."));
    }
  }

  void* library_;
  Constants<Handle> mpi_;
};

// MPI starts once in a process, and its library is never unloaded.
std::unique_ptr<World> loaded;

// Gives the reason why the file will not serve, or nothing if it does.
std::string load(const std::string& file) {
  // Open MPI's plug-ins find its symbols only if they are global.
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_GLOBAL);
  if (!library) return dlerror();
  const auto symbol = [&](const char* name) { return dlsym(library, name); };
  if (symbol("ompi_mpi_comm_world")) {
    const Constants<void*> constants{symbol("ompi_mpi_comm_world"), symbol("ompi_mpi_double"),
                                     symbol("ompi_mpi_op_sum"), 1, 0};
    loaded = std::make_unique<Family<void*>>(library, constants);
  } else if (symbol("MPI_Init_thread") && symbol("MPIR_Dup_fn")) {
    loaded =
        std::make_unique<Family<int>>(library, Constants<int>{0x44000000, 0x4c00080b, 0x58000003, -1, 1});
  } else {
    return file + ": neither Open MPI nor of MPICH's family";
  }
  return {};
}

World& world() {
  require(loaded != nullptr, "an MPI library to be loaded first");
  return *loaded;
}

}  // namespace

void exportMpi(Napi::Env env, Napi::Object exports) {
  using Info = const Napi::CallbackInfo&;
  Napi::Object mpi = Napi::Object::New(env);
  mpi.Set("load", exported(env, [](Info info) { return load(readText(info[0])); }));
  mpi.Set("join", exported(env, [](Info) { world().join(); }));
  mpi.Set("rank", exported(env, [](Info) { return world().rank; }));
  mpi.Set("size", exported(env, [](Info) { return world().size; }));
  mpi.Set("meet", exported(env, [](Info) { world().meet(); }));
  mpi.Set("sum", exported(env, [](Info info) { world().sum(elements<double>(info[0])); }));
  mpi.Set("leave", exported(env, [](Info) { world().leave(); }));
  mpi.Set("abort", exported(env, [](Info info) { world().abort(readInteger(info[0])); }));
  exports.Set("mpi", mpi);
}

}  // namespace wave
