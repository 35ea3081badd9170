// Prints each boundary's reflection as a Markdown table, and draws their profiles.
import * as tf from '@tensorflow/tfjs';
import { Command } from 'commander';
import { plot, scalar, type BoundaryConfig } from 'tfjs-wave';
import { reflections } from './reflection';
import { columns, row } from './table';

const KINDS = ['cpml', 'pml', 'cerjan', 'sincos', 'damping'] as const;
const DEGREES = [0, 60, 80];

const { width, reflection, picture } = new Command('boundaries')
  .description('Measures the reflection of each kind of boundary, from normal to grazing incidence.')
  .option('--width <cells>', 'of the layer', Number, 20)
  .option('--reflection <ratio>', 'that the layer aims for, in place of the default', Number)
  .option('--picture <file>', 'a PNG to draw the profiles in')
  .parse()
  .opts<{ width: number; reflection?: number; picture?: string }>();
const boundaries: BoundaryConfig[] = KINDS.map((kind) => ({ kind, width, reflection }));

columns('Equation', 'Incidence', ...KINDS);
for (const equation of ['scalar', 'acoustic', 'elastic'] as const) {
  for (const degrees of DEGREES) {
    const ratios = reflections(equation, degrees, boundaries);
    row(equation, `${degrees}°`, ...ratios.map((ratio) => ratio.toExponential(1)));
  }
}

if (picture) {
  const profiles = boundaries.map((boundary) => {
    const wave = scalar({ spacing: 10, dt: 0.002, boundary: { ...boundary, frequency: 10 } });
    return [boundary.kind, wave.profiles({ vp: tf.fill([21], 2000) }, {}, { length: 1 })];
  });
  void plot.profiles(Object.fromEntries(profiles)).save(picture);
}
