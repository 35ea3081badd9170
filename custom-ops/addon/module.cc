#include "addon/binding.h"

namespace {

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  wave::exportDevices({env, exports});
  wave::exportDescriptions({env, exports});
  wave::exportEngine({env, exports});
  wave::exportFiles(env, exports);
  wave::exportLagSums({env, exports});
  wave::exportMpi(env, exports);
  wave::exportMisfit({env, exports});
  wave::exportSignal({env, exports});
  wave::exportTensorFlow({env, exports});
  return exports;
}

}  // namespace

NODE_API_MODULE(wave, initialise)
