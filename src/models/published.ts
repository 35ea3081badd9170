// Published models, from the files in which they were published. `data/catalogue.json` describes them.
import { readFileSync } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { WaveError } from '../core/errors';
import { accessFile } from '../platform/files';
import { ON_NODE, RESAMPLE_METHODS } from '../core/grid-resample';
import type { GridValues } from '../core/grid-values';
import { perAxis } from '../core/per-axis';
import { between, flag, invalid, oneOf, onlyKeys, positive } from '../core/validate';
import { download, type OnProgress } from './download';
import { checkModel, type Model } from './model';
import { resample, type ModelResampleOptions } from './operations';
import { readPublishedFile, type PublishedFile } from './published-file';
import { waterMask } from './water';

/** An entry of the catalogue. */
export interface PublishedModel {
  /** The model's usual name. */
  title: string;
  /** Whom to cite. */
  credit: string;
  /** Where the model is described, with its terms of use. */
  page: string;
  /** Nodes along each axis, as published. */
  shape: number[];
  /** Metres between those nodes, by axis. */
  spacing: number[];
  /** The first node's coordinates in metres. Default: zeros. */
  origin?: number[];
  /** In m/s, where the real file has confirmed it. */
  waterVelocity?: number;
  /** The parameters that are loaded unless others are named. */
  defaults: string[];
  /** The files that hold each parameter. Any one will do, and the first is the one to download. */
  parameters: Record<string, PublishedFile[]>;
}

/** The options of `published`. Without `spacing` the model keeps its published grid. */
export interface PublishedOptions extends Partial<ModelResampleOptions> {
  /** Where the files are, gzipped or not, and where downloads go. Default: the model's folder in the cache. */
  folder?: string;
  /** Whether to fetch files that are not there. Default false. */
  download?: boolean;
  /** The address of a folder that has the same files, in place of the published addresses. */
  mirror?: string;
  /** Seconds for which a server may stay silent. Default 60. */
  timeout?: number;
  /** Follows a download, in place of the bar on stderr. */
  onProgress?: OnProgress;
  /** Default: those that the catalogue lists as `defaults`. */
  parameters?: readonly string[];
}

/** A mean over a new cell takes at least so many samples along each axis, and the rest are not read. */
const SAMPLES_IN_MEAN = 4;

/** The published models that {@link published} knows, by name. */
export function catalogue(): Record<string, PublishedModel> {
  return JSON.parse(readFileSync(join(__dirname, '..', '..', 'data', 'catalogue.json'), 'utf8')) as never;
}

/**
 * Loads a published model in SI units. Nothing is fetched without `download`.
 *
 * <!-- sample skip: it needs the published files -->
 * ```ts
 * const truth = await models.published('marmousi2', { download: true, spacing: 20 });
 * ```
 */
export async function published(name: string, options: PublishedOptions = {}): Promise<Model> {
  const known = catalogue();
  return loadPublished(name, known[oneOf('name', name, Object.keys(known))], options);
}

export async function loadPublished(
  name: string,
  entry: PublishedModel,
  options: PublishedOptions,
): Promise<Model> {
  const keys = checkOptions(entry, options);
  const { folder = join(cacheFolder(), name), method = 'average' } = options;
  const spacing = perAxis('spacing', options.spacing ?? entry.spacing, entry.shape.length, positive);
  const every = spacing.map((metres, axis) => strideFor(metres / entry.spacing[axis], method === 'average'));

  const listed = await accessFile('read', folder, () =>
    readdir(folder).catch((error: NodeJS.ErrnoException) =>
      error.code === 'ENOENT' ? [] : Promise.reject(error),
    ),
  );
  // Every file is looked for before any is read or fetched, so that what is missing is said at once.
  const plans = keys.map((key) => ({ key, ...locate(entry, key, folder, listed, options) }));
  const parameters: Record<string, GridValues> = {};
  for (const { key, file, path, url } of plans) {
    const read = (): Promise<GridValues> => readPublishedFile(path, file, key, entry, every);
    parameters[key] = url
      ? await fetchAndRead({ ...options, url, path, folder, file, entry }, read)
      : await read();
  }

  const model: Model = {
    ...{ kind: 'model', name: entry.title, parameters, bounds: {} },
    shape: [...parameters[keys[0]].shape],
    spacing: entry.spacing.map((metres, axis) => metres * every[axis]),
    origin: entry.origin ?? entry.shape.map(() => 0),
  };
  if (entry.waterVelocity && parameters.vp) model.water = waterMask(model, { velocity: entry.waterVelocity });
  return String(spacing) === String(model.spacing)
    ? checkModel('model', model)
    : resample(model, { spacing, method });
}

