# The kernels of every equation for one instruction set, which the including target names in `set`.
{
  "type": "static_library",
  "sources": ["elastic.cc", "tilted.cc", "acoustic.cc", "scalar.cc"],
  "defines": ["WAVE_ISA=<(set)", "WAVE_TUNED=<!(node kernels/tuned.js <(set))"],
  "cflags_cc": ["<@(flags)"],
  "xcode_settings": {"OTHER_CPLUSPLUSFLAGS": ["<@(flags)"]},
}
