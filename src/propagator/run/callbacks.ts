// Shows a run to the user's onStep and onAdjointStep.
import tf = require('@tensorflow/tfjs');
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { cellCount } from '../../core/grid-values';
import { flag, invalid, oneOf, onlyKeys } from '../../core/validate';
import { copyValues, readValues, type Arrays } from '../../backend/arrays';
import { offTheTape } from '../../autodiff/tape';
import { wrapValues } from '../../backend/device-tensors';
import { engine } from '../../backend/engine';
import { scoped, updateOn } from '../../backend/scope';
import { floatValues } from '../../backend/tensor-values';
import { checkFiniteValues, checkFloatTensor } from '../../signal/trace-op';
import type { Call } from '../call/call';
import type { Coupling, Description } from '../../physics/descriptions';
import { findField, STRAIN_RATE } from '../../physics/physics';
import type { Observer, Running } from '../storage/recorder';
import { applyMask, type Run } from './run';
import { unshiftFields } from '../call/ground';
import { countModels, tensorShape } from '../call/model';
import { findQuantity } from '../call/survey';
import { sliceShots } from './traces';
import type { AdjointStepView, StepPlace, StepView } from '../types';
import { stateNames } from '../call/window';

function withBoundary(options: { boundary?: boolean } = {}): boolean {
  onlyKeys('options', options, ['boundary']);
  return flag('boundary', options.boundary ?? false);
}

type Term = Pick<Coupling, 'field' | 'weight'>;

/** The terms of a quantity's adjoint, from its own. */
function ofAdjoint({ quantities, pressure }: Description, terms: readonly Term[]): readonly Term[] {
  if (terms !== quantities[0].receiver) return terms;
  return pressure.map((field) => ({ field, weight: Math.sign(terms[0].weight) }));
}

function readField(
  call: Call,
  batches: readonly Running[],
  given: string | undefined,
  padded: boolean,
  part: number,
  adjoint: boolean,
): tf.Tensor {
  const name = given ?? call.description.quantities[0].name;
  if (name === STRAIN_RATE)
    throw invalid('field', 'one on the grid, such as vz, since only a fibre has a strain rate', name);
  const names = stateNames(call.description);
  const dims = call.padded.length;
  const terms = names.includes(name)
    ? [{ field: names.indexOf(name), weight: 1 }]
    : findQuantity(call.description, findField(call.physics, name, dims, 'receiver').name).receiver;
  const shape = padded ? call.padded : call.setup.window;
  const cells = cellCount(shape);
  const shots = batches.reduce((total, { count }) => total + count, 0);
  const whole = [...(call.models.batch ? call.shotAxes : [shots]), ...shape];
  return scoped((scope) => {
    const sum = scope.allocate(call.devices[0], shots * cells);
    for (const batch of batches) {
      updateOn(batch.device, (borrow) => {
        const own = borrow(sliceShots(sum, { ...batch, first: batch.first - batches[0].first }, cells));
        for (const { field, weight } of adjoint ? ofAdjoint(call.description, terms) : terms)
          engine.readState(batch.wavefield, field, padded, weight, part === 0 ? [own] : [undefined, own]);
      });
    }
    if (!call.setup.ground) return wrapValues(sum, whole);
    return tf.tensor(unshiftFields(readValues<Float32Array>(sum).slice(), call.setup, padded), whole);
  });
}

/** The places among the call's inputs of a parameter, one for each model. */
function findInputs({ models }: Call, name: string, present: Arrays, what: string): number[] {
  const given = models.parameters.filter((_, parameter) =>
    models.tensors.some((_, model) => present[model * models.parameters.length + parameter]),
  );
  const parameter = models.parameters.indexOf(oneOf(`the name of ${what}`, name, given));
  return models.tensors.map((_, model) => model * models.parameters.length + parameter);
}

function withModelAxis({ models }: Call, shape: readonly number[]): number[] {
  return models.listed || models.batch ? [countModels(models), ...shape] : [...shape];
}

