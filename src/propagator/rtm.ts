// Reverse-time migration: each shot's data go back through the adjoint, and meet its forward wavefield.
import type tf = require('@tensorflow/tfjs');
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { cellCount, largestMagnitude } from '../core/grid-values';
import { flag, invalid, oneOf, positive, record, show } from '../core/validate';
import { readValues, type Arrays, type Values } from '../backend/arrays';
import { sealed } from '../autodiff/tape';
import { viewTensor } from '../backend/device-tensors';
import { engine } from '../backend/engine';
import { scoped, type Scope } from '../backend/scope';
import { scopedWork, type Work } from '../backend/work';
import { checkFiniteValues, checkFloatTensor } from '../signal/trace-op';
import { adjointObservers, stepObservers } from './run/callbacks';
import { bringInputs, nameData, type Call } from './call/call';
import type { Gatherer, Round } from './imaging/gatherer';
import { planGathers, type ImageGatherOptions } from './imaging/gathers';
import { sharpen } from './imaging/laplacian';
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
  /** Also makes image gathers, which are normalised and filtered as the image is. */
  gathers?: ImageGatherOptions;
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
  /** With the option `gathers`: `[location, bin, z]`. */
  gathers?: tf.Tensor3D;
}

export const RTM_KEYS = ['imaging', 'stabilizer', 'laplacian', 'parameter', 'gathers'];

/** The parameter that is imaged by default, among those of a model. */
export function chooseImaged(given: readonly string[]): string {
  return ['vp', 'lambda', 'c33', 'vs'].find((name) => given.includes(name)) ?? given[given.length - 1];
}

/** Requires finite data of some of the call's receiver fields. */
export function checkData(call: Call, data: GivenData): void {
  record('data', data);
  const keys = call.receivers.map(({ key }) => key);
  if (Object.keys(data).length === 0 || Object.keys(data).some((key) => !keys.includes(key))) {
    throw invalid(
      'the keys of data',
      `some of the survey's receiver fields, ${show(keys)}`,
      Object.keys(data),
    );
  }
  keys.forEach((key, index) => {
    if (!(key in data)) return;
    checkFloatTensor(`data.${key}`, data[key]);
    if (String(data[key].shape) !== String(call.outputShapes[index])) {
      throw new WaveError(
        'INVALID_SHAPE',
        `data.${key} must be [shot, receiver, time], ${showList(call.outputShapes[index])}, but is ${show(data[key])}.`,
      );
    }
    checkFiniteValues(`data.${key}`, viewTensor(data[key]), data[key].shape);
  });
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
  laplacian: boolean;
}

