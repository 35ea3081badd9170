// All that a user's own loop needs to go on, in one `.npz` file that is replaced whole.
import tf = require('@tensorflow/tfjs');
import { deserialize, serialize } from 'node:v8';
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { disposed, invalid, record } from '../../core/validate';
import type { ExactArray } from '../../io/elements';
import { readNpz, writeNpz, type Npz } from '../../io/npz';

const FORMAT = 'tfjs-wave training';
const VERSION = 1;
const ARRAYS = { float32: Float32Array, int32: Int32Array, bool: Uint8Array };

type Entries = Record<string, ExactArray | number | string>;

/** What a part needs of the file. Each refuses an entry that is missing or does not fit. */
interface Saved extends Npz<ExactArray> {
  array(name: string, shape?: readonly number[]): ExactArray;
  differs(what: string): WaveError;
}

/** A variable, a network, an optimizer, or a value such as a count. */
interface Part {
  save(): Entries;
  /** Checks the file, and gives the action that changes the part, which cannot fail. */
  prepare(saved: Saved): () => void;
}

function copyOut(name: string, variable: tf.Tensor): ExactArray {
  if (variable.isDisposed) throw disposed(name);
  if (!(variable.dtype in ARRAYS)) throw invalid(name, 'a variable of float32, int32 or bool', variable);
  const type = ARRAYS[variable.dtype as keyof typeof ARRAYS];
  return { shape: variable.shape, values: new type(variable.dataSync()) };
}

function toTensor({ shape, values }: ExactArray, dtype: tf.DataType): tf.Tensor {
  return tf.tensor(new ARRAYS[dtype as keyof typeof ARRAYS](values), [...shape], dtype);
}

function variablePart(name: string, variable: tf.Variable): Part {
  return {
    save: () => ({ [name]: copyOut(name, variable) }),
    prepare(saved) {
      if (variable.isDisposed) throw disposed(name);
      const array = saved.array(name, variable.shape);
      if (!(array.values instanceof ARRAYS[variable.dtype as keyof typeof ARRAYS]))
        throw saved.differs(`${name} is not of ${variable.dtype} there`);
      return () => variable.assign(toTensor(array, variable.dtype));
    },
  };
}

/** Requires the file to have the same word here, such as the class of an optimizer. */
function labelPart(name: string, label: string): Part {
  return {
    save: () => ({ [name]: label }),
    prepare({ texts, differs }) {
      if (texts[name] !== label)
        throw differs(`${name} is ${texts[name] ?? 'missing'} there, and ${label} here`);
      return () => {};
    },
  };
}

/** An optimizer's variables for each of the loss's, in order. It makes them in its first step. */
function slotsPart(name: string, slots: { originalName: string; variable: tf.Variable }[]): Part {
  return {
    save: () => ({
      [`${name}/count`]: slots.length,
      ...Object.fromEntries(slots.map(({ variable }, k) => [`${name}/${k}`, copyOut(name, variable)])),
    }),
    prepare(saved) {
      const [length] = saved.array(`${name}/count`, []).values;
      const arrays = Array.from({ length }, (_, k) => saved.array(`${name}/${k}`, slots[k]?.variable.shape));
      return () => {
        const names = slots.map(({ originalName }) => originalName);
        for (const { variable } of slots.splice(0)) variable.dispose();
        arrays.forEach((array, k) =>
          slots.push({
            originalName: names[k] ?? `${name}/${k}`,
            variable: tf.variable(toTensor(array, 'float32'), false),
          }),
        );
      };
    },
  };
}

function numberPart(name: string, value: number, set: (value: number) => void): Part {
  return {
    save: () => ({ [name]: value }),
    prepare(saved) {
      const [stored] = saved.array(name, []).values;
      return () => set(stored);
    },
  };
}

/** Its `getWeights` will not do: Adamax has none, and Adam's `setWeights` rounds differently from a run that went on. */
function listOptimizerParts(name: string, optimizer: tf.Optimizer): Part[] {
  const { learningRate } = optimizer as { learningRate?: number };
  // SGD and momentum keep theirs in a tensor too.
  const setRate = (rate: number): void =>
    'setLearningRate' in optimizer
      ? (optimizer as tf.SGDOptimizer).setLearningRate(rate)
      : void Object.assign(optimizer, { learningRate: rate });
  return [
    labelPart(`${name}/class`, optimizer.getClassName()),
    numberPart(`${name}/iterations`, optimizer.iterations, (count) =>
      Object.assign(optimizer, { iterations_: count }),
    ),
    ...(learningRate === undefined ? [] : [numberPart(`${name}/learningRate`, learningRate, setRate)]),
    ...Object.entries(optimizer).flatMap(([key, own]): Part[] => {
      if (own instanceof tf.Variable) return [variablePart(`${name}/${key}`, own)];
      const areSlots = Array.isArray(own) && own.every((slot) => slot?.variable instanceof tf.Variable);
      return areSlots ? [slotsPart(`${name}/${key}`, own)] : [];
    }),
  ];
}

