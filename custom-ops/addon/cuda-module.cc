#include "addon/cuda-library.h"

using wave::exportGpuLibrary;

NODE_API_MODULE(wave_cuda, exportGpuLibrary)
