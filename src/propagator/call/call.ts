// One call of a propagator, checked and laid out for the engine. Making it allocates nothing large, apart
// from the models on a GPU.
import type tf = require('@tensorflow/tfjs');
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { perAxis } from '../../core/per-axis';
import { invalid, oneOf, positive } from '../../core/validate';
import type { Arrays } from '../../backend/arrays';
import { withMechanisms, type Description } from '../../physics/descriptions';
import { bringTensor } from '../../backend/device-tensors';
import { listInstructionSets, type Device } from '../../backend/devices';
import { BOUNDARY_KINDS, type Setup } from '../../backend/engine';
import type { Scope } from '../../backend/scope';
import { chooseAttenuation, warnOfLowQuality } from './attenuation';
import { mergeState, repeatSource } from './batch';
import type { Settings } from './config';
import { checkDeadPoints, checkDeadPointsOfEach } from './dead-points';
import { chooseDevices } from '../device/choose';
import { checkGround, shiftChannel } from './ground';
import { checkGridSize, checkShotCount, checkSurveySize } from '../../survey/limits';
import type { Matter } from './matter';
import { countModels, isLossy, selectModel, type Models } from './model';
import type { Physics } from '../../physics/physics';
import { addSlope, listSlopes } from './shifts';
import { stencilSetup } from './stencils';
import { bandOfSources } from './source-band';
import { chooseStepping, type Stepping } from './stepping';
import { readSurvey, type Channel, type Channels, type SourceChannel } from './survey';
import type { Data, Survey } from '../../survey/types';
import type { AttenuationConfig, RunOptions, State, Storage } from '../types';
import {
  checkState,
  stateNames,
  stateTensors,
  stateWindow,
  surfaceDepth,
  surveyWindow,
  readWidths,
  type Window,
} from './window';

const DEFAULT_TRANSFER_INTERVAL = 4;

export type Tensors = readonly (tf.Tensor | undefined)[];

/** What a propagator brings to each of its calls. */
export interface Solver {
  physics: Physics;
  settings: Settings;
  /** Shows warnings, unless some on this topic have been shown. */
  warn(topic: string, warnings: readonly string[]): void;
}

export interface Call extends Solver, Stepping, Channels {
  options: RunOptions;
  storage: Storage;
  /** The CPU alone, or the GPUs that share the shots. The first holds the inputs and the results. */
  devices: readonly Device[];
  deviceWarnings: string[];
  /** Of receivers that record nothing. */
  pointWarnings: string[];
  /** Owns what the call has brought to that device. */
  scope: Scope;
  models: Models;
  description: Description;
  /** Of a lossy model. */
  attenuation?: Required<AttenuationConfig>;
  /** Of all the models of a batch. */
  shots: number;
  /** Consecutive shots that have one model. */
  shotsPerModel: number;
  /** The first axes of an output: `[shot]`, or `[model, shot]` in a batch. */
  shotAxes: number[];
  /** Of a batch that runs as several calls: this one's share of the models, and so of the budget for what is stored. */
  portion?: number;
  /** Samples in a trace. */
  length: number;
  /** Whether it goes on from a state. */
  continued: boolean;
  /** The window with its boundary cells. */
  padded: number[];
  /** Each model's parameters, then each source channel's amplitudes, then each array of the initial state. */
  inputs: Tensors;
  /** Where the amplitudes and the state begin in `inputs`. */
  firstAmplitudes: number;
  firstState: number;
  /** Born's initial scattered state, in the order of the state's arrays. */
  scattered: Tensors;
  /** The outputs are each receiver channel's data, and then these arrays of the final state. */
  returned: { id: number; name: string }[];
  outputShapes: number[][];
  /** Those of the final state, by shot. The run fills them in. */
  scales: number[];
}

