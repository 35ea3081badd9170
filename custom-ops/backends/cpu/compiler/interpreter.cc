// Runs a row's loops node by node, each for several packs at once. It needs no particular instructions, and
// sanitizers see all that it reads.
#include <algorithm>
#include <cstring>

#include "backends/cpu/compiler/instruction-sets.h"

namespace wave::cpu {
namespace {

using Vector = Real __attribute__((vector_size(16)));  // every processor has these
using Bits = int __attribute__((vector_size(sizeof(Vector))));
constexpr Index kPackBytes = kLine * sizeof(Real), kBatchBytes = 8 * kPackBytes;
using Batch = std::array<Vector, kBatchBytes / sizeof(Vector)>;

class Interpreter final : public Kernel {
 public:
  explicit Interpreter(RowLoops loops) : loops_(std::move(loops)) {}

  void run(Rows* frame) const override {
    const Rows& rows = *frame;
    Formula::Pointers pointers = rows.pointers;
    for (Index row = 0; row < rows.count; ++row) {
      for (int part = 0; part < kRowParts; ++part) {
        for (Index along = rows.cuts[part], end = rows.cuts[part + 1]; along < end; along += kBatchBytes)
          interpret(loops_.parts[part]->body, pointers, along, std::min(kBatchBytes, end - along));
      }
      for (int stream = 0; stream < kStreams; ++stream) pointers[stream] += rows.steps[stream];
    }
  }

 private:
  void interpret(const Program& program, const Formula::Pointers& pointers, Index along, Index bytes) const {
    thread_local std::vector<Batch> storage;
    storage.resize(std::max(storage.size(), program.size()));
    Batch* const values = storage.data();
    Batch* result = values;
    for (const Node& node : program) {
      const auto [stream, offset] = node.address;
      Real* const place =
          reinterpret_cast<Real*>(pointers[int(stream)] + offset + movesAlongRow(stream) * along);
      const Batch &a = values[std::max(node.in[0], 0)], &b = values[std::max(node.in[1], 0)],
                  &c = values[std::max(node.in[2], 0)];
      const auto each = [&](auto value) {
        for (Index i = 0; i < bytes / Index{sizeof(Vector)}; ++i) (*result)[i] = value(i);
      };
      switch (node.op) {
        case Op::kLoad:
          if (movesAlongRow(stream)) {
            std::memcpy(result, place, bytes);
          } else {
            const Real value = isUniform(stream) ? *place : loops_.constants[offset / kPackBytes];
            each([&](Index) { return value - Vector{}; });
          }
          break;
        case Op::kAdd:
          each([&](Index i) { return a[i] + b[i]; });
          break;
        case Op::kSubtract:
          each([&](Index i) { return a[i] - b[i]; });
          break;
        case Op::kMultiply:
          each([&](Index i) { return a[i] * b[i]; });
          break;
        case Op::kDivide:
          each([&](Index i) { return a[i] / b[i]; });
          break;
        case Op::kAddProduct:
          each([&](Index i) { return c[i] + a[i] * b[i]; });
          break;
        case Op::kSubtractProduct:
          each([&](Index i) { return c[i] - a[i] * b[i]; });
          break;
        case Op::kJoinBits:
          each([&](Index i) { return Vector(Bits(a[i]) | Bits(b[i])); });
          break;
        case Op::kShift: {
          // `a` holds the packs of `b`, one further on.
          const auto at = [](auto& batch, Index byte) { return (char*)batch.data() + byte; };
          std::memcpy(at(*result, 0), at(b, offset), bytes - offset);
          std::memcpy(at(*result, bytes - offset), at(a, bytes - kPackBytes), offset);
          break;
        }
        default:
          if (isStore(node.op)) std::memcpy(place, &a, bytes);
      }
      ++result;
    }
  }

  const RowLoops loops_;
};

}  // namespace

std::unique_ptr<const Kernel> makeInterpreter(RowLoops loops) {
  return std::make_unique<Interpreter>(std::move(loops));
}

}  // namespace wave::cpu
