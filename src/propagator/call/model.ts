// Reads the model argument, and finds out whether it is physical and how fast it is.
import type tf = require('@tensorflow/tfjs');
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { cellCount } from '../../core/grid-values';
import { invalid, record, show } from '../../core/validate';
import { readValues, type Arrays } from '../../backend/arrays';
import { viewRow } from '../../autodiff/rows';
import type { ParameterSpec } from '../../physics/descriptions';
import type { Device } from '../../backend/devices';
import { engine, FAULTS, type Inspection, type Setup } from '../../backend/engine';
import { checkFloatTensor } from '../../signal/trace-op';
import { checkShotCount } from '../../survey/limits';
import { chooseLaw, type EquationChoice, type Physics, type Variant } from '../../physics/physics';
import { readBatchShape } from './batch';

export interface Models extends EquationChoice {
  shape: readonly number[];
  /** The law's parameters in the engine's order, and their names. */
  specs: readonly ParameterSpec[];
  parameters: readonly string[];
  /** By model, then by parameter; undefined for one that is left out. */
  tensors: (tf.Tensor | undefined)[][];
  /** Whether the argument was a list, with one model for each shot. */
  listed: boolean;
  /** With `batch`: how many models lie along the first axis of the one entry of `tensors`. */
  batch?: number;
}

export function countModels({ batch, tensors }: Models): number {
  return batch ?? tensors.length;
}

/** The shape of each of `tensors`. */
export function tensorShape({ batch, shape }: Pick<Models, 'batch' | 'shape'>): readonly number[] {
  return batch === undefined ? shape : [batch, ...shape];
}

/** One model's arrays, from a list that begins with an entry for each of `tensors`. */
export function selectModel({ batch, parameters, shape }: Models, arrays: Arrays, model: number): Arrays {
  const { length } = parameters;
  if (batch === undefined) return arrays.slice(model * length, (model + 1) * length);
  return arrays.slice(0, length).map((values) => values && viewRow(values, model, cellCount(shape)));
}

type Named = Record<string, unknown>;

/** Each object of an argument that is one object or a list of them, with its name for messages. */
function readObjects(name: string, argument: unknown): [string, Named][] {
  if (Array.isArray(argument) && argument.length === 0)
    throw invalid(name, 'a model, or one for each shot', argument);
  if (Array.isArray(argument)) checkShotCount(name, argument.length);
  const named: [string, unknown][] = Array.isArray(argument)
    ? Array.from(argument, (entry, shot) => [`${name}[${shot}]`, entry])
    : [[name, argument]];
  for (const [where, entry] of named) record(where, entry);
  return named as [string, Named][];
}

function listGivenKeys(object: Named): string[] {
  return Object.keys(object).filter((key) => object[key] !== undefined);
}

function checkParameter(name: string, value: unknown, shape: readonly number[]): tf.Tensor {
  checkFloatTensor(name, value);
  if (String(value.shape) !== String(shape)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} must have the model's shape ${showList(shape)}, but is ${show(value)}.`,
    );
  }
  return value;
}