/** Makes tensors, so it belongs inside `tf.tidy`. */
export function prepareCall(
  solver: Solver,
  scope: Scope,
  models: Models,
  survey: Survey,
  options: RunOptions,
  born = false,
): Call {
  const { physics, settings } = solver;
  const { shape, batch } = models;
  const dims = shape.length;
  const extent = { shape, spacing: perAxis('spacing', settings.spacing, dims, positive) };
  const widths = readWidths(settings, dims);
  checkSurveySize(survey);
  const { ground } = settings;
  if (ground) checkGround(ground, settings, extent);
  const read = readSurvey(survey, { ...extent, physics, description: models.description });

  const { state } = options;
  if (state !== undefined) checkState(state, born);
  const band = bandOfSources(read.sources, settings.dt, state !== undefined);
  const attenuation = isLossy(models)
    ? chooseAttenuation(
        { ...state?.attenuation, ...settings.attenuation },
        band,
        settings.boundary.frequency || 0.05 / settings.dt,
      )
    : undefined;
  const description = attenuation
    ? withMechanisms(models.description, attenuation.constants.mechanisms)
    : models.description;
  const readState = (name: string, fields: unknown): Tensors =>
    stateTensors(name, batch ? mergeState(name, fields, batch, dims) : fields, description, dims);
  const initial = readState('state.fields', state === undefined ? {} : state.fields);
  const scattered = readState('state.scattered', state?.scattered ?? {});
  const given = [...initial, ...scattered].filter((tensor) => tensor !== undefined);
  const channels = [...read.sources, ...read.receivers];
  const window =
    state && given.length > 0
      ? stateWindow(state, given, widths, shape, channels)
      : surveyWindow(settings, extent, channels, description);
  checkGeometry(settings, shape, window);
  const place = <Kind extends Channel>(role: keyof Channels, given: Kind[]): Kind[] =>
    ground ? given.map((channel) => shiftChannel(role, channel, { ...extent, ground, description })) : given;
  const points = { sources: place('sources', read.sources), receivers: place('receivers', read.receivers) };

  const ofSurvey = countSurveyShots(models, points, given);
  const [shots, shotAxes] = batch ? [batch * ofSurvey, [batch, ofSurvey]] : [ofSurvey, [ofSurvey]];
  checkShotCount(batch ? `The batch of ${batch} models` : 'survey', shots);
  const length = agreed('time samples', [
    ...points.sources.map(({ key, amplitudes }): Count => [`sources.${key}.amplitudes`, amplitudes.shape[2]]),
    ...(options.length === undefined ? [] : [['length', options.length] satisfies Count]),
  ]);
  if (length === undefined)
    throw invalid('options.length', 'the number of samples when there is no source', undefined);

  const sources = [...points.sources, ...points.sources.flatMap(listSourceSlopes)].map((source) =>
    repeatSource(source, batch ?? 1),
  );
  const receivers = [...points.receivers, ...points.receivers.flatMap(listSlopes)];

  const storage = options.storage ?? settings.storage;
  const geometry = {
    ...layOutGrid(solver, models, { ...window, widths, spacing: extent.spacing }, storage),
    ...attenuation?.setup,
  };
  const padded = window.size.map((size, axis) => size + widths[2 * axis] + widths[2 * axis + 1]);
  checkGridSize(padded);
  const returned = options.returnState
    ? stateNames(description).flatMap((name, id) => (name ? [{ id, name }] : []))
    : [];
  const firstAmplitudes = models.tensors.length * models.parameters.length;
  const placed = chooseDevices(settings.device, { description, law: models.law, radius: geometry.radius });
  const [device] = placed.devices;
  const brought = bringInputs({ scope, devices: [device] }, models.tensors.flat());
  const values = Array.from({ length: countModels(models) }, (_, model) =>
    selectModel(models, brought, model),
  );
  const timing = { length, band, state, returnState: options.returnState };
  const stepping = chooseStepping(settings, geometry, models, { device, values }, timing);
  // V8 gives an object that starts with a spread a new hidden class for each key added, which a loop piles up.
  return {
    storage,
    scope,
    continued: state !== undefined,
    devices: placed.devices.slice(0, shots),
    deviceWarnings: placed.warnings,
    pointWarnings: batch
      ? checkDeadPointsOfEach(points, { description, ...stepping })
      : checkDeadPoints(points, { description, ...stepping }),
    ...stepping,
    matter: batch
      ? stepping.matter.flatMap((matter) => new Array<Matter>(ofSurvey).fill(matter))
      : stepping.matter,
    shotsPerModel: shots / countModels(models),
    shotAxes,
    warnings: [
      ...stepping.warnings,
      ...(attenuation ? [...attenuation.warnings, ...warnOfLowQuality(models, attenuation)] : []),
    ],
    attenuation: attenuation?.constants,
    ...solver,
    ...{ options, models, description, sources, receivers, shots, length, padded, scattered, returned },
    inputs: [...models.tensors.flat(), ...sources.map(({ amplitudes }) => amplitudes), ...initial],
    scales: [],
    firstAmplitudes,
    firstState: firstAmplitudes + sources.length,
    outputShapes: [
      ...receivers.map(({ count }) => [...shotAxes, count, length]),
      ...returned.map(() => [...shotAxes, ...padded]),
    ],
  };
}

/** Tensors' values on a call's first device. */
export function bringInputs({ scope, devices }: Pick<Call, 'scope' | 'devices'>, tensors: Tensors): Arrays {
  return tensors.map((tensor) => tensor && bringTensor(scope, devices[0], tensor));
}

/** The first outputs of a call, under their receivers' names. */
export function nameData(call: Call, outputs: readonly tf.Tensor[]): Data {
  const data = new Map<string, tf.Tensor>();
  call.receivers.forEach(({ key, slope }, index) =>
    data.set(key, slope ? addSlope(data.get(key)!, outputs[index], slope) : outputs[index]),
  );
  return Object.fromEntries(data) as Data;
}

