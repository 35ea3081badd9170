// The functions of src/backend/lag-sums.ts.
#include "engine/lag-sums.h"

#include "addon/arrays.h"

namespace wave {

void exportLagSums(Exporter add) {
  add("createLagSums", [](Call call) {
    const auto readCells = [](const Napi::Value& list) {
      return readList(list, [](const Napi::Value& cells) { return readInteger(cells, 0, 1 << 24); });
    };
    return makeHandle(call.Env(),
                      std::make_shared<LagSums>(*findObject<const Shots>(call[0]), readCells(call[1]),
                                                readCells(call[2]), readCount(call[3])));
  });
  add("keepForLags", [](Call call) {
    findObject<LagSums>(call[0])->keep(*findObject<Wavefield>(call[1]), readInteger(call[2]),
                                       readFlag(call[3]));
  });
  add("correlateLags", [](Call call) {
    findObject<LagSums>(call[0])->correlate(*findObject<Wavefield>(call[1]), readInteger(call[2]));
  });
  add("readLagSums", [](Call call) {
    const auto sums = findObject<LagSums>(call[0]);
    if (Real* out = findArray(findBackend(-1), call[1], sums->length())) sums->read(out);
  });
}

}  // namespace wave
