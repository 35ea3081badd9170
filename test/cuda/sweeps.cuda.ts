// How the work is cut up and left out on a GPU, none of which may change a bit.
import * as tf from '@tensorflow/tfjs';
import type { Storage } from '../../src';
import {
  expectNear,
  expectSame,
  gradientsOf,
  quietAndTidy,
  random,
  type Medium,
} from '../propagator/support';
import { roughGround } from '../propagator/support-ground';
import { MEMORY, USES } from '../propagator/support-storage';
import { onBoth, ROUNDING, sweepingQuietCells } from './support';

quietAndTidy();

const LONG = [16, 150];

test.each<[Medium, number[], string, Storage, object]>([
  ['scalar', [300], 'gradient', MEMORY, {}],
  ['scalar', [70, 40], 'born', { kind: 'checkpoint', interval: 2 }, { boundary: { freeSurface: true } }],
  ['scalar', LONG, 'hessian', { kind: 'recursive', checkpoints: 2 }, { ground: roughGround(LONG) }],
  ['scalar', [9, 50, 8], 'gradient', { kind: 'memory', compress: true }, { accuracy: 2 }],
  ['acoustic', LONG, 'gradient', { kind: 'boundary' }, {}],
  ['elastic', LONG, 'gradient', MEMORY, { boundary: { freeSurface: true } }],
  ['lossy acoustic tti', LONG, 'lsrtm', MEMORY, { boundary: { kind: 'cerjan' } }],
])(
  'skipping quiet cells, and a second run, change nothing: %s of %j, %s with %j',
  (medium, shape, use, storage, config) => {
    const base = onBoth(medium, shape.length, { shape, shots: 2, length: 7, config });
    const run = () => ({
      ...USES[use](base, storage, base.wave),
      ...base.wave.forward(base.model, base.survey, { returnState: true }).state.fields,
    });
    const skipping = run();
    expectSame(run(), skipping);
    expectSame(sweepingQuietCells(run), skipping);
  },
);

test.each<[Medium, string[]]>([
  ['scalar', ['p']],
  ['acoustic', ['p', 'vz']],
  ['elastic', ['p', 'vx']],
])('more points than one block takes, in %s under a free surface', (medium, fields) => {
  const shape = [30, 44];
  const { wave, cpu, model } = onBoth(medium, 2, { shape, config: { boundary: { freeSurface: true } } });
  const cells = [Array.from({ length: 28 * 43 }, (_, i) => [1 + Math.floor(i / 43), i % 43])];
  const everywhere = (more = {}) => Object.fromEntries(fields.map((field) => [field, { cells, ...more }]));
  const given = random([1, cells[0].length, 4], 1);
  const resultsOn = (solver) => {
    const simulate = ({ amplitudes, ...point }) =>
      solver.forward(point, { sources: everywhere({ amplitudes }), receivers: everywhere() }).data;
    const point = { ...model, amplitudes: given };
    return {
      ...simulate(point),
      ...gradientsOf((at) => tf.addN(Object.values(simulate(at as never))), point, given),
    };
  };
  expectNear(resultsOn(wave), resultsOn(cpu), ROUNDING);
});