export function nameState(
  call: Call,
  outputs: readonly tf.Tensor[],
  scattered?: readonly tf.Tensor[],
): { state?: State } {
  if (!call.options.returnState) return {};
  const named = (tensors: readonly tf.Tensor[]): State['fields'] =>
    Object.fromEntries(
      call.returned.map(({ name }, index) => [name, tensors[call.receivers.length + index]]),
    );
  const { origin, boundary, step } = call.setup;
  const state = {
    fields: named(outputs),
    origin: [...origin],
    maxVelocity: boundary.velocity,
    frequency: boundary.frequency,
    step,
    scales: [...call.scales],
    ...(call.attenuation && { attenuation: call.attenuation }),
  };
  return { state: scattered ? { ...state, scattered: named(scattered) } : state };
}

function listSourceSlopes(source: SourceChannel): SourceChannel[] {
  return listSlopes(source).map((own) => ({
    ...own,
    amplitudes: own.amplitudes.mul(own.slope.move.expandDims(2)),
  }));
}

/** The shots of each model of a batch, or else of the call. */
function countSurveyShots(
  { tensors, batch }: Models,
  { sources, receivers }: Channels,
  state: readonly tf.Tensor[],
): number {
  const ofState = state.map(({ shape }): Count => ['state', shape[0] / (batch ?? 1)]);
  const counts = [
    ['model', tensors.length],
    ...sources.flatMap(({ key, lists, amplitudes }): Count[] => [
      [`sources.${key}`, lists.length],
      [`sources.${key}.amplitudes`, amplitudes.shape[0]],
    ]),
    ...receivers.map(({ key, lists }): Count => [`receivers.${key}`, lists.length]),
    ...ofState,
  ].filter((count): count is Count => count[1] !== 1);
  // In a batch, one shot's state does not serve all.
  return agreed('shots', batch ? [...counts, ...ofState] : counts) ?? 1;
}

type Count = [name: string, count: number];

/** The count on which all agree, if any is given. */
function agreed(what: string, counts: readonly Count[]): number | undefined {
  const other = counts.find(([, count]) => count !== counts[0][1]);
  if (other) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${counts[0][0]} has ${counts[0][1]} ${what}, but ${other[0]} has ${other[1]}. They must agree.`,
    );
  }
  return counts[0]?.[1];
}

function checkGeometry(settings: Settings, shape: readonly number[], window: Window): void {
  if (settings.mask && String(settings.mask.shape) !== String(shape)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `gradientMask must have the model's shape ${showList(shape)}, but has ${showList(settings.mask.shape)}.`,
    );
  }
  if (settings.ground) {
    if (window.size[0] === shape[0]) return;
    throw new WaveError(
      'INVALID_SHAPE',
      `Under a ground, a state has all of the model's ${shape[0]} rows, but this one has ${window.size[0]}.`,
    );
  }
  if (settings.boundary.freeSurface && (window.origin[0] > 0 || window.size[0] < surfaceDepth(settings))) {
    throw new WaveError(
      'INVALID_SHAPE',
      `A free surface at accuracy ${settings.accuracy} needs the model's top ${surfaceDepth(settings)} rows, but the run has ` +
        `${window.size[0]} rows from row ${window.origin[0]}. Deepen the model, or lower accuracy.`,
    );
  }
}

function layOutGrid(
  { settings, physics }: Solver,
  { description, law, shape }: Models,
  { origin, size, widths, spacing }: Window & { widths: number[]; spacing: number[] },
  storage: Storage,
): Setup {
  const { kind, reflection = 0, alpha = 0, freeSurface } = settings.boundary;
  return {
    equation: description.name,
    law,
    options: description.options.map(({ name }) => physics.options[name]),
    mechanisms: [],
    referenceFrequency: 0,
    ...stencilSetup(settings),
    shape,
    origin,
    window: size,
    widths,
    spacing,
    freeSurface,
    closure: false,
    ground: settings.ground?.depths,
    boundary: {
      kind: BOUNDARY_KINDS.indexOf(kind),
      reflection,
      alpha,
      frequency: 0,
      spongeShares: widths.map(() => 0),
      velocity: 0,
      asThickest: settings.asDeepwave,
    },
    airDensity: 0,
    imaging: settings.imaging ?? false,
    ...{ step: 0, steps: 0, impedance: 1, tangentScale: 1, differentiated: [], gradientStride: 1 },
    threads: settings.threads,
    storeOnHost: storage.location === 'host',
    transferInterval: storage.transferInterval ?? DEFAULT_TRANSFER_INTERVAL,
    tuning: readTuning(process.env),
  };
}

/** Switches for benchmarks and tests. docs/performance.md lists them. */
function readTuning({
  TFJS_WAVE_ISA: set,
  TFJS_WAVE_SKIP_QUIET: skip,
  TFJS_WAVE_TILE: tile,
  TFJS_WAVE_GPU_THREADS: gpuThreads,
}: NodeJS.ProcessEnv): Setup['tuning'] {
  const [tileSteps, ...cells] = tile ? tile.split(',').map(Number) : [];
  return {
    instructionSet: set ? oneOf('TFJS_WAVE_ISA', set, listInstructionSets()) : undefined,
    sweepQuiet: skip === '0',
    tile: cells,
    tileSteps,
    gpuThreads: Number(gpuThreads ?? 0),
  };
}
