// The cells that an inversion may change.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { cellCount } from '../../core/grid-values';
import { invalid } from '../../core/validate';
import { floatValues } from '../../backend/tensor-values';
import { selectShots } from '../../survey/select-shots';
import { withoutTensors } from '../optimize/packing';
import { cellValues, type GridGeometry } from '../gradient-processing';
import type { FwiJob } from '../options/generated/jobs';
import { createPropagator, findParameter } from './equations';
import type { NamedTensors } from './types';

/** m/s, from fresh and cold to salty and warm. */
const WATER = [1400, 1600];

export function readShear(model: NamedTensors): Float32Array | undefined {
  const name = Object.keys(model).find((key) => findParameter(key).shear);
  return name === undefined ? undefined : floatValues(model[name]);
}

/** In each column, the cells from the top down that are fluid; without shear, that have the top's water velocity. */
export function findWater(model: NamedTensors, { shape }: GridGeometry, vacuum: Uint8Array): Uint8Array {
  const [row, shear] = [cellCount(shape.slice(1)), readShear(model)];
  const vp = shear ?? floatValues(model.vp);
  const water = new Uint8Array(cellCount(shape));
  const isWet = (cell: number, top: number): boolean =>
    shear ? shear[cell] === 0 : top >= WATER[0] && top <= WATER[1] && Math.abs(vp[cell] / top - 1) < 1e-4;
  for (let column = 0; column < row; column++) {
    let cell = column;
    // Air may lie over the water.
    for (; vacuum[cell]; cell += row) water[cell] = 1;
    for (const top = vp[cell]; cell < water.length && isWet(cell, top); cell += row) water[cell] = 1;
  }
  return water;
}

function requireWater(model: NamedTensors, grid: GridGeometry, vacuum: Uint8Array): Uint8Array {
  const [water, shear] = [findWater(model, grid, vacuum), readShear(model)];
  if (water.includes(1)) return water;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `freeze is 'water', but the model's top row has no cell of ${shear ? 'fluid' : `${WATER.join(' to ')} m/s`}. ` +
      'Give { above: metres }, or a boolean tensor.',
  );
}

/** 1 in the cells of vacuum or air. */
export function findVacuum({ equation, model, config, survey }: FwiJob): Uint8Array {
  const wave = createPropagator(equation, config);
  return withoutTensors(() => wave.findVacuum(model, selectShots(survey, [0])));
}

/** 1 in the cells that are neither frozen, nor outside the config's `gradientMask`, nor vacuum or air. */
export function freeCells(job: FwiJob, grid: GridGeometry): Uint8Array {
  const [{ freeze, model, config }, vacuum] = [job, findVacuum(job)];
  let isFrozen: (cell: number) => unknown = () => false;
  if (freeze instanceof tf.Tensor || typeof freeze === 'string') {
    const frozen =
      freeze === 'water' ? requireWater(model, grid, vacuum) : cellValues('freeze', freeze, grid.shape);
    isFrozen = (cell) => frozen[cell];
  } else if (freeze !== undefined) {
    const rows = Math.ceil(freeze.above / grid.spacing[0] - 1e-9);
    isFrozen = (cell) => cell < rows * cellCount(grid.shape.slice(1));
  }
  const mask = config.gradientMask?.dataSync();
  const free = Uint8Array.from({ length: cellCount(grid.shape) }, (_, cell) =>
    Number(!isFrozen(cell) && mask?.[cell] !== 0 && !vacuum[cell]),
  );
  if (!free.includes(1)) throw invalid('freeze', 'such that some cell is left to invert', freeze);
  return free;
}
