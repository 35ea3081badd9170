// The command `stencils`: draws the study's figures and animations into a folder.
import tf = require('@tensorflow/tfjs');
import { join } from 'node:path';
import { holdOutput } from '../platform/output/folder';
import { integer } from '../core/validate';
import { buildMedium, type MediumName } from '../workflows/stencil-study/media';
import { checkStudyOptions, type StudyOptions } from '../workflows/stencil-study/setting';
import { FIGURE_COUNT, stencilStudy } from '../workflows/stencil-study/study';

interface StencilsOptions extends StudyOptions {
  output: string;
  figures?: number[];
  animations: boolean;
}

/** The figure that each animation goes with. */
const ANIMATIONS: Partial<Record<number, MediumName>> = { 11: 'layered', 12: 'salt', 14: 'ellipse' };

export async function runStencils({ output, figures, animations, ...given }: StencilsOptions): Promise<void> {
  tf.enableProdMode();
  const options = { ...given, cache: given.cache ?? join(output, 'runs') };
  const all = Array.from({ length: FIGURE_COUNT }, (_, index) => index + 1);
  const numbers = new Set(figures?.map((number) => integer('--figures', number, 1, FIGURE_COUNT)) ?? all);
  const setting = checkStudyOptions(options);
  // A wrong file or folder should fail now, not after minutes of runs.
  if (setting.salt !== undefined) await buildMedium('salt', setting);
  const study = stencilStudy(options);
  const pictures = new Map<string, () => Promise<{ save(path: string): Promise<void> }>>();
  for (const number of numbers) {
    pictures.set(`figure-${String(number).padStart(2, '0')}.png`, () => study.figure(number));
    const model = ANIMATIONS[number];
    if (model && animations) pictures.set(`${model}.gif`, () => study.animation(model));
  }
  const inputs = setting.salt === undefined ? [] : [setting.salt];
  await holdOutput({ folder: output, names: [...pictures.keys()], inputs }, async () => {
    for (const [name, draw] of pictures) {
      const path = join(output, name);
      await (await draw()).save(path);
      console.log(path);
    }
  });
}
