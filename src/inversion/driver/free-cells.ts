// The cells that an inversion may change.
import * as tf from '@tensorflow/tfjs';
import { WaveError } from '../../core/errors';
import { cellCount } from '../../core/grid-values';
import { invalid } from '../../core/validate';
import { floatValues } from '../../backend/tensor-values';
import { cellValues, type GridGeometry } from '../gradient-processing';
import type { FwiJob } from '../options/generated/jobs';
import { findParameter, leadingVelocity } from './equations';
import type { NamedTensors } from './types';

/** m/s, from fresh and cold to salty and warm. */
const WATER = [1400, 1600];

export function readShear(model: NamedTensors): Float32Array | undefined {
  const name = Object.keys(model).find((key) => findParameter(key).shear);
  return name === undefined ? undefined : floatValues(model[name]);
}

/** In each column, the cells from the top down that are fluid; without shear, that have the top's water velocity. */
function findWater(model: NamedTensors, { shape }: GridGeometry): Uint8Array {
  const [row, shear] = [cellCount(shape.slice(1)), readShear(model)];
  const vp = shear ?? floatValues(model.vp);
  const water = new Uint8Array(cellCount(shape));
  for (let cell = 0; cell < water.length; cell++) {
    const top = vp[cell % row];
    const wet = shear
      ? shear[cell] === 0
      : top >= WATER[0] && top <= WATER[1] && Math.abs(vp[cell] / top - 1) < 1e-4;
    water[cell] = Number(wet && (cell < row || water[cell - row] === 1));
  }
  if (water.includes(1)) return water;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `freeze is 'water', but the model's top row has no cell of ${shear ? 'fluid' : `${WATER.join(' to ')} m/s`}. ` +
      'Give { above: metres }, or a boolean tensor.',
  );
}

/** 1 in the cells that are neither frozen, nor outside the config's `gradientMask`, nor vacuum. */
export function freeCells({ freeze, model, config }: FwiJob, grid: GridGeometry): Uint8Array {
  let isFrozen: (cell: number) => unknown = () => false;
  if (freeze instanceof tf.Tensor || typeof freeze === 'string') {
    const frozen = freeze === 'water' ? findWater(model, grid) : cellValues('freeze', freeze, grid.shape);
    isFrozen = (cell) => frozen[cell];
  } else if (freeze !== undefined) {
    const rows = Math.ceil(freeze.above / grid.spacing[0] - 1e-9);
    isFrozen = (cell) => cell < rows * cellCount(grid.shape.slice(1));
  }
  const mask = config.gradientMask?.dataSync();
  const matter = [leadingVelocity(model), 'rho'].flatMap((name) =>
    name && name in model ? [floatValues(model[name])] : [],
  );
  const free = Uint8Array.from({ length: cellCount(grid.shape) }, (_, cell) =>
    Number(!isFrozen(cell) && mask?.[cell] !== 0 && matter.every((values) => values[cell] > 0)),
  );
  if (!free.includes(1)) throw invalid('freeze', 'such that some cell is left to invert', freeze);
  return free;
}
