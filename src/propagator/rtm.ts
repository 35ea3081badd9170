// Reverse-time migration: each shot's data go back through the adjoint, and meet its forward wavefield.
import type * as tf from '@tensorflow/tfjs';
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { flag, invalid, oneOf, positive, record, show } from '../core/validate';
import { readValues, type Arrays, type Values } from '../backend/arrays';
import { sealed } from '../autodiff/tape';
import { bringTensor, viewTensor } from '../backend/device-tensors';
import { engine } from '../backend/engine';
import { scoped } from '../backend/scope';
import { checkFiniteValues, checkFloatTensor } from '../signal/trace-op';
import { adjointObservers, stepObservers } from './run/callbacks';
import { bringInputs, nameData, type Call } from './call/call';
import type { Observer, Running } from './storage/recorder';
import { applyMask, retryWithLess, Run } from './run/run';
import type { ShotRange } from './run/traces';
import type { Data, GivenData } from '../survey/types';
import type { RunOptions } from './types';

/** The options of `rtm`. */
export interface RtmOptions extends Omit<RunOptions, 'returnState'> {
  /** `'source-normalized'` divides each shot's image by its source illumination. Default `'cross-correlation'`. */
  imaging?: 'cross-correlation' | 'source-normalized';
  /** The share of a shot's greatest illumination that is added before dividing by it. Default 1e-4. */
  stabilizer?: number;
  /** Applies −∇², in metres, which removes the smooth artefacts above strong reflectors. */
  laplacian?: boolean;
  /** The parameter whose perturbations are imaged. Default `vp`, or else `lambda`, `c33` or `vs`. */
  parameter?: string;
}

/** What `rtm` returns. Its tensors belong to the caller. */
export interface RtmResult {
  /** The data of the migration model. */
  synthetic: Data;
  /** In the model's shape. Without normalisation or filter it is the transpose of `born`, applied to the data, but that cells on the window's edge leave out the boundary's share. */
  image: tf.Tensor;
  /** In the model's shape: the squared pressure of the forward wavefield, summed over samples and shots. */
  sourceIllumination: tf.Tensor;
  /** The same for the wavefield that the data make going back. */
  receiverIllumination: tf.Tensor;
}

export const RTM_KEYS = ['imaging', 'stabilizer', 'laplacian', 'parameter'];

/** The parameter that is imaged by default, among those of a model. */
export function chooseImaged(given: readonly string[]): string {
  return ['vp', 'lambda', 'c33', 'vs'].find((name) => given.includes(name)) ?? given[given.length - 1];
}

function readData(call: Call, data: GivenData): Arrays {
  record('data', data);
  const keys = call.receivers.map(({ key }) => key);
  if (Object.keys(data).length === 0 || Object.keys(data).some((key) => !keys.includes(key))) {
    throw invalid(
      'the keys of data',
      `some of the survey's receiver fields, ${show(keys)}`,
      Object.keys(data),
    );
  }
  return keys.map((key, index) => {
    if (!(key in data)) return undefined;
    checkFloatTensor(`data.${key}`, data[key]);
    if (String(data[key].shape) !== String(call.outputShapes[index])) {
      throw new WaveError(
        'INVALID_SHAPE',
        `data.${key} must be [shot, receiver, time], ${showList(call.outputShapes[index])}, but is ${show(data[key])}.`,
      );
    }
    checkFiniteValues(`data.${key}`, viewTensor(data[key]), data[key].shape);
    return bringTensor(call.scope, call.devices[0], data[key]);
  });
}

/** −∇² at second order. A difference that reached beyond the mask or the window would show as a reflector, and is left out. */
function sharpen(
  image: Float64Array,
  { models: { shape }, setup: { spacing, origin, window }, settings }: Call,
): Float64Array {
  const kept = settings.mask?.values;
  const result = new Float64Array(image.length);
  shape.forEach((length, axis) => {
    const stride = cellCount(shape.slice(axis + 1));
    for (let cell = 0; cell < image.length; cell++) {
      const [index, before, after] = [Math.floor(cell / stride) % length, cell - stride, cell + stride];
      const onEdge = index <= origin[axis] || index >= origin[axis] + window[axis] - 1;
      if (onEdge || (kept && !(kept[before] && kept[after]))) continue;
      result[cell] += (2 * image[cell] - image[before] - image[after]) / spacing[axis] ** 2;
    }
  });
  return result;
}

/** What the shots add up to, over the model. */
type Sums = Record<'image' | 'source' | 'receivers', Float64Array>;

interface Imaging {
  /** Its place in the law. */
  parameter: number;
  /** With source normalisation, the share of a shot's greatest illumination that is added before dividing. */
  stabilizer?: number;
  seeds: Arrays;
  values: Arrays;
}

