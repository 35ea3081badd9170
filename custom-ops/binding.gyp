{
  "target_defaults": {
    "include_dirs": ["."],
    "cflags!": ["-O3", "-fno-omit-frame-pointer"],
    "cflags_cc!": ["-fno-exceptions", "-std=gnu++17", "-fno-strict-aliasing"],
    # Contraction is off so that rounding never depends on what the optimiser saw; kernels fuse explicitly.
    "cflags_cc": ["-std=c++20", "-O2", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"],
    "xcode_settings": {
      "CLANG_CXX_LANGUAGE_STANDARD": "c++20",
      "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
      "GCC_OPTIMIZATION_LEVEL": "2",
      "OTHER_CPLUSPLUSFLAGS": ["-ffp-contract=off", "-fvisibility=hidden"],
    },
  },
  "targets": [
    {
      "target_name": "wave",
      "include_dirs": ["<!(node -p \"require('path').dirname(require.resolve('node-addon-api'))\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS"],
      "sources": ["addon/module.cc", "addon/signal.cc", "cpu/threads.cc"],
    },
  ],
}
