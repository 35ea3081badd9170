// Shows a run to the user's onStep and onAdjointStep.
import * as tf from '@tensorflow/tfjs';
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { flag, invalid, oneOf, onlyKeys } from '../core/validate';
import { copyValues, readValues, type Arrays } from '../native/arrays';
import { offTheTape } from '../native/autodiff';
import { wrapValues } from '../native/device-tensors';
import { engine } from '../native/engine';
import { scoped, updateOn } from '../native/scope';
import { floatValues } from '../native/tensor-values';
import { checkFiniteValues, checkFloatTensor } from '../signal/trace-op';
import type { Job } from './job';
import { findField } from './physics';
import type { Observer, Running } from './recorder';
import { applyMask, type Run } from './run';
import { findQuantity } from './survey';
import { sliceShots } from './traces';
import type { AdjointStepView, StepPlace, StepView } from './types';
import { stateNames } from './window';

function withBoundary(options: { boundary?: boolean } = {}): boolean {
  onlyKeys('options', options, ['boundary']);
  return flag('boundary', options.boundary ?? false);
}

function readField(
  job: Job,
  batches: readonly Running[],
  name: string,
  padded: boolean,
  part: number,
  adjoint: boolean,
): tf.Tensor {
  const names = stateNames(job.description);
  const dims = job.padded.length;
  const terms = names.includes(name)
    ? [{ field: names.indexOf(name), weight: 1 }]
    : findQuantity(job.description, findField(job.physics, name, dims, 'receiver').name).receiver;
  const shape = padded ? job.padded : job.setup.window;
  const cells = cellCount(shape);
  const shots = batches.reduce((total, { count }) => total + count, 0);
  return scoped((scope) => {
    const sum = scope.allocate(job.devices[0], shots * cells);
    for (const batch of batches) {
      updateOn(batch.device, (borrow) => {
        const own = borrow(sliceShots(sum, { ...batch, first: batch.first - batches[0].first }, cells));
        for (const { field, weight } of terms) {
          // A field that is the mean of several has their sum for its adjoint.
          const factor = adjoint ? weight * terms.length : weight;
          engine.readState(batch.wavefield, field, padded, factor, part === 0 ? [own] : [undefined, own]);
        }
      });
    }
    return wrapValues(sum, [shots, ...shape]);
  });
}

/** The places among the job's inputs of a parameter, one for each model. */
function inputsOf({ models }: Job, name: string, present: Arrays, what: string): number[] {
  const given = models.parameters.filter((_, parameter) =>
    models.tensors.some((_, model) => present[model * models.parameters.length + parameter]),
  );
  const parameter = models.parameters.indexOf(oneOf(`the name of ${what}`, name, given));
  return models.tensors.map((_, model) => model * models.parameters.length + parameter);
}

function readModel(job: Job, values: Arrays, name: string, padded: boolean): tf.Tensor {
  const { shape, origin, window, widths } = job.setup;
  const size = padded ? job.padded : window;
  // For each axis, the offset in the model of the cell that each index shows.
  const offsets = size.map((length, axis) =>
    Array.from({ length }, (_, index) => {
      const inside = Math.min(Math.max(index - (padded ? widths[2 * axis] : 0), 0), window[axis] - 1);
      return (origin[axis] + inside) * cellCount(shape.slice(axis + 1));
    }),
  );
  const inputs = inputsOf(job, name, values, 'a model parameter');
  const result = new Float32Array(inputs.length * cellCount(size));
  let next = 0;
  const copy = (from: Float32Array, axis: number, start: number): void => {
    for (const offset of offsets[axis]) {
      if (axis + 1 < size.length) copy(from, axis + 1, start + offset);
      else result[next++] = from[start + offset];
    }
  };
  for (const input of inputs) copy(readValues(values[input]!), 0, 0);
  return tf.tensor(result, job.models.listed ? [inputs.length, ...size] : [...size]);
}

/** Calls `callback` with a view that stops working when it returns, since the engine's arrays may then be gone. */
function observer<View extends StepView>(
  job: Job,
  callback: ((view: View) => void) | undefined,
  viewOf: (batches: readonly Running[]) => Omit<View, keyof StepPlace>,
): Observer[] {
  if (!callback) return [];
  const { every = 1 } = job.options;
  const see = (step: number, batches: readonly Running[]): void => {
    let open = true;
    const methods = Object.entries(
      viewOf(batches) as Record<string, (...parameters: unknown[]) => unknown>,
    ).map(([name, method]) => [
      name,
      (...parameters: unknown[]): unknown => {
        if (!open)
          throw new WaveError(
            'INVALID_ARGUMENT',
            `${name}() was called after its callback returned. Call it inside, and tf.keep the result.`,
          );
        return method(...parameters);
      },
    ]);
    const { dt } = job.settings;
    const place: StepPlace = {
      ...{ step, length: job.length, every, time: step * dt, dt },
      ...{ origin: [...job.setup.origin], shape: [...job.models.shape] },
    };
    const view = { ...place, ...Object.fromEntries(methods) } as View;
    try {
      offTheTape(() => callback(view));
    } finally {
      open = false;
    }
  };
  return [{ every, see }];
}

function fieldsView(
  job: Job,
  values: Arrays,
  batches: readonly Running[],
  { adjoint = false, born = false },
): Pick<StepView, 'field' | 'scattered' | 'model'> {
  return {
    field: (name, options) => readField(job, batches, name, withBoundary(options), 0, adjoint),
    scattered(name, options) {
      if (!born)
        throw new WaveError(
          'INVALID_ARGUMENT',
          'scattered() exists only in the onStep of born. Use field().',
        );
      return readField(job, batches, name, withBoundary(options), 1, adjoint);
    },
    model: (name, options) => readModel(job, values, name, withBoundary(options)),
  };
}

export function stepObservers({ job }: Run, values: Arrays, born: boolean): Observer[] {
  return observer<StepView>(job, job.options.onStep, (batches) => fieldsView(job, values, batches, { born }));
}

/** The gradient shown is the adjoint's first part: in a Born run, the perturbation's. */
export function adjointObservers(
  run: Run,
  values: Arrays,
  drain = (batch: Running): void => run.drain(batch),
): Observer[] {
  const { job } = run;
  const { shape, listed } = job.models;
  return observer<AdjointStepView>(job, job.options.onAdjointStep, (batches) => {
    const sumsOf = (name: string): Arrays => {
      const inputs = inputsOf(job, name, run.gradients[0], 'a parameter that is being differentiated');
      batches.forEach((batch) => drain(batch));
      return inputs.map((input) => run.gradients[0][input]);
    };
    const whole = listed ? [job.models.tensors.length, ...shape] : [...shape];
    const cells = cellCount(shape);
    return {
      ...fieldsView(job, values, batches, { adjoint: true }),
      gradient(name) {
        const result = new Float32Array(cellCount(whole));
        sumsOf(name).forEach((sum, model) => sum && result.set(readValues(sum), model * cells));
        return tf.tensor(result, whole);
      },
      setGradient(name, gradient) {
        checkFloatTensor('gradient', gradient);
        if (String(gradient.shape) !== String(whole))
          throw invalid('gradient', `a tensor of shape ${showList(whole)}`, gradient);
        checkFiniteValues('gradient', floatValues(gradient), whole);
        run.edited = true;
        sumsOf(name).forEach((sum, model) => {
          if (sum)
            copyValues(sum, applyMask(job, floatValues(gradient).slice(model * cells, (model + 1) * cells)));
        });
      },
    };
  });
}