function readModel(call: Call, values: Arrays, name: string, padded: boolean): tf.Tensor {
  const { shape, origin, window, widths } = call.setup;
  const size = padded ? call.padded : window;
  // For each axis, the offset in the model of the cell that each index shows.
  const offsets = size.map((length, axis) =>
    Array.from({ length }, (_, index) => {
      const inside = Math.min(Math.max(index - (padded ? widths[2 * axis] : 0), 0), window[axis] - 1);
      return (origin[axis] + inside) * cellCount(shape.slice(axis + 1));
    }),
  );
  const inputs = findInputs(call, name, values, 'a model parameter');
  const result = new Float32Array(countModels(call.models) * cellCount(size));
  let next = 0;
  const copy = (from: Float32Array, axis: number, start: number): void => {
    for (const offset of offsets[axis]) {
      if (axis + 1 < size.length) copy(from, axis + 1, start + offset);
      else result[next++] = from[start + offset];
    }
  };
  for (const input of inputs) {
    const from = readValues<Float32Array>(values[input]!);
    for (let start = 0; start < from.length; start += cellCount(shape)) copy(from, 0, start);
  }
  return tf.tensor(result, withModelAxis(call, size));
}

/** Calls `callback` with a view that stops working when it returns, since the engine's arrays may then be gone. */
function observer<View extends StepView>(
  call: Call,
  callback: ((view: View) => void) | undefined,
  viewOf: (batches: readonly Running[]) => Omit<View, keyof StepPlace>,
): Observer[] {
  if (!callback) return [];
  const { every = 1 } = call.options;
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
    const { dt } = call.settings;
    const place: StepPlace = {
      ...{ step, length: call.length, every, time: step * dt, dt },
      ...{ origin: [...call.setup.origin], shape: [...call.models.shape] },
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
  call: Call,
  values: Arrays,
  batches: readonly Running[],
  { adjoint = false, born = false },
): Pick<StepView, 'field' | 'scattered' | 'model'> {
  return {
    field: (name, options) => readField(call, batches, name, withBoundary(options), 0, adjoint),
    scattered(name, options) {
      if (!born)
        throw new WaveError(
          'INVALID_ARGUMENT',
          'scattered() exists only in the onStep of born. Use field().',
        );
      return readField(call, batches, name, withBoundary(options), 1, adjoint);
    },
    model: (name, options) => readModel(call, values, name, withBoundary(options)),
  };
}

export function stepObservers({ call }: Run, values: Arrays, born: boolean): Observer[] {
  return observer<StepView>(call, call.options.onStep, (batches) =>
    fieldsView(call, values, batches, { born }),
  );
}

/** The gradient shown is the adjoint's first part: in a Born run, the perturbation's. */
export function adjointObservers(
  run: Run,
  values: Arrays,
  drain = (batch: Running): void => run.drain(batch),
): Observer[] {
  const { call } = run;
  return observer<AdjointStepView>(call, call.options.onAdjointStep, (batches) => {
    const findSums = (name: string): Arrays => {
      const inputs = findInputs(call, name, run.gradients[0], 'a parameter that is being differentiated');
      batches.forEach((batch) => drain(batch));
      return inputs.map((input) => run.gradients[0][input]);
    };
    const whole = withModelAxis(call, call.models.shape);
    const cells = cellCount(tensorShape(call.models));
    return {
      ...fieldsView(call, values, batches, { adjoint: true }),
      gradient(name) {
        const result = new Float32Array(cellCount(whole));
        findSums(name).forEach((sum, model) => sum && result.set(readValues(sum), model * cells));
        return tf.tensor(result, whole);
      },
      setGradient(name, gradient) {
        checkFloatTensor('gradient', gradient);
        if (String(gradient.shape) !== String(whole))
          throw invalid('gradient', `a tensor of shape ${showList(whole)}`, gradient);
        checkFiniteValues('gradient', floatValues(gradient), whole);
        run.edited = true;
        findSums(name).forEach((sum, model) => {
          if (sum)
            copyValues(sum, applyMask(call, floatValues(gradient).slice(model * cells, (model + 1) * cells)));
        });
      },
    };
  });
}