export function readModels(physics: Physics, argument: unknown, variant: Variant, batched = false): Models {
  const objects = readObjects('model', argument);
  const [firstName, first] = objects[0];
  const keys = listGivenKeys(first);
  for (const key of keys) checkFloatTensor(`${firstName}.${key}`, first[key]);
  const whole = keys.length > 0 ? (first[keys[0]] as tf.Tensor).shape : [1];
  const batch = batched && keys.length > 0 ? whole[0] : undefined;
  const shape =
    batch === undefined ? whole : readBatchShape(`model.${keys[0]}`, whole, Array.isArray(argument));
  if (shape.length < 1 || shape.length > 3 || shape.includes(0)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${firstName}.${keys[0]} must be [z], [z, x] or [z, y, x] with at least one cell, but is ${show(first[keys[0]])}. ` +
        'To give each shot its own model, pass a list of models, and to give each model every shot, set batch.',
    );
  }
  const medium = chooseLaw(physics, keys, shape.length, variant);
  const specs = medium.description.laws[medium.law].parameters;
  const parameters = specs.map(({ name }) => name);
  const tensors = objects.map(([name, object]) => {
    if (String(listGivenKeys(object).sort()) !== String([...keys].sort())) {
      throw invalid(`the keys of ${name}`, `those of ${firstName}, ${show(keys)}`, listGivenKeys(object));
    }
    return parameters.map((key) =>
      keys.includes(key) ? checkParameter(`${name}.${key}`, object[key], whole) : undefined,
    );
  });
  return { ...medium, shape, specs, parameters, tensors, listed: Array.isArray(argument), batch };
}

/** Reads an argument with some of a model's keys, or a list of them, like `Models.tensors`. */
export function readDirections(name: string, argument: unknown, models: Models): (tf.Tensor | undefined)[][] {
  const given = models.parameters.filter((_, index) => models.tensors[0][index]);
  return readObjects(name, argument).map(([where, object]) => {
    const keys = listGivenKeys(object);
    if (keys.length === 0 || keys.some((key) => !given.includes(key))) {
      throw invalid(`the keys of ${where}`, `some of the model's, ${show(given)}`, keys);
    }
    return models.parameters.map((key) =>
      keys.includes(key) ? checkParameter(`${where}.${key}`, object[key], tensorShape(models)) : undefined,
    );
  });
}

function explainFault({ specs, description, shape }: Models, { fault, parameter }: Inspection): string {
  const { name, kind } = specs[parameter];
  const usual = kind === 'velocity' || kind === 'density';
  const remedies: Record<(typeof FAULTS)[number], string> = {
    none: '',
    notFinite:
      'Every value must be finite. If an optimiser made this model, lower its step or bound the model.',
    negative: `${usual ? 'Velocities and densities' : name} cannot be negative. If an optimiser made this model, bound it.`,
    zero: `The ${description.propagator} equation needs a positive ${usual ? kind : name} everywhere.`,
    massless: 'A cell with stiffness needs a density. For a vacuum, set the moduli to zero too.',
    indefinite:
      'Its stiffness is not positive, so no such material exists. An isotropic one needs mu ≥ 0 and vs ≤ 0.866 vp. ' +
      'For air or a vacuum, set vs to exactly 0.',
    refused: 'Its parameters contradict each other, so no such material exists.',
    noQuality: 'A quality factor must be positive wherever its wave exists. For no loss, use Infinity.',
    tooLossy:
      'Its Q is too low for the mechanisms, or for its stiffness, which would not stay positive at low frequencies. Raise it.',
    gainsEnergy: `It would gain energy in compression. vp² / qp must be at least ${shape.length > 2 ? '4/3 of ' : ''}vs² / qs, so lower qp or raise qs.`,
    unstableAnisotropy:
      'Without shear, its energy is positive only if epsilon ≥ delta > −0.5. Lower delta to epsilon there, or use elastic.',
  };
  return remedies[FAULTS[fault]];
}

/** Whether the models have a quality factor. */
export function isLossy({ specs, tensors }: Models): boolean {
  return specs.some(({ kind }, parameter) => kind === 'quality' && tensors[0][parameter]);
}

/** Says where a cell of one model is, and what it holds. */
export function describeCell(models: Models, index: number, values: Arrays, offset: number): string {
  const held = models.parameters.flatMap((key, i) => {
    const cell = values[i]?.subarray(offset, offset + 1);
    return cell ? [`${key} = ${Number(readValues<Float32Array>(cell)[0].toPrecision(7))}`] : [];
  });
  const name = models.listed || models.batch ? `model[${index}]` : 'model';
  return `${name} has ${held.join(', ')} at cell ${showList(cellAt(offset, models.shape))}`;
}

/** @param values By model, on the device. */
export function inspectModels(
  models: Models,
  device: Device,
  values: readonly Arrays[],
  setup: Setup,
  keepAir: boolean,
): Inspection[] {
  const found = engine.inspect(
    device,
    setup,
    values.map((model) => [model]),
    keepAir,
  );
  const index = found.findIndex(({ fault }) => FAULTS[fault] !== 'none');
  if (index < 0) return found;
  const cell = describeCell(models, index, values[index], found[index].cell);
  throw new WaveError('INVALID_MODEL', `${cell}. ${explainFault(models, found[index])}`);
}
