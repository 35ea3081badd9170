// How much of a wave a boundary sends back, against a run whose edges are too far away to be heard.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker, scalar, type BoundaryConfig, type Position } from 'tfjs-wave';

export type Equation = 'scalar' | 'acoustic' | 'elastic';

const [SPACING, DT, FREQUENCY, VP] = [10, 0.002, 10, 2000];
/** Cells from the layer to the source and the receiver: one wavelength. */
const STANDOFF = 20;

/** An explosion, heard at `offset` cells along the top, and at twice the standoff below it. */
function record(equation: Equation, boundary: BoundaryConfig, above: number, offset: number): Float32Array[] {
  const path = Math.hypot(offset, 2 * (STANDOFF + 30)) * SPACING;
  const length = Math.ceil((path / VP + 4 / FREQUENCY) / DT);
  // No echo of the other sides returns before the record ends.
  const reach = (length * DT * VP) / SPACING;
  const [side, below] = [(reach - offset) / 2, Math.sqrt(reach ** 2 - offset ** 2) / 2].map(Math.ceil);
  const depth = Math.min(above, below + STANDOFF);
  const at = (z: number, x: number): Position => ({ z: (depth + z) * SPACING, x: (side + x) * SPACING });
  return tf.tidy(() => {
    const fill = (value: number): tf.Tensor =>
      tf.fill([depth + below + 2 * STANDOFF, offset + 2 * side], value);
    const config = { spacing: SPACING, dt: DT, boundary };
    const survey = {
      sources: {
        p: { positions: [[at(0, 0)]], amplitudes: ricker({ frequency: FREQUENCY, length, dt: DT }) },
      },
      receivers: { p: { positions: [[at(0, offset), at(2 * STANDOFF, offset)]] } },
    };
    const [vp, vs, rho] = [VP, VP / Math.sqrt(3), 2000].map(fill);
    const { data } = {
      scalar: () => scalar(config).forward({ vp }, survey),
      acoustic: () => acoustic(config).forward({ vp, rho }, survey),
      elastic: () => elastic(config).forward({ vp, vs, rho }, survey),
    }[equation]();
    const values = data.p.dataSync<'float32'>();
    return [values.slice(0, length), values.slice(length)];
  });
}

/**
 * The echo's peak over that of a perfect mirror's echo, for each boundary. The mirror's is the direct wave at the
 * distance of the receiver's image.
 *
 * @param degrees The angle of incidence, from the normal.
 */
export function reflections(
  equation: Equation,
  degrees: number,
  boundaries: readonly BoundaryConfig[],
): number[] {
  const offset = Math.round(2 * STANDOFF * Math.tan((degrees * Math.PI) / 180));
  const peak = (trace: Float32Array): number => Math.max(...trace.map(Math.abs));
  const [direct, mirrored] = record(equation, {}, Infinity, offset);
  return boundaries.map((boundary) => {
    const [heard] = record(equation, boundary, STANDOFF, offset);
    return peak(heard.map((value, n) => value - direct[n])) / peak(mirrored);
  });
}