/** Gives the parameters to load. */
function checkOptions(entry: PublishedModel, options: PublishedOptions): string[] {
  const names = ['folder', 'download', 'mirror', 'timeout', 'onProgress', 'parameters', 'spacing', 'method'];
  onlyKeys('options', options, names);
  const { parameters = entry.defaults, mirror, onProgress } = options;
  flag('download', options.download ?? false);
  between('timeout', options.timeout ?? 1, 0.001, 86_400);
  oneOf('method', options.method ?? 'average', RESAMPLE_METHODS);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw invalid('onProgress', 'a function', onProgress);
  if (mirror !== undefined && !(/^https?:\/\//.test(mirror) && URL.canParse(mirror))) {
    throw invalid('mirror', 'an address that starts with https:// or http://', mirror);
  }
  if (!Array.isArray(parameters) || parameters.length === 0)
    throw invalid('parameters', 'a list of names', parameters);
  return [
    ...new Set(parameters.map((key, k) => oneOf(`parameters[${k}]`, key, Object.keys(entry.parameters)))),
  ];
}

function cacheFolder(): string {
  const { TFJS_WAVE_CACHE, XDG_CACHE_HOME } = process.env;
  return TFJS_WAVE_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'tfjs-wave');
}

/** How many nodes to advance in reading, such that every node of a grid `ratio` times as coarse is among them. */
function strideFor(ratio: number, averaged: boolean): number {
  const whole = Math.round(ratio);
  if (whole < 1 || whole > 1e6 || Math.abs(ratio - whole) > ON_NODE) return 1;
  let stride = averaged ? Math.max(1, Math.floor(whole / SAMPLES_IN_MEAN)) : whole;
  while (whole % stride !== 0) stride--;
  return stride;
}

/** The file of one parameter, with a `url` if it must be fetched first. */
function locate(
  entry: PublishedModel,
  key: string,
  folder: string,
  listed: readonly string[],
  { download, mirror }: PublishedOptions,
): { file: PublishedFile; path: string; url?: string } {
  const stem = (name: string): string => name.toLowerCase().replace(/\.gz$/, '');
  for (const file of entry.parameters[key]) {
    const found = listed.find((name) => stem(name) === stem(file.name));
    if (found) return { file, path: join(folder, found) };
  }
  const [file] = entry.parameters[key];
  const url = mirror ? `${mirror.replace(/\/$/, '')}/${file.name}` : file.url;
  if (download && url) return { file, url, path: join(folder, file.name) };
  const names = entry.parameters[key].map(({ name }) => name).join(' or ');
  const remedy = url
    ? `Set download: true to fetch ${url}, or put the file there. See ${entry.page} for its terms of use.`
    : `It has no known address. Get it from ${entry.page}, and put it there.`;
  throw new WaveError('FILE_ACCESS', `The ${key} of ${entry.title} needs ${names} in ${folder}. ${remedy}`);
}

async function fetchAndRead(
  job: PublishedOptions & {
    url: string;
    path: string;
    folder: string;
    file: PublishedFile;
    entry: PublishedModel;
  },
  read: () => Promise<GridValues>,
): Promise<GridValues> {
  const { url, path, folder, file, entry, timeout = 60, onProgress } = job;
  const remedy = `Try again, set mirror, or get ${file.name} by way of ${entry.page} and put it in ${folder}.`;
  await accessFile('write', folder, () => mkdir(folder, { recursive: true }));
  await download({ url, path, sha256: file.sha256, timeout, onProgress, remedy });
  return read().catch(async (cause: unknown) => {
    if (!(cause instanceof WaveError) || cause.code !== 'INVALID_FILE') throw cause;
    // A page of text in the cache, under the model's name, would fail every later call.
    await rm(path, { force: true });
    throw new WaveError(
      'DOWNLOAD_FAILED',
      `${url} is not the model, and was not kept. ${cause.message} ${remedy}`,
      { cause },
    );
  });
}
