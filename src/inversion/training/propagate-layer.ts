import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { invalid, oneOf, onlyKeys, record, show } from '../../core/validate';
import type { ElasticConfig } from '../../propagator/elastic';
import { countShots, getPointLists, longest, mapFields } from '../../survey/shots';
import type { Survey } from '../../survey/types';
import { createPropagator, parameterNames, parametersNeededBy, type Wave } from '../driver/equations';
import { Snapshot } from './snapshot';

/** The options of `layers.propagate`. */
export interface PropagateOptions {
  /** A propagator's name, such as `'scalar'`. */
  equation: string;
  /** The propagator's. */
  config: ElasticConfig;
  /** Every model takes all of it. The layer copies it, but goes on reading any `tf.Variable` in it. */
  survey: Survey;
  /** The model's keys, in the order of the input's last axis. Default: those that the equation needs, if it offers no choice. */
  parameters?: readonly string[];
  /** The receivers that the layer records. Default: the survey's only ones. */
  field?: string;
  /** As for any layer. */
  name?: string;
  /** As for any layer that comes first in a network: `[z, x, parameter]`. */
  inputShape?: number[];
}

const OWN_KEYS = ['equation', 'config', 'survey', 'parameters', 'field'];
const LAYER_KEYS = ['name', 'inputShape', 'batchInputShape', 'trainable', 'dtype'];

type Settled = Required<Omit<PropagateOptions, 'name' | 'inputShape'>>;

/** Fills in the defaults, and keeps only the receivers that are recorded. */
function settle(options: PropagateOptions): Settled {
  const { equation, config, survey, parameters = parametersNeededBy(equation) } = options;
  const known: string[] = parameterNames(equation);
  const listed =
    Array.isArray(parameters) && parameters.length > 0 && new Set(parameters).size === parameters.length;
  if (!listed || parameters.some((name) => !known.includes(name)))
    throw invalid('parameters', `a list of some of ${known.join(', ')}`, options.parameters);
  countShots(survey, {}, true);
  const fields = Object.keys(mapFields(survey.receivers, Boolean));
  const field = oneOf('field', options.field ?? (fields.length === 1 ? fields[0] : undefined), fields);
  return {
    equation,
    config,
    parameters,
    field,
    survey: { ...survey, receivers: { [field]: survey.receivers![field] } },
  };
}

class Propagate extends tf.layers.Layer {
  static readonly className = 'WavePropagate';

  readonly #wave: Wave;
  readonly #options: Snapshot<Settled>;
  readonly #survey: Snapshot<Survey>;
  readonly #parameters: readonly string[];
  readonly #field: string;
  /** `[shot, receiver, time]` */
  readonly #dataShape: number[];

  constructor(options: PropagateOptions) {
    onlyKeys('options', options, [...OWN_KEYS, ...LAYER_KEYS]);
    super(Object.fromEntries(Object.entries(options).filter(([key]) => LAYER_KEYS.includes(key))));
    this.#wave = createPropagator(options.equation, options.config);
    const settled = settle(options);
    const { survey, parameters, field } = settled;
    const [source] = Object.values(mapFields(survey.sources, (own) => own));
    if (!source) throw invalid('survey.sources', 'at least one source', survey.sources);
    this.#options = Snapshot.of(settled);
    this.#survey = this.#options.part('survey');
    [this.#parameters, this.#field] = [[...parameters], field];
    const receivers = longest(getPointLists(survey.receivers![field]!));
    this.#dataShape = [countShots(survey, {}, true), receivers, source.amplitudes.shape.at(-1)!];
  }

  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape {
    return [this.#checkInput(inputShape)[0], ...this.#dataShape];
  }

  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    const [input] = [inputs].flat();
    const shape = this.#checkInput([inputs].flat().map(({ shape }) => shape)).slice(0, -1) as number[];
    return tf.tidy(() => {
      const { length } = this.#parameters;
      // tfjs has no gradient for a split into one.
      const parts = length > 1 ? tf.split(input, length, input.rank - 1) : [input];
      const model = Object.fromEntries(this.#parameters.map((name, k) => [name, parts[k].reshape(shape)]));
      return this.#wave.forward(model, this.#survey.open(), { batch: true }).data[this.#field];
    });
  }

  override getConfig(): tf.serialization.ConfigDict {
    // On saving, tfjs changes the case of every key, and of every string but a name.
    return { ...super.getConfig(), propagation: { name: this.#options.toText() } };
  }

  static override fromConfig<Layer extends tf.serialization.Serializable>(
    Class: tf.serialization.SerializableConstructor<Layer>,
    config: tf.serialization.ConfigDict,
  ): Layer {
    const ofLayer = Object.entries(config).filter(([key]) => LAYER_KEYS.includes(key));
    let layer!: Layer;
    tf.tidy(() => {
      const options = Snapshot.fromText<Settled>(Object(config.propagation).name).open();
      record('The saved options of a layer', options);
      layer = new Class({ ...options, ...Object.fromEntries(ofLayer) });
    });
    return layer;
  }

  #checkInput(given: tf.Shape | tf.Shape[]): tf.Shape {
    const shapes = (Array.isArray(given[0]) ? given : [given]) as tf.Shape[];
    const [shape, { length }] = [shapes[0], this.#parameters];
    if (shapes.length === 1 && shape.length >= 3 && shape.length <= 5 && shape.at(-1) === length)
      return shape;
    throw new WaveError(
      'INVALID_SHAPE',
      `The layer ${this.name} takes one input [batch, z, x, ${length}], whose last axis holds ` +
        `${this.#parameters.join(', ')}, but got ${shapes.map(show).join(' and ')}.`,
    );
  }
}
tf.serialization.registerClass(Propagate);

/**
 * A layer without weights, from models `[batch, z, x, parameter]` in SI units to their data
 * `[batch, shot, receiver, time]`. In 1D and 3D the model's axes take the place of z and x. It is saved with its
 * network, which `tf.loadLayersModel` reads once this package has been imported.
 *
 * @example
 * const layer = layers.propagate({ equation: 'scalar', config: { spacing: 20, dt, maxVelocity: 3000 }, survey });
 * const gathers = layer.apply(vp.expandDims(0).expandDims(-1));
 */
export function propagate(options: PropagateOptions): tf.layers.Layer {
  return new Propagate(options);
}