/** Takes some batches forward and back, and adds their shots to the sums in order. */
function* migrateRound(
  run: Run,
  batches: readonly ShotRange[],
  { parameter, stabilizer, seeds, values }: Imaging,
  sums: Sums,
  gathering?: ReturnType<Gatherer['begin']>,
): Work {
  const cells = sums.image.length;
  yield* scopedWork(function* (scope) {
    const [fromSource, fromReceivers] = [0, 1].map(() =>
      batches.map(({ device, count }) => scope.temporary(device, count * cells, Float64Array)),
    );
    const illuminating = (squares: Values<Float64Array>[]): Observer => ({
      every: 1,
      see: (_, running) =>
        running.forEach(({ wavefield }, index) => engine.illuminate(wavefield, squares[index])),
    });
    const lit: Float64Array[] = [];
    const floors: number[] = [];
    const weigh: Round['weigh'] = (shot) => {
      const [source, floor] = [lit[shot - batches[0].first], floors[shot - batches[0].first]];
      return floor > 0 ? (cell) => 1 / (source[cell] + floor) : () => 1;
    };
    const takeImages = (batch: Running, owner: Scope): Float32Array => {
      const images = owner.temporary(batch.device, batch.count * cells);
      const targets = Array.from({ length: batch.count }, (_, shot) => [
        [...new Array<undefined>(parameter), images.subarray(shot * cells, (shot + 1) * cells)],
      ]);
      run.drain(batch, targets);
      return readValues(images);
    };
    const migrateOther: Round['migrate'] = function* (other, see) {
      run.recorder.repeats = true;
      yield* run.adjoint(batches, [other], [], (batch) =>
        scoped((own) => see(batch, takeImages(batch, own))),
      );
      run.recorder.repeats = false;
    };
    const hooks = gathering?.join({ run, batches, scope, migrate: migrateOther, weigh });

    yield* run.forward(batches, [illuminating(fromSource), ...stepObservers(run, values, false)]);
    for (const squares of fromSource.map((each) => readValues(each))) {
      for (let start = 0; start < squares.length; start += cells) {
        const source = squares.subarray(start, start + cells);
        lit.push(source);
        floors.push(stabilizer ? stabilizer * largestMagnitude(source) : 0);
      }
    }
    if (hooks?.afterForward) yield* hooks.afterForward();

    const collect = (batch: Running): void => {
      const images = takeImages(batch, scope);
      const receivers = readValues(fromReceivers[batches.findIndex(({ first }) => first === batch.first)]);
      for (let shot = 0; shot < batch.count; shot++) {
        const [source, weight] = [lit[batch.first + shot - batches[0].first], weigh(batch.first + shot)];
        for (let cell = 0, at = shot * cells; cell < cells; cell++, at++) {
          sums.image[cell] += weight(cell) * images[at];
          sums.source[cell] += source[cell];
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
    yield* run.adjoint(
      batches,
      [seeds],
      [illuminating(fromReceivers), ...adjointObservers(run, values, drain)],
      collect,
    );
    hooks?.afterAdjoint?.();
  });
}

export function* migrate(call: Call, data: GivenData, options: RtmOptions): Work<RtmResult> {
  const { parameters, tensors, shape } = call.models;
  const given = parameters.filter((_, index) => tensors[0][index]);
  const parameter = parameters.indexOf(oneOf('parameter', options.parameter ?? chooseImaged(given), given));
  const normalised =
    oneOf('imaging', options.imaging ?? 'cross-correlation', ['cross-correlation', 'source-normalized']) !==
    'cross-correlation';
  const stabilizer = positive('stabilizer', options.stabilizer ?? 1e-4);
  const laplacian = flag('laplacian', options.laplacian ?? false);
  const values = bringInputs(call, call.inputs);
  checkData(call, data);
  const imaging = {
    parameter,
    stabilizer: normalised ? stabilizer : undefined,
    seeds: bringInputs(
      call,
      call.receivers.map(({ key }) => data[key]),
    ),
    values,
    laplacian,
  };
  const gatherer = options.gathers === undefined ? undefined : planGathers(call, options.gathers, imaging);

  const wanted = call.inputs.map(
    (_, input) => input < call.firstAmplitudes && input % parameters.length === parameter,
  );
  const cells = cellCount(shape);
  // Bytes in a cell: three sums and a filtered one in float64, and their results; and each shot's own three.
  const { perCall = 0, perShot = 0, perFrame } = gatherer?.bytes ?? {};
  const extra = { perCall: (laplacian ? 44 : 36) * cells + perCall, perShot: 20 * cells + perShot, perFrame };
  const results = yield* retryWithLess(call, function* (share) {
    const run = new Run(call, { values, wanted: [wanted], interleaved: true, extra, share });
    try {
      const [image, source, receivers] = [0, 1, 2].map(() => new Float64Array(cells));
      const gathering = gatherer?.begin();
      for (const batches of run.rounds())
        yield* migrateRound(run, batches, imaging, { image, source, receivers }, gathering);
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
          ...(gathering ? [{ values: gathering.finish(), shape: gatherer!.shape }] : []),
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
    ...(gatherer && { gathers: results.at(-1) as tf.Tensor3D }),
  };
}
