// The part of the model that a call propagates in, and the state that may fix it.
import type tf = require('@tensorflow/tfjs');
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { requireOptions } from '../../core/schema/parse';
import { between, integer, invalid, onlyKeys, positive, record, show } from '../../core/validate';
import type { Description } from '../../physics/descriptions';
import { viewTensor } from '../../backend/device-tensors';
import { checkFiniteValues, checkFloatTensor } from '../../signal/trace-op';
import { ATTENUATION } from '../config-schema';
import { perSide, type Settings } from './config';
import type { Extent } from './points';
import type { Channel } from './survey';
import type { RunOptions } from '../types';

export interface Window {
  origin: number[];
  size: number[];
}

type GivenState = NonNullable<RunOptions['state']>;

/** The boundary's cells on each side. */
export function readWidths({ boundary }: Settings, dims: number): number[] {
  const widths = perSide('boundary.width', boundary.width ?? 0, dims);
  if (boundary.freeSurface) widths[0] = 0;
  return widths;
}

/** The least and the greatest index of the survey along an axis, or undefined if it has no point. */
function measureReach(channels: readonly Channel[], axis: number): [number, number] | undefined {
  let [least, greatest] = [Infinity, -Infinity];
  for (const { lists } of channels) {
    for (const list of lists) {
      for (const index of list.flatMap((point) => point.cable?.corners ?? [point.index]))
        [least, greatest] = [Math.min(least, index[axis]), Math.max(greatest, index[axis])];
    }
  }
  return least <= greatest ? [Math.floor(least), Math.ceil(greatest)] : undefined;
}

export function surveyWindow(
  settings: Settings,
  { shape, spacing }: Extent,
  channels: readonly Channel[],
  { fields }: Description,
): Window {
  const window = { origin: shape.map(() => 0), size: [...shape] };
  if (!settings.surveyPad) return window;
  const pads = perSide<number | null>('surveyPad', settings.surveyPad.sides, shape.length);
  // Reflections come from below the survey, however deep, so only a list of sides may cut the model there.
  if (typeof settings.surveyPad.sides === 'number' && !settings.asDeepwave) pads[1] = null;
  // Each column is shifted by its own amount, so no row can be spared.
  if (settings.ground) pads[1] = null;
  shape.forEach((length, axis) => {
    const [least, greatest] = measureReach(channels, axis) ?? [0, length - 1];
    const [low, high] = [pads[2 * axis], pads[2 * axis + 1]].map((pad) =>
      pad === null ? Infinity : Math.ceil(settings.surveyPad?.inMetres ? pad / spacing[axis] - 1e-9 : pad),
    );
    const surface = axis === 0 && settings.boundary.freeSurface;
    // A staggered cell lies between its node and the next, so that one stays too.
    const staggered = channels.some(
      ({ physical, couplings }) => !physical && fields[couplings[0].field].name !== 'p',
    );
    const last = Math.max(
      greatest + Math.max(high, Number(staggered)),
      surface ? surfaceDepth(settings) - 1 : 0,
    );
    window.origin[axis] = surface ? 0 : Math.max(0, least - low);
    window.size[axis] = Math.min(length - 1, last) + 1 - window.origin[axis];
  });
  return window;
}

/** The rows that a free surface needs, to keep its images clear of the layer below. */
export function surfaceDepth({ accuracy }: Settings): number {
  return 1.5 * accuracy + 1;
}

/** The name of each array of a state, in the engine's order; undefined for one that is not part of it. */
export function stateNames({ fields, memories }: Description): (string | undefined)[] {
  return [...fields.map(({ name, scratch }) => (scratch ? undefined : name)), ...memories];
}

export function checkState(state: GivenState, born: boolean): void {
  onlyKeys('state', state, [
    'fields',
    'origin',
    'maxVelocity',
    'frequency',
    'step',
    'attenuation',
    'scales',
    ...(born ? ['scattered'] : []),
  ]);
  if (state.maxVelocity !== undefined) positive('state.maxVelocity', state.maxVelocity);
  if (state.attenuation !== undefined) requireOptions(ATTENUATION, state.attenuation, 'state.attenuation');
  if (state.scales !== undefined && !Array.isArray(state.scales))
    throw invalid('state.scales', 'a list of numbers', state.scales);
  state.scales?.forEach((scale, shot) => positive(`state.scales[${shot}]`, scale));
  if (state.step !== undefined) positive('state.step', state.step);
  if (state.frequency !== undefined) between('state.frequency', state.frequency, 0);
}

/** The tensors of `state.fields` or `state.scattered`, in the engine's order. */
export function stateTensors(
  name: string,
  given: unknown,
  description: Description,
  dims: number,
): (tf.Tensor | undefined)[] {
  record(name, given);
  const names = stateNames(description);
  const tensors = new Array<tf.Tensor | undefined>(names.length).fill(undefined);
  for (const [key, tensor] of Object.entries(given)) {
    if (!names.includes(key)) {
      throw new WaveError(
        'UNKNOWN_FIELD',
        `${name} has the unknown field ${show(key)}. Its fields are ${names.filter(Boolean).join(', ')}.`,
      );
    }
    checkFloatTensor(`${name}.${key}`, tensor);
    if (tensor.rank !== dims + 1 || tensor.size === 0) {
      throw new WaveError(
        'INVALID_SHAPE',
        `${name}.${key} must have a shot axis and the model's ${dims}, but is ${show(tensor)}.`,
      );
    }
    checkFiniteValues(`${name}.${key}`, viewTensor(tensor), tensor.shape);
    tensors[names.indexOf(key)] = tensor;
  }
  return tensors;
}

/** The window that a state covers. It must lie in the model and hold the survey. */
export function stateWindow(
  state: GivenState,
  tensors: readonly tf.Tensor[],
  widths: readonly number[],
  shape: readonly number[],
  channels: readonly Channel[],
): Window {
  const given = state.origin ?? shape.map(() => 0);
  if (!Array.isArray(given) || given.length !== shape.length)
    throw invalid('state.origin', 'a cell of the model', given);
  const origin = Array.from(given, (index, axis) =>
    integer(`state.origin[${axis}]`, index, 0, shape[axis] - 1),
  );
  const padded = tensors[0].shape.slice(1);
  const size = padded.map((length, axis) => length - widths[2 * axis] - widths[2 * axis + 1]);
  const odd = tensors.find((tensor) => String(tensor.shape.slice(1)) !== String(padded));
  if (odd || size.some((length, axis) => length < 1 || origin[axis] + length > shape[axis])) {
    const whole = shape.map((length, axis) => length + widths[2 * axis] + widths[2 * axis + 1]);
    throw new WaveError(
      'INVALID_SHAPE',
      `Every field of state must cover the same window of the model from ${showList(origin)}, with its boundary ` +
        `cells: ${showList(['shot', ...whole])} for the whole model. One is ${show(odd ?? tensors[0])}.`,
    );
  }
  shape.forEach((_, axis) => {
    const [least, greatest] = measureReach(channels, axis) ?? [origin[axis], origin[axis]];
    if (least < origin[axis] || greatest >= origin[axis] + size[axis]) {
      throw new WaveError(
        'POINT_OUTSIDE_MODEL',
        `The survey spans cells ${least} to ${greatest} of axis ${axis}, but the state's window only ${origin[axis]} to ` +
          `${origin[axis] + size[axis] - 1}. Start the run with a wider surveyPad.`,
      );
    }
  });
  return { origin, size };
}
