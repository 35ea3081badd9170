// The options of a propagator's config. `npm run api` writes config-types.ts from them.
import tf = require('@tensorflow/tfjs');
import { z } from 'zod';
import { declared, incidental, option, typed } from '../core/schema/annotations';
import { between, choice, either, flag, list, notNegative } from '../core/schema/values';
import { oneOrEach, options, pathTo, positive, programValue, section } from '../core/schema/values';
import { variants, whole, withRule } from '../core/schema/values';
import { BOUNDARY_KINDS } from '../backend/engine';
import { MOST_MECHANISMS } from '../physics/attenuation';

export const MAX_THREADS = 1024;
const MAX_WIDTH = 10_000;
const MAX_TRANSFER_INTERVAL = 1_000_000;

export const BOUNDARY_KIND = declared(
  'BoundaryKind',
  'What absorbs the waves that leave the model.',
  choice(...BOUNDARY_KINDS),
);

const boundary = options({
  kind: option(BOUNDARY_KIND, "`'pml'` has no frequency shift, and the last three are sponges.", 'cpml'),
  width: option(
    oneOrEach(whole(0, MAX_WIDTH)),
    'Cells added outside the model: a number, or `[axis 0 low, axis 0 high, axis 1 low, …]`.',
    20,
  ),
  frequency: option(
    notNegative,
    "Hz. Default: the amplitudes' peak. Not differentiated, so fix it when comparing runs.",
  ),
  reflection: option(
    positive.lt(1, 'below 1'),
    'The reflection that the damping aims for. Default: for a PML it follows the width, and is 1e-10 at 20 cells. With a ' +
      "sponge it is 1e-3, and Cerjan's taper has `alpha` instead.",
  ),
  alpha: option(
    positive,
    "Cerjan's taper is exp(−(alpha · cells into the layer)²) each step. Default 0.3 / width.",
  ),
  sponge: option(
    oneOrEach(between(0, 2)),
    'The strength, from 0 to 2, of a sponge that is added to a PML: a number, or one for each side. Default: 0, unless ' +
      "an elastic model's edge or a sloping ground carries waves that a PML would amplify. " +
      'Not differentiated, so fix it when comparing runs.',
  ),
  freeSurface: option(flag, 'A stress-free top exactly at z = 0, in place of a layer there.', false),
});

/** Whether a boundary of this kind is a PML, as the default one is. */
export function isPml(kind: string | undefined): boolean {
  return kind === undefined || kind === 'cpml' || kind === 'pml';
}

export const BOUNDARY = declared(
  'BoundaryConfig',
  'The layer around the model. See docs/boundaries.md.',
  withRule(
    withRule(
      boundary,
      'alpha',
      `left out unless boundary.kind is 'cerjan'`,
      ({ alpha, kind }) => alpha === undefined || kind === 'cerjan',
    ),
    'sponge',
    `left out unless boundary.kind is 'cpml' or 'pml'`,
    ({ sponge, kind }) => sponge === undefined || isPml(kind),
  ),
);

export const ATTENUATION = declared(
  'AttenuationConfig',
  'What the quality factors of a lossy model mean. None of it is differentiated. See docs/attenuation.md.',
  options({
    frequency: option(
      positive,
      "Hz. The model's velocities are phase velocities there. Default: the amplitudes' peak.",
    ),
    band: option(
      list(positive),
      "`[low, high]` in Hz, over which Q is constant. Default: from a quarter of the amplitudes' peak to the top of their band.",
    ),
    mechanisms: option(
      whole(1, MOST_MECHANISMS),
      'Standard linear solids in each cell. Default: 3, or more if Q would otherwise err by over 5% in the band.',
    ),
  }),
);

function sides<Side extends z.ZodType>(side: Side): { number: Side; list: z.ZodArray<z.ZodNullable<Side>> } {
  return { number: side, list: list(side.nullable()) };
}

export const PER_SIDE = declared(
  'PerSide',
  'One number, or one for each side, with `null` to keep the whole model on that side.',
  either('metres, or a list of them', sides(notNegative)),
);

// As for `surveyPad` itself, `null` keeps the whole model.
const metres = typed(PER_SIDE.nullable(), PER_SIDE) as typeof PER_SIDE;
const padInMetres = section({ metres }, {});

const ANY_STORAGE = {
  capacity: option(positive, 'Bytes. A call that would need more is refused before it allocates.'),
  location: option(
    choice('device', 'host'),
    "On a GPU: whether what is stored stays on the GPU, the default, or goes to the host's pinned memory.",
  ),
  transferInterval: option(
    whole(1, MAX_TRANSFER_INTERVAL),
    'On a GPU: frames of the tape that travel to the host or the disk at once. Default 4.',
  ),
};

const compress = option(flag, 'Stores less, at a small loss of accuracy. Off by default.');

