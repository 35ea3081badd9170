// What the study can be asked for, and the numbers that follow.
import { between, integer, invalid, oneOf, onlyKeys } from '../../core/validate';

/** The options of `stencilStudy`. */
export interface StudyOptions {
  /** What the gathers, traces and snapshots show. Default `'p'`. */
  field?: 'p' | 'vz';
  /** `'small'` has a grid five times as coarse and a frequency to match, and takes seconds. Default `'full'`. */
  size?: 'full' | 'small';
  /** The path of BP's `vel_z6.25m_x12.5m_exact.segy`. Default: a generated salt model. */
  salt?: string;
  /**
   * Stretches that file in depth: pairs `[depth in the study, depth in the file]` in metres, with straight lines
   * between them, from 0 to 8000 in the study. Default: the file's top 8 km as it is.
   */
  saltDepths?: readonly (readonly [number, number])[];
  /** A folder that keeps each run as `.npz`, named by its inputs. Default: none. */
  cache?: string;
  /** Of the genetic algorithm. Default 1. */
  seed?: number;
}

/** The side of the three large models, in metres. */
export const EXTENT = 8000;

const SIZES = {
  full: { spacing: 10, step: 0.001, frequency: 24, sponge: 60, classes: 13, frames: 40, pixels: 400 },
  small: { spacing: 50, step: 0.005, frequency: 4.8, sponge: 15, classes: 3, frames: 3, pixels: 170 },
};

/** `step` is the internal one unless the model is too fast for it, and `pixels` is a panel's side. */
export type Setting = (typeof SIZES)['full'] &
  Pick<StudyOptions, 'salt' | 'cache'> &
  Required<Pick<StudyOptions, 'field' | 'saltDepths' | 'seed'>>;

function checkDepths(given: unknown): Setting['saltDepths'] {
  const pairs = Array.isArray(given) ? Array.from(given as unknown[]) : [];
  const depths = pairs.map((pair, index): [number, number] => {
    if (!Array.isArray(pair) || pair.length !== 2)
      throw invalid(`saltDepths[${index}]`, 'a depth in the study and one in the file', pair);
    return [
      between(`saltDepths[${index}][0]`, pair[0], 0, EXTENT),
      between(`saltDepths[${index}][1]`, pair[1], 0),
    ];
  });
  const rising = depths.slice(1).every(([study, file], k) => study > depths[k][0] && file >= depths[k][1]);
  if (!rising || depths[0]?.[0] !== 0 || depths.at(-1)?.[0] !== EXTENT) {
    throw invalid('saltDepths', `pairs of rising depths in metres, from 0 to ${EXTENT} in the study`, given);
  }
  return depths;
}

export function checkStudyOptions(options: StudyOptions): Setting {
  onlyKeys('options', options, ['field', 'size', 'salt', 'saltDepths', 'cache', 'seed']);
  for (const key of ['salt', 'cache'] as const) {
    if (options[key] !== undefined && (typeof options[key] !== 'string' || options[key] === ''))
      throw invalid(key, 'a path', options[key]);
  }
  const { salt, cache, saltDepths } = options;
  if (saltDepths !== undefined && salt === undefined)
    throw invalid('saltDepths', `left out unless salt names BP's file`, saltDepths);
  return {
    ...SIZES[oneOf('size', options.size ?? 'full', ['full', 'small'])],
    salt,
    cache,
    field: oneOf('field', options.field ?? 'p', ['p', 'vz']),
    saltDepths: checkDepths(saltDepths ?? [0, EXTENT].map((depth) => [depth, depth])),
    seed: integer('seed', options.seed ?? 1, 0, 2 ** 32 - 1),
  };
}