/** Weights go by their order, since tfjs names them by how many layers the process has made. */
function listNetworkParts(name: string, network: tf.layers.Layer): Part[] {
  const listWeights = (layer: tf.layers.Layer): tf.LayerVariable[] =>
    layer instanceof tf.LayersModel ? layer.layers.flatMap(listWeights) : layer.weights;
  const weights = listWeights(network);
  const { optimizer } = network as Partial<tf.LayersModel>;
  return [
    labelPart(`${name}/weights`, String(weights.length)),
    ...weights.map((weight, k) => variablePart(`${name}/${k}`, weight.read() as tf.Variable)),
    ...(optimizer ? listOptimizerParts(`${name}/optimizer`, optimizer) : []),
  ];
}

/** Whether a value is one of tfjs's, or has one anywhere in its lists and objects. */
function holdsTfjs(value: unknown, seen = new Set<unknown>()): boolean {
  if (value instanceof tf.Tensor || value instanceof tf.serialization.Serializable) return true;
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value))
    return false;
  seen.add(value);
  return Object.values(value).some((entry) => holdsTfjs(entry, seen));
}

function listParts(name: string, value: unknown): Part[] {
  if (value instanceof tf.Variable) return [variablePart(name, value)];
  if (value instanceof tf.Optimizer) return listOptimizerParts(name, value);
  if (value instanceof tf.layers.Layer) return listNetworkParts(name, value);
  if (value instanceof tf.Tensor || !holdsTfjs(value))
    throw invalid(name, 'a tf.variable, a network or an optimizer, which can be restored in place', value);
  return Object.entries(value as object).flatMap(([key, entry]) => listParts(`${name}/${key}`, entry));
}

function valuePart(name: string, value: unknown, set: (value: unknown) => void): Part {
  return {
    save() {
      try {
        const values = new Uint8Array(serialize(value));
        return { [name]: { shape: [values.length], values } };
      } catch {
        throw invalid(name, 'plain data such as numbers, lists and objects, with no function', value);
      }
    },
    prepare(saved) {
      const { values } = saved.array(name);
      try {
        const stored: unknown = deserialize(values as Uint8Array);
        return () => set(stored);
      } catch {
        throw saved.differs(`${name} is not plain data there`);
      }
    },
  };
}

/** @param restored Gets the plain values. */
function readTraining(training: object, restored: Record<string, unknown> = {}): Part[] {
  record('training', training);
  if (training instanceof tf.serialization.Serializable)
    throw invalid('training', 'an object that names each part, such as { network }', training.getClassName());
  return Object.entries(training).flatMap(([key, value]) =>
    holdsTfjs(value)
      ? listParts(`parts/${key}`, value)
      : [valuePart(`values/${key}`, value, (stored) => (restored[key] = stored))],
  );
}

/**
 * Saves a loop of your own in one `.npz` file, whole or not at all. It takes the values before it returns.
 *
 * @param training Variables, networks and optimizers under any names, alone or in lists and objects, and plain values
 *   such as a count or a history. A compiled network brings its optimizer.
 * @example
 * const [velocity, adam] = [tf.variable(vp), tf.train.adam(20)];
 * await saveTraining('training.npz', { velocity, adam, step: 12 });
 * const { step } = await restoreTraining('training.npz', { velocity, adam, step: 0 });
 */
export async function saveTraining(path: string, training: object): Promise<void> {
  const entries = readTraining(training).flatMap((part) => Object.entries(part.save()));
  await writeNpz(path, { format: FORMAT, version: VERSION, ...Object.fromEntries(entries) });
}

/**
 * Sets variables, networks and optimizers to what {@link saveTraining} saved under the same names, on any backend. If
 * anything does not fit, nothing changes. An optimizer gets its learning rate back too.
 *
 * @returns The same parts, with the saved plain values in place of those given.
 */
export async function restoreTraining<Training extends object>(
  path: string,
  training: Training,
): Promise<Training> {
  const npz = await readNpz(path, { exact: true });
  if (npz.texts.format !== FORMAT)
    throw new WaveError('INVALID_FILE', `${path} was not written by saveTraining.`);
  if (npz.arrays.version?.values[0] !== VERSION)
    throw new WaveError('INVALID_FILE', `${path} was saved by a later release. Upgrade tfjs-wave.`);
  const differs = (what: string): WaveError =>
    new WaveError(
      'INPUTS_CHANGED',
      `${path} holds another loop than this one: ${what}. Build the loop as it was saved.`,
    );
  const array: Saved['array'] = (name, shape) => {
    const found = npz.arrays[name];
    if (!found) throw differs(`it has no ${name}`);
    if (!shape || String(shape) === String(found.shape)) return found;
    throw differs(`${name} has the shape ${showList(found.shape)} there, and ${showList(shape)} here`);
  };
  const restored = { ...training };
  const changes = readTraining(training, restored as Record<string, unknown>).map((part) =>
    part.prepare({ ...npz, array, differs }),
  );
  for (const change of changes) tf.tidy(() => void change());
  return restored;
}