/** The kinds of storage, each with these options besides its own. */
function storageKinds<Shared extends z.ZodRawShape>(shared: Shared) {
  const bytes = option(positive, 'The budget. Default: 60% of the memory available.');
  const directory = option(
    pathTo('a folder'),
    "Default: the system's temporary folder, or `/var/tmp` if that is in memory.",
  );
  const interval = option(whole(1), 'Samples between checkpoints. Default: what takes least memory.');
  const checkpoints = option(whole(0), 'The number of checkpoints for each shot.');
  return variants('kind', [
    section({ kind: choice('auto') }, { bytes, ...shared }),
    section({ kind: choice('memory') }, { compress, ...shared }),
    section({ kind: choice('disk') }, { directory, compress, ...shared }),
    section({ kind: choice('checkpoint') }, { interval, ...shared }),
    section({ kind: choice('recursive'), checkpoints }, shared),
    section({ kind: choice('boundary', 'none') }, shared),
  ]);
}

export const STORAGE = declared(
  'Storage',
  'How the forward run is kept for a model gradient. See docs/memory.md.',
  typed(storageKinds(ANY_STORAGE), '(', storageKinds({}), ') & ', options(ANY_STORAGE)),
);

const resample = options({
  frequencyTaper: option(between(0, 1), "The share of the spectrum's high end that a cosine fades out."),
  timePad: option(
    notNegative,
    "Zeros to append against wrap-round, as a share of the trace's length. Only Deepwave's conventions need any.",
  ),
  timeTaper: option(flag, 'Whether to multiply the fine trace by a Hann window.'),
});

const gradientMask = programValue(
  'tf.Tensor',
  `a live boolean tensor, such as mask.cast('bool')`,
  (mask) => mask instanceof tf.Tensor && mask.dtype === 'bool' && !mask.isDisposed,
);

export const CONFIG = declared(
  'Config',
  'What every equation takes. It holds for every call of the propagator.',
  section(
    {
      spacing: option(oneOrEach(positive), 'Metres: a number, or one for each axis.'),
      dt: option(positive, 'Seconds between samples of amplitudes and data. The internal step divides it.'),
    },
    {
      accuracy: option(
        z.number('an even whole number'),
        'The spatial order: even, from 2 to 40, or to 12 for `scalar`. Default 4.',
      ),
      stencil: option(
        // `checkSets` checks it, as it does for the functions of `stencil`.
        typed(z.unknown(), 'Stencil | StencilTable'),
        'In place of `accuracy`: a designed set for `acoustic` or `elastic`, or a table of them for 2D `acoustic`.',
      ),
      maxVelocity: option(
        positive,
        "Fixes the internal step and the boundary. A faster model is an error. Default: the model's.",
      ),
      courant: option(
        positive,
        'Default 0.6, or all that is stable for a `stencil` that was designed for a Courant number. It is lowered ' +
          'where the stencil or the medium would be unstable.',
      ),
      boundary: option(BOUNDARY, 'The absorbing layer. Default: a CPML on every side.'),
      ground: option(
        // `readGround` checks it.
        typed(z.unknown(), 'GroundDepths'),
        "The free surface's depth in metres under the first row, at the nodes: `[x]`, or `[y][x]` in 3D. It implies " +
          '`boundary.freeSurface`. See docs/ground.md.',
      ),
      attenuation: option(ATTENUATION, 'For a model with `qp` or `qs`.'),
      conventions: option(
        choice('deepwave'),
        "`'deepwave'` gives Deepwave's numbers in place of the more accurate defaults. See docs/from-deepwave.md.",
      ),
      surveyPad: option(
        typed(
          either('cells, a list of them, or { metres }', {
            ...sides(whole(0)),
            mapping: padInMetres,
          }),
          ...[PER_SIDE, ' | ', padInMetres, ' | null'],
        ),
        'Cells, or `{ metres }`, of the model that are kept around the survey. A single number also keeps all that lies ' +
          'below it. Default: the whole model.',
      ),
      resample: option(
        typed(resample, 'ResampleOptions'),
        'Tapers for the resampling of amplitudes and data to and from the internal step, which is then by Fourier ' +
          'transform. Default: none.',
      ),
      gradientInterval: option(
        either(`'step' or a whole number of at least 1`, { number: whole(1), string: choice('step') }),
        "Samples between the terms of a model gradient. `'step'` takes every step, and is exact.",
        1,
      ),
      gradientMask: option(
        gradientMask,
        "A boolean tensor of the model's shape. The model gradient is computed only where it is true.",
      ),
      storage: option(STORAGE, 'How the forward run is kept for a model gradient.', { kind: 'auto' }),
      device: incidental(
        option(
          choice('auto', 'cpu', 'cuda'),
          "`'auto'`, the default, takes a GPU if the CUDA back end is built and finds one. See docs/gpu.md.",
        ),
      ),
      cards: incidental(
        option(
          either("'all', or a list of different indices such as [0, 1]", {
            list: list(whole(0)),
            string: choice('all'),
          }),
          "The GPUs that the shots of a call take in turn, by CUDA's index. Default `[0]`, but MPI ranks on one machine take its GPUs in turn.",
        ),
      ),
      threads: incidental(
        option(
          whole(1, MAX_THREADS),
          "CPU threads. Default: one for each core of this process's share. Results do not depend on it.",
        ),
      ),
    },
  ),
);
