// Checks a propagator's config and a call's options, and fills in the defaults.
import { ownCores } from '../../platform/cores';
import { withDefaults } from '../../core/schema/annotations';
import { parseOptions, requireOptions } from '../../core/schema/parse';
import { anyFunction, flag, omit, options, whole } from '../../core/schema/values';
import { invalid, isRecord, onlyKeys } from '../../core/validate';
import type { ResampleOptions } from '../../signal/resample';
import { readGround, type Ground } from '../../survey/ground';
import { BOUNDARY, CONFIG, MAX_THREADS, STORAGE } from '../config-schema';
import { checkDevice, type DeviceChoice } from '../device/choose';
import { checkDifferencing, defaultCourant, type Differencing } from './stencils';
import type {
  AsyncOptions,
  AttenuationConfig,
  BoundaryConfig,
  BoundaryKind,
  Config,
  PerSide,
  RunOptions,
  Storage,
} from '../types';

export interface Settings extends Differencing {
  spacing: number | readonly number[];
  dt: number;
  maxVelocity?: number;
  courant: number;
  boundary: BoundaryConfig & { kind: BoundaryKind; freeSurface: boolean };
  ground?: Ground;
  attenuation: AttenuationConfig;
  /** Whether the config asks for Deepwave's conventions. */
  asDeepwave: boolean;
  /** See `Setup::imaging` in custom-ops/core/setup.h. */
  imaging?: boolean;
  surveyPad?: { sides: PerSide; inMetres: boolean };
  resample?: ResampleOptions;
  gradientInterval: number | 'step';
  mask?: { shape: readonly number[]; values: Uint8Array };
  storage: Storage;
  device: DeviceChoice;
  threads: number;
}

/** @param extraKeys The equation's own options, which it checks itself. */
export function checkConfig(given: Config, extraKeys: readonly string[] = []): Settings {
  onlyKeys('config', given, [...Object.keys(CONFIG.shape), ...extraKeys]);
  const shared = omit(given, ...(extraKeys as never[])) as Config;
  const config = withDefaults(CONFIG, parseOptions(CONFIG, shared, 'config'));
  const { spacing, dt, maxVelocity, resample, gradientInterval, gradientMask, storage } = config;
  const differencing = checkDifferencing(config);
  const ground = config.ground === undefined ? undefined : readGround('ground', config.ground);
  return {
    spacing,
    dt,
    ...differencing,
    maxVelocity,
    courant: config.courant ?? defaultCourant(differencing),
    boundary: withDefaults(BOUNDARY, { ...config.boundary, ...(ground && { freeSurface: true }) }),
    ground,
    attenuation: config.attenuation ?? {},
    asDeepwave: config.conventions === 'deepwave',
    surveyPad: readSurveyPad(config.surveyPad),
    resample,
    gradientInterval,
    mask: gradientMask && { shape: gradientMask.shape, values: Uint8Array.from(gradientMask.dataSync()) },
    storage,
    device: checkDevice(config),
    threads: config.threads ?? Math.min(ownCores(), MAX_THREADS),
  };
}

function readSurveyPad(pad: Config['surveyPad']): Settings['surveyPad'] {
  const inMetres = isRecord(pad);
  const sides = (inMetres ? pad.metres : pad) as PerSide | null | undefined;
  return sides === null || sides === undefined ? undefined : { sides, inMetres };
}

const COMMON_CALL_KEYS = ['state', 'storage', 'length', 'onStep', 'onAdjointStep', 'every'];

/** It lets other keys pass, since they differ between a propagator's methods. */
const CALL_OPTIONS = options({
  returnState: flag,
  batch: flag,
  storage: STORAGE,
  length: whole(1),
  onStep: anyFunction,
  onAdjointStep: anyFunction,
  every: whole(1),
}).strip();

/** @param ownKeys What the method takes besides the options that all share. */
export function checkOptions(given: RunOptions, ownKeys: readonly string[] = ['returnState', 'batch']): void {
  onlyKeys('options', given, [...COMMON_CALL_KEYS, ...ownKeys]);
  requireOptions(CALL_OPTIONS, given, 'options');
}

/** @param ownKeys What the method takes besides `batch`, `signal` and the options that all share. */
export function checkAsyncOptions(options: AsyncOptions, ownKeys: readonly string[]): AsyncOptions {
  checkOptions(options, [...ownKeys, 'batch', 'signal']);
  const { signal } = options;
  if (signal !== undefined && typeof signal?.aborted !== 'boolean')
    throw invalid('options.signal', 'an AbortSignal', signal);
  return options;
}

/** Expands an option to `[axis 0 low, axis 0 high, axis 1 low, …]`. */
export function perSide<Value extends number | null>(
  name: string,
  value: Value | readonly Value[],
  dims: number,
): Value[] {
  if (typeof value !== 'object' || value === null) return new Array<Value>(2 * dims).fill(value);
  if (value.length !== 2 * dims)
    throw invalid(name, `a number, or one for each of a ${dims}D model's ${2 * dims} sides`, value);
  return [...value];
}