/** Takes some batches forward and back, and adds their shots to the sums in order. */
function migrateRound(
  run: Run,
  batches: readonly ShotRange[],
  { parameter, stabilizer, seeds, values }: Imaging,
  sums: Sums,
): void {
  const cells = sums.image.length;
  scoped((scope) => {
    const [fromSource, fromReceivers] = [0, 1].map(() =>
      batches.map(({ device, count }) => scope.temporary(device, count * cells, Float64Array)),
    );
    const illuminating = (squares: Values<Float64Array>[]): Observer => ({
      every: 1,
      see: (_, running) =>
        running.forEach(({ wavefield }, index) => engine.illuminate(wavefield, squares[index])),
    });
    run.forward(batches, [illuminating(fromSource), ...stepObservers(run, values, false)]);

    const collect = (batch: Running): void => {
      const index = batches.findIndex(({ first }) => first === batch.first);
      const images = scope.temporary(batch.device, batch.count * cells);
      const targets = Array.from({ length: batch.count }, (_, shot) => [
        [...new Array<undefined>(parameter), images.subarray(shot * cells, (shot + 1) * cells)],
      ]);
      run.drain(batch, targets);
      const [image, source, receivers] = [
        readValues(images),
        readValues(fromSource[index]),
        readValues(fromReceivers[index]),
      ];
      for (let start = 0; start < image.length; start += cells) {
        const brightest = source
          .subarray(start, start + cells)
          .reduce((most, value) => Math.max(most, value), 0);
        const floor = (stabilizer ?? 0) * brightest;
        for (let cell = 0, at = start; cell < cells; cell++, at++) {
          sums.image[cell] += floor > 0 ? image[at] / (source[at] + floor) : image[at];
          sums.source[cell] += source[at];
          sums.receivers[cell] += receivers[at];
        }
      }
    };
    const drain = (batch: Running): void => {
      if (stabilizer !== undefined)
        throw invalid(
          'imaging',
          `'cross-correlation' for a callback to see the image so far`,
          'source-normalized',
        );
      run.drain(batch);
    };
    run.adjoint(
      batches,
      [seeds],
      [illuminating(fromReceivers), ...adjointObservers(run, values, drain)],
      collect,
    );
  });
}

export function migrate(call: Call, data: GivenData, options: RtmOptions): RtmResult {
  const { parameters, tensors, shape } = call.models;
  const given = parameters.filter((_, index) => tensors[0][index]);
  const parameter = parameters.indexOf(oneOf('parameter', options.parameter ?? chooseImaged(given), given));
  const normalised =
    oneOf('imaging', options.imaging ?? 'cross-correlation', ['cross-correlation', 'source-normalized']) !==
    'cross-correlation';
  const stabilizer = positive('stabilizer', options.stabilizer ?? 1e-4);
  const laplacian = flag('laplacian', options.laplacian ?? false);
  const values = bringInputs(call, call.inputs);
  const imaging = {
    parameter,
    stabilizer: normalised ? stabilizer : undefined,
    seeds: readData(call, data),
    values,
  };

  const wanted = call.inputs.map(
    (_, input) => input < call.firstAmplitudes && input % parameters.length === parameter,
  );
  const cells = cellCount(shape);
  // Bytes in a cell: three sums and a filtered one in float64, and their results; and each shot's own three.
  const extra = { perCall: (laplacian ? 44 : 36) * cells, perShot: 20 * cells };
  const results = retryWithLess(call, (share) => {
    const run = new Run(call, { values, wanted: [wanted], interleaved: true, extra, share });
    try {
      const [image, source, receivers] = [0, 1, 2].map(() => new Float64Array(cells));
      for (const batches of run.rounds()) migrateRound(run, batches, imaging, { image, source, receivers });
      // What a callback saw, and perhaps changed.
      for (const seen of call.options.onAdjointStep ? run.gradients[0] : [])
        if (seen) readValues(seen).forEach((value, cell) => (image[cell] += value));

      const maps = [laplacian ? sharpen(image, call) : image, source, receivers].map(
        (map) => new Float32Array(map),
      );
      applyMask(call, maps[0]);
      return sealed(
        [...call.inputs, ...Object.values(data)],
        [
          ...maps.map((map) => ({ values: map, shape })),
          ...run.outputs[0].map((output, index) => ({ values: output, shape: call.outputShapes[index] })),
        ],
        'rtm is not differentiable. Its image is a gradient of born, which is: use tf.grad on that.',
      );
    } finally {
      run.dispose();
    }
  });
  return {
    image: results[0],
    sourceIllumination: results[1],
    receiverIllumination: results[2],
    synthetic: nameData(call, results.slice(3)),
  };
}
