import { integer } from '../core/validate';
import { kernels } from '../backend/kernels';
import { kernelMap, type KernelMap } from './trace-map';

/** The map y[n] = x(n + ½), by cubic interpolation. See `HalfStep` in custom-ops/signal/trace-kernels.h. */
export function halfStepLater(length: number): KernelMap {
  integer('length', length, 1);
  return kernelMap(length, length, (traces, out, transposed, threads) =>
    kernels.shiftHalfStep(traces, length, out, transposed, threads),
  );
}
